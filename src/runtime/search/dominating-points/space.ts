// What every search starts from: a functional on a grid that keeps it stable, and a sample of plain paths.

import { stiffnessOf } from "../../../compiler/analysis/grid.ts";
import * as B from "../../../compiler/graph/build.ts";
import { dependsOn } from "../../../compiler/graph/node.ts";
import { Tape } from "../../../compiler/graph/tape.ts";
import { at, type Equation, horizonOf } from "../../../compiler/problem.ts";
import { HostWalker } from "../../../compiler/process/host.ts";
import { hasExactStep } from "../../../compiler/process/process.ts";
import { normalDraws } from "../../../numerics/sequences.ts";
import { quantile } from "../../../numerics/summaries.ts";
import { allFinite, norm, scaled } from "../../../numerics/vectors.ts";
import { timeGridOf } from "../time.ts";
import { PathFunctional } from "./functional.ts";
import { linearise } from "./linearised.ts";

/** Steps of a walk on which something happens before T. The search needs the lie of the land, not digits. */
const FEWEST_STEPS = 8;
const MOST_STEPS = 512;
/** Euler's step is stable up to 2 / rate. The rest is room for a drift that is stiffer away from x0. */
const STEPS_PER_RATE = 2;
const PILOT_PATHS = 5;
/** Antithetic pairs of plain paths: as many as this work pays for, within these limits. */
const PLAIN = { work: 3e5, fewest: 6, most: 48 };

export interface PlainPath {
  readonly payoff: number;
  readonly end: Float64Array;
}

export interface SearchSpace {
  readonly functional: PathFunctional;
  /** The typical y. */
  readonly level: Float64Array;
  /** The most that u changes for each unit of the payoff, which in a system is a weighted sum. */
  readonly unit: number;
  /** In antithetic pairs. */
  readonly plain: readonly PlainPath[];
  /** Two opposite noises, whose W(T) has the typical length. */
  readonly typical: readonly Float64Array[];
  /** The numbers of steps after which a place may be worth reaching. The first is all of them. */
  readonly horizons: readonly number[];
  /** A fresh noise. */
  draw(): Float64Array;
}

type Draws = (count: number) => Float64Array;

/** The ends of a few paths, on as many steps as keep them finite. Undefined if no affordable number does. */
function pilot(equation: Equation, draw: Draws): { steps: number; ends: Float64Array[] } | undefined {
  const functional = new HostWalker(equation);
  const stepsFrom = (x0: Float64Array): number =>
    STEPS_PER_RATE * stiffnessOf({ ...equation, x0 }) * horizonOf(equation);
  let steps = hasExactStep(equation) ? 1 : Math.ceil(Math.max(FEWEST_STEPS, stepsFrom(equation.x0)));
  for (; ; steps *= 4) {
    steps = Math.min(steps, MOST_STEPS);
    const { times } = timeGridOf(equation, steps, [equation.step.next]);
    const noise = (_: number, length: number): Float64Array => scaled(Math.sqrt(length), draw(equation.m));
    const ends = Array.from({ length: PILOT_PATHS }, () => functional.path({ times, noise }).end as Float64Array);
    if (ends.every(allFinite) && stepsFrom(ends[0]) <= STEPS_PER_RATE * steps) return { steps, ends };
    if (steps === MOST_STEPS) return undefined;
  }
}

/** The typical value of each component of g, and the weights that bring the components of a system to one size. */
function levelsOf(equation: Equation, ends: readonly Float64Array[]): [level: Float64Array, weights: Float64Array] {
  const { g, f, k, symbols } = equation;
  const terminal = new Tape([g], [symbols.x]);
  const values = ends.map((end) => terminal.run(end)[0].slice());
  const level = values[0].map(
    (_, i) =>
      quantile(
        values.map((value) => value[i]),
        0.5,
      ) || 0,
  );
  if (k === 1) return [level, Float64Array.of(1)];
  const flat = at(equation, f, { z: B.spread(0, symbols.z.shape), gradient: B.spread(0, symbols.gradient.shape) });
  const [rates] = new Tape([flat], [symbols.t, symbols.x, symbols.y]).run(horizonOf(equation) / 2, ends[0], level);
  const sizes = level.map((_, i) =>
    Math.max(...values.map((value) => Math.abs(value[i])), horizonOf(equation) * Math.abs(rates[i]) || 0),
  );
  const smallest = quantile([...sizes.filter((size) => size > 0)], 0) || 1;
  // Unequal factors, so that a gain in one component does not cancel the same loss in another.
  return [level, sizes.map((size, i) => (1 + Math.sin(i) / 3) / (size || smallest))];
}

/** Undefined if the paths cannot be followed in `MOST_STEPS`. */
export function searchSpaceOf(given: Equation): SearchSpace | undefined {
  const equation = { ...given, times: [0, horizonOf(given)] };
  const draws = normalDraws(27_182_818);
  const first = pilot(equation, draws);
  if (first === undefined) return undefined;
  const [level, weights] = levelsOf(equation, first.ends);
  const linearised = linearise(equation, level, weights);
  const { running } = linearised;
  const timed = [equation.step.next, ...running].filter((part) => dependsOn(part, equation.symbols.t));
  const { times, fixed } = timeGridOf(equation, Math.max(first.steps, running.length > 0 ? FEWEST_STEPS : 1), timed);
  const functional = new PathFunctional(equation, linearised, times);
  const draw = (): Float64Array => draws(functional.size);

  const pairs = Math.min(PLAIN.most, Math.max(PLAIN.fewest, Math.floor(PLAIN.work / (2 * functional.cost))));
  const plain = Array.from({ length: pairs }, draw)
    .flatMap((noise) => [noise, scaled(-1, noise)])
    .map((noise) => ({ payoff: functional.walk(noise), end: functional.places[functional.steps].slice() }));
  const noise = draw();
  const typical = functional.widened(noise, Math.sqrt(equation.m) / norm(functional.endOf(noise)));
  const earlier = [
    ...fixed.slice(0, 2).map((time) => times.indexOf(time)),
    functional.steps >> 1,
    functional.steps >> 2,
  ];
  // A stiff drift forgets an early shift, unless the shift carries X over a barrier into another basin.
  const basins = first.steps > FEWEST_STEPS ? [functional.steps >> 1] : [];
  const horizons = [...new Set([functional.steps, ...(running.length > 0 ? earlier : basins)])];
  return {
    functional,
    level,
    unit: 1 / Math.min(...weights),
    plain,
    typical: [typical, scaled(-1, typical)],
    horizons,
    draw,
  };
}
