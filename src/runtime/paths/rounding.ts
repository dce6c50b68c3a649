// What float32 does to the paths, found by running a few on the host both with its rounding and without.

import { isContinuous } from "../../compiler/analysis/continuity.ts";
import { componentsOf } from "../../compiler/analysis/structure.ts";
import * as B from "../../compiler/graph/build.ts";
import { pullback } from "../../compiler/graph/differentiate.ts";
import { applyOperation, evaluate } from "../../compiler/graph/evaluate.ts";
import { type Node, topological } from "../../compiler/graph/node.ts";
import { type Equation, horizonOf } from "../../compiler/problem.ts";
import { HostWalker, type PathPoint } from "../../compiler/process/host.ts";
import { hasExactStep, type PathState, type Process } from "../../compiler/process/process.ts";
import { Moments, Z95 } from "../../numerics/statistics.ts";
import { allFinite } from "../../numerics/vectors.ts";
import { createRandom } from "../engines/random.ts";
import { CHANNEL } from "./clock.ts";
import { costOf } from "./work.ts";

/** The distance from 1 to the next float32. */
export const SPACING = 2 ** -23;
/** A coordinate is quiet if the noise moves it by less than this share of its size. Its rounding may then not average out. */
const QUIET = 1e-2;
/** Noise of this many spacings spreads the last rounding evenly, so that its mean is nothing. */
const DITHERED = 4;
/** Paths and steps for the rough look, and for the comparison, as far as this much work allows. */
const ROUGH = { paths: 8, steps: 8 };
const CLOSE = { paths: 192, steps: 16, work: 2e6 };
/** The host's price for each operation, beside its entries. */
const OVERHEAD = 30;

export type Values = Map<Node, Float64Array>;

/** As an engine would: every value is rounded to float32. */
export function evaluateRounded(graphs: readonly Node[], bindings: Values): Float64Array[] {
  const values: Values = new Map();
  for (const node of topological(graphs)) {
    const args = node.args.map((arg) => values.get(arg) as Float64Array);
    values.set(node, (bindings.get(node) ?? applyOperation(node, args)).map(Math.fround));
  }
  return graphs.map((graph) => values.get(graph) as Float64Array);
}

/** How far the noise moves the coordinates over the horizon, relative to their sizes. */
export interface Motion {
  readonly most: number;
  /** Which coordinates are quiet. */
  readonly quiet: readonly boolean[];
}

/** Even times that float32 holds exactly, as the clock's do. */
function float32Times(equation: Equation, steps: number): number[] {
  const horizon = horizonOf(equation);
  return Array.from({ length: steps + 1 }, (_, n) => (n === steps ? horizon : Math.fround((n * horizon) / steps)));
}

function noiseOf({ m }: Equation): (n: number, dt: number) => Float64Array {
  const random = createRandom(0, CHANNEL.rounding);
  return (_, dt) => Float64Array.from(random.normal(m, Math.sqrt(dt)));
}

export function motionOf(equation: Equation): Motion {
  const { x0, symbols } = equation;
  const [horizon, noise] = [horizonOf(equation), noiseOf(equation)];
  const start = new Map<Node, number | Float64Array>([[symbols.t, horizon / 2]]).set(symbols.x, x0);
  const drift = evaluate(equation.drift, start);
  const moves = Array.from({ length: ROUGH.paths }, () =>
    evaluate(equation.diffusion.times, start.set(symbols.dW, noise(0, horizon))),
  );
  const shares = Array.from(x0, (from, i) => {
    const move = Math.hypot(...moves.map((each) => each[i])) / Math.sqrt(moves.length);
    return move / (Math.abs(from) + Math.abs(drift[i]) * horizon + move) || 0;
  });
  return { most: shares.reduce((most, each) => Math.max(most, each)), quiet: shares.map((each) => each < QUIET) };
}

function momentsOf(values: readonly number[]): Moments {
  const [moments, finite] = [new Moments(), Float64Array.from(values.filter(Number.isFinite))];
  if (finite.length > 0) moments.add(finite, finite.length);
  return moments;
}

