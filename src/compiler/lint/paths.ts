// A few seeded paths of X, from which every mathematical check takes its points.

import { normalDraws } from "../../numerics/sequences.ts";
import { allFinite, largest } from "../../numerics/vectors.ts";
import type { Elaborated } from "../check/statements/elaborate.ts";
import * as B from "../graph/build.ts";
import { pullback } from "../graph/differentiate.ts";
import { type Node, sizeOf } from "../graph/node.ts";
import { type Equation, horizonOf } from "../problem.ts";
import type { PathPoint } from "../process/host.ts";
import { hasExactStep, toNoiseSpace } from "../process/process.ts";
import { inputsAt } from "./inputs.ts";
import { affordable, FLOAT32_MAX, FormulaProbe, type Inputs, TooCostly, unlessTooCostly } from "./probe.ts";
import { LintWalker } from "./walker.ts";

export interface Sample {
  readonly start: PathPoint;
  /** At times strictly between 0 and T. */
  readonly inside: readonly PathPoint[];
  /** At T. A path that was too costly to finish gives its last place. */
  readonly ends: readonly PathPoint[];
  /** Where paths met the edge of the domain. The other points are all inside it, unless the start is not. */
  readonly edges: readonly PathPoint[];
  /** The first point from which a step led out of the finite numbers. */
  readonly escape: PathPoint | undefined;
}

export interface Effort {
  readonly paths: number;
  /** Operations that one check may spend. */
  readonly work: number;
}

/** Points kept from the inside of each path. */
const POINTS_ON_A_PATH = 3;

export function samplePaths(equation: Equation, { paths, work }: Effort): Sample {
  const horizon = horizonOf(equation);
  const walker = new LintWalker(equation, work);
  const cost = walker.stepCost + 3 * equation.m;
  // An exact step may stride. Any other keeps to the grid, where it may be stable although a longer one is not.
  const strides = hasExactStep(equation);
  const times = strides ? [0, 0.2, 0.55, 0.9, 1].map((share) => share * horizon) : equation.times;
  const steps = Math.min(times.length - 1, Math.max(strides && cost < 2 * work ? 4 : 1, Math.floor(work / cost)));
  const draw = normalDraws(20_170_615);
  const inside: PathPoint[] = [];
  const ends: PathPoint[] = [];
  const edges: PathPoint[] = [];
  let start: PathPoint | undefined;
  let escaped: PathPoint | undefined;
  for (const _ of affordable(Array.from({ length: paths }), cost * steps, work)) {
    const { points: path, end: x } = walker.path({
      times: times.slice(0, steps + 1),
      noise: (_, dt) => draw(equation.m).map((value) => value * Math.sqrt(dt)),
      acrossDates: true,
      accept: (next) => allFinite(next) && largest(next) <= FLOAT32_MAX,
    });
    const exit = walker.exitOf(path, x);
    if (exit) {
      start ??= path[0];
      inside.push(...affordable(exit.before, 1, POINTS_ON_A_PATH));
      edges.push(...exit.edges);
      continue;
    }
    if (x === undefined) escaped ??= path.at(-1);
    start ??= path[0];
    inside.push(...affordable(path.slice(1), 1, POINTS_ON_A_PATH));
    if (x === undefined) continue;
    ends.push({ ...path[0], t: horizon, x });
    if (path.length === 1) inside.push({ ...path[0], t: times[1] / 2, x });
  }
  return { start: start as PathPoint, inside, ends, edges, escape: escaped };
}

export const componentOf = (value: Node, i: number): Node => B.gather(value, [i], []);

/** Beyond this many equations, a graph for each component's gradient is too slow to build. */
const MOST_COMPONENTS = 32;

/** The graphs of u, z and ∇u for a given u(t, x), flattened. */
export function unknownsOf(equation: Equation, u: Node): [y: Node, z: Node, gradient: Node] {
  const { x } = equation.symbols;
  if (equation.k > MOST_COMPONENTS) throw new TooCostly();
  const gradients = Array.from({ length: equation.k }, (_, i) => pullback([[componentOf(u, i), 1]], [x])[0]);
  return [u, B.concat(gradients.map((each) => toNoiseSpace(equation, each))), B.concat(gradients)];
}

/**
 * All that f may use, at the start and at points inside the paths. y, z and ∇u come from `exact` where it gives them.
 * Elsewhere y is the mean of g, and z and ∇u are those of g at the end of a path, moved a little off 0.
 */
export function driverInputs(elaborated: Elaborated, sample: Sample, { work }: Effort): Inputs[] {
  const { equation, exact } = elaborated;
  const symbols = [equation.symbols.y, equation.symbols.z, equation.symbols.gradient];
  const derived = (u: Node): FormulaProbe | undefined =>
    unlessTooCostly(() => new FormulaProbe(unknownsOf(equation, u)));
  const terminal = derived(equation.g) ?? new FormulaProbe([equation.g]);
  const closed = exact && derived(exact);
  const atEnds = affordable(sample.ends.length > 0 ? sample.ends : sample.edges, terminal.cost, work)
    .map((end) => terminal.at(inputsAt(equation, end)))
    .filter(([g]) => allFinite(g));
  if (atEnds.length === 0) return [];
  const mean = atEnds[0][0].map((_, i) => atEnds.reduce((total, [g]) => total + g[i], 0) / atEnds.length);
  const draw = normalDraws(4_669_201);
  const nudged = (values: Float64Array | undefined, symbol: Node): Float64Array => {
    const base = values && allFinite(values) ? values : undefined;
    const scale = 1e-6 * (largest(base ?? []) || largest(mean) || 1);
    return draw(sizeOf(symbol.shape)).map((noise, i) => (base?.[i] ?? 0) + scale * Math.abs(noise));
  };
  const cost =
    new FormulaProbe([equation.writtenF]).cost + (closed?.cost ?? 0) + 8 * sizeOf(equation.symbols.gradient.shape);
  return [sample.start, ...affordable(sample.inside, cost, work)].map((point, n) => {
    const inputs = inputsAt(equation, point);
    const known = closed?.at(inputs);
    const guess = [mean, ...atEnds[n % atEnds.length].slice(1)];
    for (const [i, symbol] of symbols.entries()) {
      const fromExact = known && allFinite(known[i]) && (n > 0 || largest(known[i]) > 0);
      inputs.set(symbol, fromExact ? known[i] : nudged(guess[i], symbol));
    }
    return inputs;
  });
}
