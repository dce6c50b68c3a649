// A diffusion that grows faster than x. X can then come arbitrarily far at a finite cost, and the mean of an unbounded g
// depends on paths that no sample holds: Euler's steps keep a martingale, where the process itself is a strict local one.
import * as B from "../../../compiler/graph/build.ts";
import { Tape } from "../../../compiler/graph/tape.ts";
import { at, type Equation, horizonOf } from "../../../compiler/problem.ts";
import { toNoiseSpace } from "../../../compiler/process/process.ts";
import { norm } from "../../../numerics/vectors.ts";
import { brief, type Warning } from "../warning.ts";
import { LEAST_SHARE } from "./point.ts";

/** Coordinates that are tried: as many as this work pays for. */
const WORK = 2e5;
/** Powers are read between these multiples of a coordinate's own size. */
const FAR = [1e5, 1e7];
/** A power must exceed its critical value by this much. */
const MARGIN = 0.02;
/** The ratio of neighbouring distances in the integral of 1 / σ. */
const RATIO = 1.5;

export function steepDiffusion(equation: Equation): Warning | undefined {
  const { d, x0, g, f, drift, step, symbols } = equation;
  if (step.scheme !== "euler") return undefined;
  const { t, x, y, z, gradient } = symbols;
  const axis = B.symbol("axis", x.shape, true);
  const source = at(equation, f, {
    y: B.spread(0, y.shape),
    z: B.spread(0, z.shape),
    gradient: B.spread(0, gradient.shape),
  });
  const tape = new Tape([toNoiseSpace(equation, axis), B.dot(axis, drift), g, source], [t, x, axis]);
  const horizon = horizonOf(equation);
  const count = Math.min(d, Math.ceil(WORK / (5 * (tape.cost + d))));
  for (let n = 0; n < 2 * count; n++) {
    const [i, sign] = [Math.floor((Math.floor(n / 2) * d) / count), n % 2 === 0 ? 1 : -1];
    const direction = new Float64Array(d).fill(sign, i, i + 1);
    const out = (length: number): { volatility: number; pull: number; g: number; f: number } => {
      const values = tape.run(horizon / Math.E, x0.with(i, x0[i] + sign * length), direction);
      return { volatility: norm(values[0]), pull: values[1][0], g: norm(values[2]), f: norm(values[3]) };
    };
    const size = Math.abs(x0[i]) + out(0).volatility * Math.sqrt(horizon);
    const [near, far] = FAR.map((multiple) => out(multiple * size));
    const powerOf = (key: "volatility" | "g" | "f"): number =>
      Math.log(far[key] / near[key]) / Math.log(FAR[1] / FAR[0]) || 0;
    if (!(powerOf("volatility") > 1 + MARGIN)) continue;
    // The moment of order q stays in bounds if x · drift / σ² + (q − 1) / 2 is negative far out.
    const culprit = powerOf("g") >= powerOf("f") ? "g" : "f";
    const balance = (FAR[1] * size * far.pull) / far.volatility ** 2 + (powerOf(culprit) - 1) / 2;
    if (!(powerOf(culprit) > MARGIN && balance > -MARGIN)) continue;

    // Lamperti's distance to infinity, in standard deviations of W(T).
    let deviations = 0;
    for (let from = 0, to = size / 64; from < FAR[1] * size; from = to, to *= RATIO) {
      deviations += (to - from) / (out((from + to) / 2).volatility * Math.sqrt(horizon));
    }
    if (!(Math.exp((-deviations * deviations) / 2) > LEAST_SHARE)) continue;
    const name = d === 1 ? "x" : `x[${i + 1}]`;
    const power = Number.isFinite(powerOf("volatility"))
      ? `like |${name}|^${brief(powerOf("volatility"))}`
      : `faster than any power of ${name}`;
    return {
      code: "steep-diffusion",
      message:
        `the diffusion grows ${power} and ${culprit} is unbounded, so part of the mean rests on paths that run away, which time steps get wrong; ` +
        `bound ${culprit}, as in clamp(${culprit}, -C, C), and raise C until the value settles`,
    };
  }
  return undefined;
}
