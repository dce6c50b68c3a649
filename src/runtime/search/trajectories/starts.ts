// Open-loop policies from which the search for trajectories starts.

import { rangeOf } from "../../../compiler/control/ranges.ts";
import { indices } from "../../../numerics/matrices.ts";
import { normalDraws } from "../../../numerics/sequences.ts";
import { plus, scaled } from "../../../numerics/vectors.ts";
import type { Plant } from "./plant.ts";
import type { FeedbackPolicy, Rollout, Simulator } from "./simulator.ts";

/**
 * The sizes of a constant control, in units, each √2 times the last, from one that moves x little to one that moves it far.
 * A unit is measured with all entries moved together, so one entry alone may need as many times more as there are entries.
 */
function sizesOf(entries: number): number[] {
  return indices(-4, 11 + Math.ceil(2 * Math.log2(entries))).map((power) => Math.SQRT2 ** power);
}

/** Directions in which one entry alone is moved, and random ones. */
const [MOST_AXES, RANDOM_DIRECTIONS] = [6, 2];

/** A wave turns round this many times over the horizon. One that is near a resonance of the drift starts a swing. */
const HALF_PERIODS = [1, 2, 3, 4];

/** For each entry of the controls: the allowed value that is nearest to 0, and the size by which it moves x far. */
export function scalesOf({ equation }: Plant): { home: Float64Array; units: Float64Array } {
  const ranges = equation.controls?.variables.map((control) => rangeOf(equation, control)) ?? [];
  return {
    home: Float64Array.from(ranges.flatMap(({ home }) => [...home])),
    units: Float64Array.from(ranges.flatMap(({ home, unit }) => [...home].fill(unit))),
  };
}

function directionsOf(count: number): Float64Array[] {
  const draw = normalDraws(57_721_566);
  const axes = indices(0, Math.min(count, MOST_AXES)).map((i) => new Float64Array(count).fill(1, i, i + 1));
  const mixed =
    count > 1 ? [new Float64Array(count).fill(1), ...indices(0, RANDOM_DIRECTIONS).map(() => draw(count))] : [];
  return [...mixed, ...axes].flatMap((each) => [each, scaled(-1, each)]);
}

/** For each direction, policies that move the controls from home along it: by constants, or with `waves` also to and fro. */
export function openLoopPolicies(plant: Plant, steps: number, waves: boolean): FeedbackPolicy[][] {
  const { home, units } = scalesOf(plant);
  // Once every entry is at its bound, a larger size is the same policy.
  const reaches = (direction: Float64Array, size: number): boolean =>
    direction.some(
      (each, i) =>
        each !== 0 && Math.abs(size * units[i] * each) < Math.max(plant.high[i] - home[i], home[i] - plant.low[i]),
    );
  return directionsOf(home.length).flatMap((direction) =>
    [0, ...(waves ? HALF_PERIODS : [])].map((turns) =>
      sizesOf(home.length)
        .filter((size) => reaches(direction, size / Math.SQRT2))
        .map((size) => {
          const move = direction.map((each, i) => size * units[i] * each);
          const at = (n: number): Float64Array => plus(home, Math.cos((Math.PI * turns * n) / steps), move);
          return { controls: turns === 0 ? new Array(steps).fill(at(0)) : indices(0, steps).map(at) };
        }),
    ),
  );
}

/** The items that cost less than their neighbours. A valley that is shallow along a line of policies may be the deepest off it. */
export function valleysOf<T extends { readonly cost: number }>(items: readonly T[]): T[] {
  return items.filter(({ cost }, n) => !(items[n - 1]?.cost <= cost || items[n + 1]?.cost < cost));
}

/** Entries beyond this many are not shifted, which bounds the time to about a second. */
const MOST_SHIFTED = 64;

/**
 * Other valleys that a constant shift of one entry of the controls leads to, from the cheapest. With many entries that each
 * choose a well, no start finds the best combination, but changing one at a time does.
 */
export function neighboursOf(simulator: Simulator, { controls }: FeedbackPolicy): Rollout[] {
  const { units } = scalesOf(simulator.plant);
  const { low, high } = simulator.plant;
  const found = indices(0, Math.min(units.length, MOST_SHIFTED)).flatMap((i) => {
    const unit = new Float64Array(units.length).fill(units[i], i, i + 1);
    const sizes = sizesOf(units.length).filter((size) => size * units[i] < Math.SQRT2 * (high[i] - low[i]));
    const line = [...sizes.map((size) => -size).reverse(), 0, ...sizes].map((shift) => ({
      ...simulator.run({ controls: controls.map((each) => plus(each, shift, unit)) }),
      shift,
    }));
    return valleysOf(line).filter(({ cost, shift }) => Number.isFinite(cost) && Math.abs(shift) > sizes[0]);
  });
  return found.sort((a, b) => a.cost - b.cost);
}
