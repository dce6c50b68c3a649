// How often the clocks ring, roughly, from a few paths on the host. It sets prices and ways of sampling, never a value.

import { stiffnessOf } from "../../../compiler/analysis/grid.ts";
import { evaluate } from "../../../compiler/graph/evaluate.ts";
import { dependsOn, type Node, sizeOf } from "../../../compiler/graph/node.ts";
import { LIMITS, MANY_JUMPS_HELP } from "../../../compiler/limits.ts";
import { formatCount } from "../../../compiler/numbers.ts";
import { type Equation, horizonOf } from "../../../compiler/problem.ts";
import { hasEvents } from "../../../compiler/process/events.ts";
import { HostWalker, inputsAt } from "../../../compiler/process/host.ts";
import { createRandom } from "../../engines/random.ts";
import { RateError } from "../../errors.ts";
import { CHANNEL } from "../clock.ts";

const [PATHS, STEPS] = [5, 16];
/** With more jumps than this on a path, they act much as a diffusion does, and are too many to take one at a time. */
const FREQUENT = 12;
/** Beyond this mean, a Poisson count is taken to be normal. */
const NORMAL_COUNT = 30;

/** Of one block. */
export interface Pace {
  /** Jumps in unit time, of all its clocks. */
  readonly rate: number;
  readonly frequent: boolean;
}

/** The checker has seen the rate at the start only. One that is vast later would make a single step take hours. */
function refuseVast(equation: Equation, formula: Node, rate: number, block: number): void {
  const horizon = horizonOf(equation);
  const count = (rate * horizon) / sizeOf(formula.shape);
  if (count <= LIMITS.jumps) return;
  // The few paths know no boundary and no date, and their long steps are unstable under a stiff drift.
  const isAstray = hasEvents(equation) || stiffnessOf(equation) * horizon > STEPS;
  if (isAstray && dependsOn(formula, equation.symbols.x)) return;
  const message = `the rate grows so large that a path has about ${formatCount(Number(count.toPrecision(1)))} jumps`;
  throw new RateError("too-large", message, MANY_JUMPS_HELP, block);
}

export function pacesOf(equation: Equation): Pace[] {
  const horizon = horizonOf(equation);
  const random = createRandom(0, CHANNEL.pilot);
  const walk = {
    times: Array.from({ length: STEPS + 1 }, (_, n) => (n * horizon) / STEPS),
    noise: (_: number, dt: number) => Float64Array.from(random.normal(equation.m, Math.sqrt(dt))),
  };
  const walker = new HostWalker(equation);
  const paths = Array.from({ length: PATHS }, () => walker.path(walk).points);
  return equation.jumps.map((jump, block) => {
    const means = paths.map((points) => {
      const totals = points.map((point) =>
        evaluate(jump.rate, inputsAt(equation, point)).reduce((total, each) => total + Math.max(each, 0), 0),
      );
      // A long step of a stiff drift runs away, and its rates with it.
      const typical = totals.filter(Number.isFinite).sort((a, b) => a - b);
      return typical[Math.floor(0.75 * typical.length)] ?? 0;
    });
    const rate = means.sort((a, b) => a - b)[PATHS >> 1];
    refuseVast(equation, jump.rate, rate, block);
    return { rate, frequent: rate * horizon > FREQUENT };
  });
}

/** The mean of the largest of `clocks` independent Poisson counts. */
export function largestCount(mean: number, clocks: number): number {
  if (mean > NORMAL_COUNT) return mean + Math.sqrt(2 * mean * Math.log(clocks));
  let [largest, chance, below] = [0, Math.exp(-mean), 0];
  for (let count = 1; count < 3 * NORMAL_COUNT; count++) {
    below += chance;
    largest += 1 - Math.min(below, 1) ** clocks;
    chance *= mean / count;
  }
  return largest;
}
