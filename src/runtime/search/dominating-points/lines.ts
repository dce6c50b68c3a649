// The directions along which the search goes out, the most promising first.

import { sizeOf } from "../../../compiler/graph/node.ts";
import { dot, norm, plus, scaled, unit } from "../../../numerics/vectors.ts";
import type { Landmark, Landmarks } from "./landmarks.ts";
import type { SearchSpace } from "./space.ts";

export interface SearchLine {
  /** A unit vector in the space of the noise. Both it and its opposite are searched. */
  readonly direction: Float64Array;
  /** The steps after which it reaches its aim. */
  readonly steps: number;
  /** How many like it there are for each one that is searched. */
  readonly standsFor: number;
}

/** Directions with a cosine above this are one. */
const PARALLEL = 0.995;
/** The length of shift, in standard deviations, at which a direction is turned to follow a curved landmark. */
const RARE_RADIUS = 4;
const TURNS = 4;
/** A direction that has turned is searched as well if its cosine with the first is below this. */
const TURNED = 0.9;
/** Scalars whose directions are taken in pairs, and conditions likewise. */
const MOST_PAIRED = 4;
/** A condition is part of a corner if it is this many standard deviations from switching. */
const CORNER_RANGE = [1, 10];
/** Rounds of linearising a corner's conditions, and sweeps of Hildreth's method in each. */
const CORNER = { rounds: 3, sweeps: 20 };

/** Operations for one search: some ten milliseconds. */
const WORK = 2.5e6;
/** The steps that are charged for. More come only of stiffness or a pulse, and slow the solve itself in proportion. */
const CHARGED_STEPS = 8;
/** Once something has been found, the problem is no ordinary one, and the search may work this many times as long. */
const PERSISTENCE = 20;
/** These are taken whatever they cost. */
const FEWEST_BEARINGS = 2;

/** The gradient at the noiseless path, and where a damped power iteration leads from it, upward and downward. */
function* directionsTo(
  mark: Landmark,
  steps: number,
  space: SearchSpace,
  landmarks: Landmarks,
): Generator<Float64Array> {
  const slopeAt = (noise: Float64Array): Float64Array | undefined => {
    space.functional.walk(noise);
    return unit(landmarks.slopeOf(mark, steps));
  };
  const first = slopeAt(new Float64Array(space.functional.size)) ?? slopeAt(space.draw());
  if (first === undefined) return;
  yield first;
  for (const sign of [1, -1]) {
    let direction: Float64Array | undefined = scaled(sign, first);
    for (let turn = 0; turn < TURNS && direction; turn++) {
      const slope = slopeAt(scaled(RARE_RADIUS, direction));
      if (slope === undefined || Math.abs(dot(slope, direction)) > PARALLEL) break;
      direction = unit(plus(direction, sign, slope));
    }
    if (direction && Math.abs(dot(direction, first)) < TURNED) yield direction;
  }
}

/** Toward the shortest shift that switches all of these conditions. */
function cornerOf(
  conditions: readonly Landmark[],
  { functional }: SearchSpace,
  landmarks: Landmarks,
): Float64Array | undefined {
  let shift: Float64Array = new Float64Array(functional.size);
  for (let round = 0; round < CORNER.rounds; round++) {
    functional.walk(shift);
    const values = landmarks.read(functional.steps);
    // Each condition is the half-space normal · shift ≥ offset.
    const sides = conditions.map((mark) => {
      const slope = landmarks.slopeOf(mark, functional.steps);
      const factor = -Math.sign(mark.mean) / norm(slope);
      return {
        normal: scaled(factor, slope),
        offset: factor * (dot(slope, shift) - values[mark.index]),
        multiplier: 0,
      };
    });
    shift = new Float64Array(functional.size);
    for (let sweep = 0; sweep < CORNER.sweeps; sweep++) {
      for (const side of sides) {
        const change = Math.max(side.offset - dot(side.normal, shift), -side.multiplier);
        side.multiplier += change;
        shift = plus(shift, change, side.normal);
      }
    }
  }
  return unit(shift);
}

function pairsOf<T>(items: readonly T[]): [T, T][] {
  const few = items.slice(0, MOST_PAIRED);
  return few.flatMap((a, i) => few.slice(i + 1).map((b): [T, T] => [a, b]));
}

function* allBearings(space: SearchSpace, landmarks: Landmarks): Generator<SearchLine> {
  const { functional, horizons } = space;
  const taken: Float64Array[] = [];
  function* fresh(
    directions: Iterable<Float64Array | undefined>,
    steps = functional.steps,
    standsFor = 1,
  ): Generator<SearchLine> {
    for (const direction of directions) {
      if (!direction || taken.some((each) => Math.abs(dot(each, direction)) > PARALLEL)) continue;
      taken.push(direction);
      yield { direction, steps, standsFor };
    }
  }
  function* toward(marks: readonly Landmark[], steps: number): Generator<SearchLine> {
    for (const mark of marks) yield* fresh(directionsTo(mark, steps, space, landmarks), steps, mark.standsFor);
  }
  const scalars = landmarks.all.filter(({ node }) => sizeOf(node.shape) === 1);
  const elements = landmarks.all.slice(scalars.length);
  yield* toward(scalars, functional.steps);
  const principal = [...taken];

  const far = landmarks.all.filter(({ kind, mean, deviation }) => {
    const score = Math.abs(mean / deviation);
    return kind === "condition" && score > CORNER_RANGE[0] && score < CORNER_RANGE[1];
  });
  const corners = [...(far.length > 2 ? [far] : []), ...pairsOf(far)];
  for (const corner of corners) yield* fresh([cornerOf(corner, space, landmarks)]);
  for (const steps of horizons.slice(1)) yield* toward(scalars, steps);
  yield* toward(elements, functional.steps);
  for (const [a, b] of pairsOf(principal)) yield* fresh([unit(plus(a, 1, b)), unit(plus(a, -1, b))]);
  for (const steps of horizons.slice(1)) yield* toward(elements, steps);
}

/** As many as the work allows, counting what the caller spends on each. */
export function* searchLinesOf(
  space: SearchSpace,
  landmarks: Landmarks,
  hasFound: () => boolean,
): Generator<SearchLine> {
  const { functional } = space;
  const started = functional.work;
  const budget = WORK * Math.max(1, functional.steps / CHARGED_STEPS);
  let count = 0;
  for (const line of allBearings(space, landmarks)) {
    yield line;
    if (++count >= FEWEST_BEARINGS && functional.work - started > budget * (hasFound() ? PERSISTENCE : 1)) return;
  }
}