/** X at T as the engines would have it, on the noise of a path in float64. */
function roundedEnd(
  equation: Equation,
  process: Process,
  points: readonly PathPoint[],
  next: PathState,
  held: PathState,
): Float64Array {
  const { t, dt, dW } = equation.symbols;
  const names = Object.keys(process.fields);
  const first = process.start(B.constant(equation.x0));
  let values = evaluateRounded(
    names.map((name) => first[name]),
    new Map(),
  );
  for (const point of points) {
    const bindings: Values = new Map(names.map((name, i) => [held[name], values[i]]));
    bindings.set(t, Float64Array.of(point.t)).set(dt, Float64Array.of(point.dt)).set(dW, point.dW);
    values = evaluateRounded(
      names.map((name) => next[name]),
      bindings,
    );
  }
  return values[names.indexOf("x")];
}

/**
 * For each component, a bound on the bias in the mean of g that comes from rounding X. Where no coordinate is quiet it is
 * one spacing in each. Otherwise it is measured, but for the coordinates that no noise spreads.
 */
export function roundingOfPayoff(equation: Equation, process: Process, motion: Motion): number[] {
  const quiet = motion.quiet.includes(true);
  const { d, g, symbols } = equation;
  const cost = costOf(equation.step.next);
  const affordable = CLOSE.work / CLOSE.steps / (cost.work + OVERHEAD * cost.operations);
  const count = quiet ? Math.max(ROUGH.paths, Math.min(CLOSE.paths, Math.floor(affordable))) : ROUGH.paths;
  const times = float32Times(equation, quiet ? CLOSE.steps : hasExactStep(equation) ? 1 : ROUGH.steps);
  const [noise, walker] = [noiseOf(equation), new HostWalker(equation)];
  const paths = Array.from({ length: count }, () => walker.path({ times, noise }));
  // Such long steps may be unstable, and x0 then stands in for the size of X.
  const ends = paths.map(({ end }) => (end && allFinite(end) ? end : equation.x0));
  const at = (graph: Node, x: Float64Array): Float64Array => evaluate(graph, new Map([[symbols.x, x]]));

  const coordinates = Array.from({ length: d }, (_, i) => momentsOf(ends.map((x) => x[i])));
  const spacings = coordinates.map(({ rootMeanSquare }) => SPACING * rootMeanSquare);
  const deviations = coordinates.map(({ variance }) => Math.sqrt(variance));
  const counted = spacings.map((spacing, i) => (quiet && deviations[i] > DITHERED * spacing ? 0 : spacing));
  // A jump in g has no slope, but moves by the chance of ending within a spacing of it.
  const coarsest = spacings.reduce(
    (most, each, i) => (deviations[i] > 0 ? Math.max(most, each / deviations[i]) : most),
    0,
  );

  const held = Object.fromEntries(
    Object.entries(process.fields).map(([name, shape]) => [name, B.symbol(name, shape, true)]),
  ) as PathState;
  const next = process.advance(held, symbols);
  const rounded = quiet
    ? paths.map(
        ({ points }) =>
          evaluateRounded([g], new Map([[symbols.x, roundedEnd(equation, process, points, next, held)]]))[0],
      )
    : [];
  return componentsOf(equation, g).map((part, a) => {
    const slope = B.dot(B.abs(pullback([[part, 1]], [symbols.x])[0]), B.constant(counted));
    const payoffs = ends.map((x) => at(part, x)[0]);
    const errors = momentsOf(rounded.map((each, path) => each[a] - payoffs[path]));
    const ofJumps = isContinuous(equation, part) ? 0 : Math.min(coarsest, 1) * Math.sqrt(momentsOf(payoffs).variance);
    return (
      momentsOf(ends.map((x) => at(slope, x)[0])).mean +
      ofJumps +
      Math.abs(errors.mean) +
      Z95 * Math.sqrt(errors.varianceOfMean)
    );
  });
}
