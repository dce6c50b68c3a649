// `--wrt`: what each name stands for, and the equation at other values of it. Faults are found before any training.
import { structureOf } from "../../compiler/analysis/structure.ts";
import { nearest } from "../../compiler/check/names/suggest.ts";
import * as B from "../../compiler/graph/build.ts";
import { evaluate } from "../../compiler/graph/evaluate.ts";
import type { Node } from "../../compiler/graph/node.ts";
import { type Equation, horizonOf, type MethodName, type Problem } from "../../compiler/problem.ts";
import { toNoiseSpace } from "../../compiler/process/process.ts";
import { unsupportedTrait } from "../../compiler/process/traits.ts";
import { UsageError } from "../errors.ts";
import type { Axis, Variation } from "../methods/method.ts";

/** As a share of the scale: the shift that a name is tried at. It is no whole number, so a size cannot pass. */
const TRIAL_SHIFT = 1e-4 / Math.PI;
/** Each entry costs at least four estimates. */
const MOST_ENTRIES = 1000;

function refusal(name: string, reason: string, help?: string): UsageError {
  return new UsageError("bad-wrt", `cannot differentiate by ${name}: ${reason}`, help);
}

/** The values of a name, and whether they are a vector. */
function valuesOf({ equation, params, origin }: Problem, base: string, name: string): [Float64Array, boolean] {
  if (base === "x0") return [equation.x0, true];
  if (base === "T" && equation.stationary) throw refusal(name, "the problem is stationary");
  if (base === "T") return [Float64Array.of(horizonOf(equation)), false];
  if (base === "d" || base === "N") throw refusal(name, "it is a whole number");
  const [values, shape] = [params.get(base), origin.shapes.get(base)];
  if (values === undefined || shape === undefined) {
    const known = [...params.keys(), "T", "x0"];
    const meant = nearest(base, known);
    const help = `${meant ? `Did you mean ${meant}? ` : ""}--wrt takes ${known.join(", ")}, and entries such as x0[1].`;
    throw refusal(name, "it is not a param", help);
  }
  if (shape.length > 1) throw refusal(name, "it is a matrix", "Give each entry of interest a param of its own.");
  return [values, shape.length === 1];
}

/** How far the noise moves a coordinate over the horizon, which is the scale on which u is smooth in it. */
function spreadOf(equation: Equation, entry: number): number {
  const { d, x0, symbols } = equation;
  // The noise of a controlled problem is known only with its policy.
  if (equation.controls) return 0;
  const loading = toNoiseSpace(equation, B.scatter(B.spread(1, [1]), [entry], [d]));
  const point = new Map<Node, number | Float64Array>([[symbols.t, 0]]).set(symbols.x, x0);
  const spread = Math.sqrt(horizonOf(equation) * evaluate(B.dot(loading, loading), point)[0]);
  return Number.isFinite(spread) ? spread : 0;
}

function axisOf(
  problem: Problem,
  base: string,
  [values, isVector]: [Float64Array, boolean],
  entry: number,
): Omit<Axis, "near"> {
  const { equation, origin } = problem;
  function at(shift: number): Equation | string {
    const moved = values.with(entry, values[entry] + shift);
    if (base === "x0" && !origin.usesX0) return { ...equation, x0: moved };
    const other = origin.recheck(new Map([[base, isVector ? `[${moved.join(", ")}]` : String(moved[0])]]));
    if (typeof other === "string") return other;
    if ((["d", "m", "k"] as const).some((size) => other[size] !== equation[size])) return "it changes a size";
    return unsupportedTrait(other, "guided") ?? other;
  }
  return { scale: (base === "x0" && spreadOf(equation, entry)) || Math.abs(values[entry]) || 1, at };
}

function variationOf(problem: Problem, name: string): Variation {
  const [, base, index] = /^([^[\]]*?)\s*(?:\[\s*(\d+)\s*\])?$/.exec(name) ?? [name, name];
  const own = valuesOf(problem, base, name);
  const [values, isVector] = own;
  if (index !== undefined && !(isVector && Number(index) >= 1 && Number(index) <= values.length))
    throw refusal(name, isVector ? `the entries of ${base} run from 1 to ${values.length}` : `${base} is a scalar`);
  const entries = index === undefined ? [...values.keys()] : [Number(index) - 1];
  const alike =
    base === "x0" &&
    !problem.origin.usesX0 &&
    values.every((each) => each === values[0]) &&
    structureOf(problem.equation).symmetric;
  if (!alike && entries.length > MOST_ENTRIES)
    throw refusal(name, `it has more than ${MOST_ENTRIES} entries`, `Name some of them, as in ${base}[1].`);
  const axes = entries.slice(0, alike ? 1 : undefined).map((entry): Axis => {
    const axis = axisOf(problem, base, own, entry);
    const [near] = [1, -1].map((side) => {
      const other = axis.at(side * TRIAL_SHIFT * axis.scale);
      const help = "The problem must make sense on both sides of the value. One that sets a size has no derivative.";
      if (typeof other === "string")
        throw refusal(name, `just ${side > 0 ? "above" : "below"} its value, ${other}`, help);
      return other;
    });
    return { ...axis, near };
  });
  return { name, isVector: isVector && index === undefined, axes: entries.map((_, i) => axes[alike ? 0 : i]) };
}

export function variationsOf(problem: Problem, names: readonly string[], method: MethodName): Variation[] {
  if (!Array.isArray(names) || !names.every((name) => typeof name === "string"))
    throw new UsageError("bad-option", 'wrt must be a list of names, such as ["x0", "T"]');
  if (method !== "guided" && names.length > 0)
    throw new UsageError("bad-option", `${method} gives no derivatives`, "Leave out --wrt, or give --method guided.");
  return [...new Set(names.map((name) => name.trim()))].map((name) => variationOf(problem, name));
}
