// The scalars r(t, x) that the network sees. Their gradients are also the directions that it builds ∇u from.

import { expand } from "../../../../../compiler/analysis/expand.ts";
import { structureOf } from "../../../../../compiler/analysis/structure.ts";
import * as B from "../../../../../compiler/graph/build.ts";
import { type Cotangent, pullback } from "../../../../../compiler/graph/differentiate.ts";
import { breakLevelOf } from "../../../../../compiler/graph/kinks.ts";
import {
  type Buffer,
  dependents,
  isElementwise,
  type Node,
  sameShape,
  sizeOf,
  topological,
} from "../../../../../compiler/graph/node.ts";
import { rebuild } from "../../../../../compiler/graph/substitute.ts";
import { type Equation, horizonOf } from "../../../../../compiler/problem.ts";
import { toNoiseSpace } from "../../../../../compiler/process/process.ts";
import * as P from "../../../../../compiler/program.ts";

/** Of the problem's own reductions, and of the extremes among them. */
const MOST_REDUCTIONS = 12;
const MOST_EXTREMES = 2;
/** Up to this d, a dense network on x learns anything that structure could tell it. */
const LOW_DIMENSION = 3;
/** Where the soft steps of the profile stand, in units of the spread of x. */
const PROFILE = [-2, -0.7, 0.7, 2];
/** How many temperatures each extreme is softened at, each half the last. */
const TEMPERATURES = 4;
/** In spreads. Further out the network would grow faster than x, and a path that it steers would blow up. */
const FARTHEST_X = 16;
/** Of the kinks and jumps in g. */
const MOST_KINKS = 4;
/** Beyond this d, a network for each coordinate costs more than the budget can train. */
const MOST_SEPARATE_COORDINATES = 256;
/** The logistic function of 1.7 s is within 0.01 of the normal distribution function. */
const LOGISTIC_TO_NORMAL = 1.7;

/** What a feature adds to the network's inputs. All graphs are in t and x. */
export interface InputHooks {
  /** Formulas of the problem that the network should read, as it reads g. */
  readonly formulas?: readonly Node[];
  /** Whether u does not depend on t, so that the network must not. */
  readonly timeless?: boolean;
  /** Whether u may bend in each coordinate by itself, though no formula shows it. */
  readonly separate?: boolean;
  /** Further scalars whose gradients are directions of ∇u. `remaining` is √(1 − t/T). */
  directions?(remaining: Node): Node[];
  /** Further inputs of about mean 0 and deviation 1, which show where u bends sharply. */
  signals?(): Node[];
  /** The same, for numbers of the problem that change from one batch to the next. */
  readonly coefficients?: readonly Node[];
}

/** All graphs are in the equation's own symbols t and x. */
export interface Inputs {
  /** Whether the network needs x itself, besides `values`. */
  readonly dense: boolean;
  /** Whether each coordinate enters through a nonlinear function of its own, which sums over x cannot stand for. */
  readonly separate: boolean;
  readonly values: readonly Node[];
  /** For each kink or jump, about the chance of ending above it; and the like. These are inputs only, and need no scales. */
  readonly chances: readonly Node[];
  /** The centre and 1/spread of x: one of each for a symmetric problem, else one a coordinate. */
  readonly xCentre: Buffer;
  readonly xInverse: Buffer;
  readonly standardX: Node;
  /** For each maximum or minimum: its place in `values`, and 1 / how far it moves over the horizon. */
  readonly extremes: readonly { readonly at: number; readonly sharpness: Buffer }[];
  /** t, or 0 if u does not depend on it. */
  readonly time: Node;
  /** √(1 − t/T), the scale on which the diffusion smooths g. */
  readonly remaining: Node;
  /** Σ weights[j] ∇values[j], with 0 for any entry that is not finite. */
  combine(weights: readonly B.Operand[]): Node;
}

/** log Σ exp(β e) / β for β = β₀, 2β₀, …. Unlike the extreme itself, these tell how close the runners-up are. */
function softened(extreme: Node, sign: number, sharpness: Node): Node[] {
  const level = B.stop(extreme);
  let weights = B.exp(B.mul(B.mul(sign, sharpness), B.sub(extreme.args[0], level)));
  return Array.from({ length: TEMPERATURES }, (_, j) => {
    if (j > 0) weights = B.square(weights);
    return B.add(level, B.div(B.log(B.sum(weights)), B.mul(sign * 2 ** j, sharpness)));
  });
}

/** The scalars at whose zeros the formulas have a kink or a jump. */
export function kinksOf({ symbols }: Equation, formulas: readonly Node[]): Node[] {
  const fromX = dependents(formulas, [symbols.x]);
  const switches = topological(formulas).flatMap((node) =>
    fromX.has(node) && sizeOf(node.shape) === 1 ? (breakLevelOf(node) ?? []) : [],
  );
  return [...new Set(switches)].slice(0, MOST_KINKS).map((each) => B.reshape(each, []));
}

