// How far to look for a control whose bounds are wide or absent. Its own units say nothing, so it is measured by how far it moves x.
import type { Control } from "../features.ts";
import { evaluate } from "../graph/evaluate.ts";
import { dependsOn, type Node } from "../graph/node.ts";
import { type Equation, horizonOf } from "../problem.ts";
import { homeOf } from "./closed-form.ts";
import { variancesOf } from "./hamiltonian.ts";

/** A unit of a control moves x over the horizon by this share of the size of x0, or of 1. */
const UNIT_MOVE = 0.5;
/** The guards of an unbounded control, in units. Noise of twice the size of x already leaves too few useful paths. */
const GUARD = { diffusion: 4, drift: 64 };
/** A unit is looked for among the powers of 2 up to this, either way. */
const POWERS = 30;

/** Each has an entry for each of the control's. */
export interface Range {
  /** The allowed value that is nearest to 0. */
  readonly home: Float64Array;
  readonly unit: number;
  /** The bounds, within a unit of home. */
  readonly near: { readonly low: Float64Array; readonly high: Float64Array };
  /** The bounds, with a guard in place of each that is absent. */
  readonly guarded: { readonly low: Float64Array; readonly high: Float64Array };
  /** A value for the paths that are run before there is a policy. It avoids 0, where there may be no noise. */
  readonly nominal: Float64Array;
}

function unitOf(equation: Equation, control: Control): number {
  const { controls, drift, symbols, x0 } = equation;
  const horizon = horizonOf(equation);
  const point = new Map<Node, number | Float64Array>([[symbols.t, 0]]).set(symbols.x, x0);
  for (const each of controls?.variables ?? []) point.set(each.symbol, homeOf(each));
  const variances = variancesOf(equation);
  const [base, noise] = [drift, variances].map((graph) => evaluate(graph, point));
  const moves = (unit: number): boolean => {
    const value = homeOf(control).map((home, i) => (home < control.high[i] ? home + unit : home - unit));
    const [pushed, shaken] = [drift, variances].map((graph) => evaluate(graph, point.set(control.symbol, value)));
    return x0.some((x, i) => {
      const shake = Math.abs(Math.sqrt(shaken[i]) - Math.sqrt(noise[i])) * Math.sqrt(horizon);
      return Math.max(Math.abs(pushed[i] - base[i]) * horizon, shake) >= UNIT_MOVE * Math.max(Math.abs(x), 1);
    });
  };
  const powers = Array.from({ length: 2 * POWERS + 1 }, (_, n) => 2 ** (n - POWERS));
  return powers.find(moves) ?? 1;
}

export function rangeOf(equation: Equation, control: Control): Range {
  const { low, high, symbol } = control;
  const [home, unit] = [homeOf(control), unitOf(equation, control)];
  const guard = unit * GUARD[dependsOn(equation.diffusion.times, symbol) ? "diffusion" : "drift"];
  const near = {
    low: low.map((end, i) => Math.max(end, home[i] - unit)),
    high: high.map((end, i) => Math.min(end, home[i] + unit)),
  };
  const guarded = {
    low: low.map((end, i) => (Number.isFinite(end) ? end : home[i] - guard)),
    high: high.map((end, i) => (Number.isFinite(end) ? end : home[i] + guard)),
  };
  return { home, unit, near, guarded, nominal: near.low.map((end, i) => (end + 2 * near.high[i]) / 3) };
}
