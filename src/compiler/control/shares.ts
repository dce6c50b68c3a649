// Restates amounts, such as a rate of consumption, as shares of a state that must stay positive.
//
// Where f or g has no value for x < 0, every admissible policy keeps x positive, but a step with a fixed amount may not. With
// shares the motion is geometric, and its exact step does.

import { allFinite } from "../../numerics/vectors.ts";
import { Budget } from "../check/budget.ts";
import { defaultStep, diffusionOf } from "../check/statements/dynamics.ts";
import type { Control } from "../features.ts";
import * as B from "../graph/build.ts";
import { evaluate } from "../graph/evaluate.ts";
import type { Node } from "../graph/node.ts";
import { substitute } from "../graph/substitute.ts";
import type { Equation } from "../problem.ts";
import { rangeOf } from "./ranges.ts";

/** Each subset of up to this many controls is tried. */
const MOST_AMOUNTS = 4;

export interface InShares {
  readonly equation: Equation;
  /** For each entry of the controls, end to end, whether it is now a share of x. */
  readonly isShare: readonly boolean[];
}

/** Whether a positive multiple of an allowed value is allowed too. */
const isCone = ({ low, high }: Control): boolean =>
  [...low, ...high].every((end) => end === 0 || !Number.isFinite(end));

function needsPositiveState(equation: Equation, variables: readonly Control[]): boolean {
  const { symbols, x0, g, writtenF, m } = equation;
  const point = new Map<Node, number | Float64Array>([
    [symbols.t, 0],
    [symbols.y, 1],
  ]);
  point.set(symbols.z, new Float64Array(m)).set(symbols.gradient, Float64Array.of(0));
  for (const each of variables) point.set(each.symbol, rangeOf(equation, each).nominal);
  const isDefinedAt = (x: number): boolean =>
    allFinite(evaluate(B.add(g, writtenF), point.set(symbols.x, Float64Array.of(x))));
  return isDefinedAt(x0[0]) && !isDefinedAt(-x0[0]);
}

function restate(equation: Equation, variables: readonly Control[], amounts: readonly Control[]): InShares | undefined {
  const { drift, diffusion, f, writtenF, symbols } = equation;
  const x = B.reshape(symbols.x, []);
  const [motion, loading, ...drivers] = substitute(
    [drift, diffusion.value, f, writtenF],
    amounts.map(({ symbol }) => [symbol, B.mul(symbol, x)]),
  );
  const factors = [diffusion.kind === "matrix" ? loading : B.spread(loading, [1])];
  const step = defaultStep(
    new Budget(false),
    motion,
    factors,
    symbols,
    variables.map(({ symbol }) => symbol),
  );
  if (step.scheme !== "geometric") return undefined;
  return {
    equation: {
      ...equation,
      drift: motion,
      diffusion: diffusionOf(factors, symbols),
      step,
      f: drivers[0],
      writtenF: drivers[1],
    },
    isShare: variables.flatMap((control) => [...control.low].map(() => amounts.includes(control))),
  };
}

/** The same problem in shares, if it has one positive state and that makes its motion geometric. */
export function inShares(equation: Equation): InShares | undefined {
  const { controls, d, x0, step, domain, dates, jumps } = equation;
  if (!controls || d > 1 || !(x0[0] > 0) || step.scheme === "geometric" || step.scheme === "custom") return undefined;
  if (domain || dates.length + jumps.length > 0 || !needsPositiveState(equation, controls.variables)) return undefined;
  const cones = controls.variables.filter(isCone).slice(0, MOST_AMOUNTS);
  for (let subset = 1; subset < 2 ** cones.length; subset++) {
    const restated = restate(
      equation,
      controls.variables,
      cones.filter((_, j) => subset & (1 << j)),
    );
    if (restated) return restated;
  }
  return undefined;
}