/** The distance to a kink, in deviations of what is left of the path, through the normal distribution function. */
export function chanceAbove(equation: Equation, kink: Node, remaining: Node): Node {
  const loading = toNoiseSpace(equation, pullback([[kink, 1]], [equation.symbols.x])[0]);
  const deviation = B.mul(B.mul(Math.sqrt(horizonOf(equation)), remaining), B.sqrt(B.dot(loading, loading)));
  const distance = B.finiteOr(B.div(kink, deviation), 0);
  return B.sub(B.mul(4, B.unary("sigmoid", B.mul(LOGISTIC_TO_NORMAL, distance))), 2);
}

/** Whether a vector that is made from x, z or ∇u entry by entry has a degree in them that a quadratic u cannot match. */
function hasSeparateCoordinates(equation: Equation): boolean {
  const { g, writtenF, drift, diffusion, symbols } = equation;
  const sources = [symbols.x, symbols.z, symbols.gradient].filter(({ shape }) => sameShape(shape, [equation.d]));
  const exceeds = (roots: readonly Node[], degree: number): boolean => {
    const separate = new Map(sources.map((source) => [source, source]));
    for (const node of topological(roots)) {
      if (!isElementwise(node) || !node.args.some((arg) => separate.has(arg))) continue;
      // Whatever else it uses counts as a coefficient.
      const args = node.args.map((arg) => separate.get(arg) ?? (arg.path ? B.symbol("other", arg.shape, true) : arg));
      separate.set(node, rebuild(node, args));
    }
    return [...separate.values()].some((node) => {
      const terms = expand(node, sources);
      return typeof terms === "string" || terms.length > degree + 1;
    });
  };
  return exceeds(diffusion.kind === "matrix" ? [drift] : [drift, diffusion.value], 1) || exceeds([g, writtenF], 2);
}

export function createInputs(equation: Equation, features: readonly InputHooks[]): Inputs {
  const { d, symbols } = equation;
  const structure = structureOf(equation);
  const dense = !structure.symmetric || d <= LOW_DIMENSION;
  const [xCentre, xInverse] = ["x.centre", "x.inverse"].map((name) => P.buffer(name, "shared", dense ? [d] : []));
  const standardX = B.clamp(B.mul(B.sub(symbols.x, P.load(xCentre)), P.load(xInverse)), -FARTHEST_X, FARTHEST_X);
  const time = features.some(({ timeless }) => timeless) ? B.scalar(0) : symbols.t;
  const remaining = B.sqrt(B.max(B.sub(1, B.div(time, horizonOf(equation))), 1e-6));

  const own = structure.reductions.slice(0, MOST_REDUCTIONS);
  const formulas = features.flatMap((feature) => feature.formulas ?? []);
  const values = [...new Set([...structure.terminals, ...own, ...formulas])];
  const extremes: { at: number; sharpness: Buffer }[] = [];
  for (const node of own) {
    if (node.op !== "reduce" || (node.fn !== "max" && node.fn !== "min") || extremes.length === MOST_EXTREMES) continue;
    const sharpness = P.buffer(`sharpness${extremes.length}`, "shared", []);
    extremes.push({ at: values.indexOf(node), sharpness });
    // It is 0 until the pilot run has measured it.
    const known = B.select(P.load(sharpness), P.load(sharpness), 1);
    values.push(...softened(node, node.fn === "max" ? 1 : -1, B.div(known, remaining)));
  }
  values.push(...features.flatMap((feature) => feature.directions?.(remaining) ?? []));
  if (d > 1) values.push(B.sum(standardX), B.dot(standardX, standardX));
  if (d > LOW_DIMENSION && !structure.quadratic) {
    values.push(...PROFILE.map((centre) => B.sum(B.unary("sigmoid", B.mul(1.5, B.sub(standardX, centre))))));
  }

  function combine(weights: readonly B.Operand[]): Node {
    // ∇g goes through its reductions, so that a singular factor, as in |x| at 0, silences no other direction.
    const { reductions, terminals } = structure;
    const cotangents = values.flatMap((value, j): Cotangent[] => {
      if (!terminals.includes(value) || reductions.includes(value)) return [[value, weights[j]]];
      const slopes = pullback([[value, 1]], reductions);
      return reductions.map((reduction, i) => [reduction, B.mul(weights[j], B.finiteOr(slopes[i], 0))]);
    });
    return B.finiteOr(pullback(cotangents, [symbols.x])[0], 0);
  }
  const separate =
    d > 1 &&
    d <= MOST_SEPARATE_COORDINATES &&
    (features.some((feature) => feature.separate) || hasSeparateCoordinates(equation));
  const chances = kinksOf(equation, [equation.g]).map((kink) => chanceAbove(equation, kink, remaining));
  chances.push(...features.flatMap((feature) => feature.signals?.() ?? []));
  return { dense, separate, values, chances, xCentre, xInverse, standardX, extremes, time, remaining, combine };
}
