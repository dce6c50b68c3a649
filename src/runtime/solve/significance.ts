// Whether an error bar leaves a digit of the answer. One that does not is acceptable only around an answer of zero.
import * as B from "../../compiler/graph/build.ts";
import type { Node } from "../../compiler/graph/node.ts";
import { formatNumber } from "../../compiler/numbers.ts";
import { at, type Equation, horizonOf } from "../../compiler/problem.ts";
import { HostWalker } from "../../compiler/process/host.ts";
import { quantile } from "../../numerics/summaries.ts";
import { createRandom } from "../engines/random.ts";
import type { Outcome } from "../methods/method.ts";
import { CHANNEL } from "../paths/clock.ts";

/** With an error of this share of the value, not even its first digit is known. */
const NO_DIGIT = 1 / 2;

/** An answer counts as zero if its error is within this share of the gains and losses that cancel in it: the widest ± that the random benchmark accepts. */
const ZERO = 0.02;

/** Only the order of the payoffs matters, so a few rough paths will do. */
const [PATHS, STEPS] = [32, 16];

/** What a path may be paid at a point, each in the shape of y. f is taken at y = g and z = 0, over the whole horizon. */
function payoffsOf(equation: Equation): Node[] {
  const { g, writtenF, domain, dates, obstacle, symbols } = equation;
  const source = at(equation, writtenF, {
    y: g,
    z: B.spread(0, symbols.z.shape),
    gradient: B.spread(0, symbols.gradient.shape),
  });
  const ofDates = dates.flatMap(({ pay, exit, obstacle }) => [pay, exit?.boundary, obstacle]);
  const all = [g, B.mul(horizonOf(equation), source), domain?.boundary, obstacle, ...ofDates];
  return all.filter((each) => each !== undefined).map((each) => B.spread(each, symbols.y.shape));
}

/** For each component, the smaller of the typical gain and the typical loss. It is 0 if every payoff has one sign. */
function cancellingSizes(equation: Equation): number[] {
  const { k, m, x0 } = equation;
  const outputs = (x: Node): Node[] => payoffsOf(equation).map((each) => at(equation, each, { x }));
  const [walker, random] = [new HostWalker(equation, { outputs }), createRandom(0, CHANNEL.pilot)];
  const dt = horizonOf(equation) / STEPS;
  const seen = Array.from({ length: k }, (): number[] => []);
  for (let path = 0; path < PATHS; path++) {
    let x = x0;
    for (let n = 0; n < STEPS; n++) {
      const dW = Float64Array.from(random.normal(m, Math.sqrt(dt)));
      const [next, ...paid] = walker.step(n * dt, dt, walker.afterJumps(n * dt, dt, x, random) ?? x, dW);
      for (const value of paid) for (const [a, each] of value.entries()) seen[a].push(each);
      x = walker.afterDates(next.slice(), n * dt, (n + 1) * dt);
    }
  }
  // Medians, since the very tails that make an error huge would make a mean huge too.
  const typical = (values: number[], sign: number): number =>
    quantile(
      values.map((each) => sign * each).filter((each) => each > 0),
      0.5,
    ) || 0;
  return seen.map((values) => Math.min(typical(values, 1), typical(values, -1)));
}

export function withDigits(equation: Equation, outcome: Outcome): Outcome {
  const { y0, error, reliable, warnings } = outcome;
  const lacksDigits = (a: number): boolean =>
    error !== undefined && y0[a] !== 0 && error[a] > NO_DIGIT * Math.abs(y0[a]);
  if (!reliable || error === undefined || !y0.some((_, a) => lacksDigits(a))) return outcome;
  const sizes = cancellingSizes(equation);
  const a = y0.findIndex((_, each) => lacksDigits(each) && error[each] > ZERO * sizes[each]);
  if (a < 0) return outcome;
  const message =
    `the error of ${formatNumber(error[a], 2)} leaves no digit of ${y0.length > 1 ? `u[${a + 1}]` : "the answer"}, ${formatNumber(y0[a], 2)}. ` +
    "Give --tol for more work, or compare with `bsdec verify`.";
  return { ...outcome, reliable: false, warnings: [...warnings, { code: "no-digits", message }] };
}
