// From T back to 0 by the two-step backward difference formula, which damps kinks; or to the stationary state.

import { dependsOn } from "../../../compiler/graph/node.ts";
import { horizonOf } from "../../../compiler/problem.ts";
import { Line, type Values } from "./line.ts";
import type { Mesh } from "./mesh.ts";
import type { Meter } from "./table.ts";
import type { Event, Terms } from "./terms.ts";

/** Over the whole horizon, on the coarsest mesh. */
const STEPS = 8;
/** An iteration ends when it changes u by less than this on the coarsest mesh, and by 8 times less on each finer one. */
const TOLERANCE = 1e-4;
/** As a share of T. It reaches past a break from its stop. */
const INSTANT = 1e-10;
/** On the way to the stationary state, each step is this many times the last, from the first to the longest. */
const GROWTH = 4;
const STATIONARY_STEPS = [1e-9, 1e15];
const STATIONARY_TOLERANCE = 1e-10;

export interface Solved {
  /** u, z and any control at (0, x0). */
  readonly values: readonly number[];
  /** The size of u near x0, which its rounding goes by even where it passes through 0. */
  readonly scale: number;
  readonly steps: number;
  /** Whether every step was stable and settled, and a stationary state was reached. */
  readonly settled: boolean;
}

/** It yields after each step, so that its caller can pause. */
export type March = Generator<undefined, Solved>;

const combine = (p: number, a: Values, q: number, b: Values): Values =>
  a.map((u, c) => u.map((value, i) => p * value + q * b[c][i]));

const scaleOf = (line: Line, values: Values): number => Math.max(...values.map((u) => line.scaleOf(u)));

function* backward(terms: Terms, line: Line, level: number, zero: Values): March {
  const { equation, events } = terms;
  const horizon = horizonOf(equation);
  const stops = terms.stops.times;
  let [now, steps] = [zero, 0];
  for (const [n, from] of stops.entries()) {
    const event = events.get(from);
    if (event) now = line.across(event, from, now);
    if (from === 0) break;
    const length = from - stops[n + 1];
    const count = Math.ceil(STEPS * Math.sqrt(length / horizon)) * 2 ** level;
    if (equation.obstacle && dependsOn(equation.obstacle, equation.symbols.t)) {
      // u jumps where the obstacle does, and the two-step formula would extrapolate that. So an instant's step takes it.
      const instant = INSTANT * horizon;
      const lifted = now.map((u) => u.slice());
      line.step(from - instant, 1 / instant, combine(1 / instant, now, 0, now), lifted, TOLERANCE / 8 ** level);
      now = lifted;
    }
    let before = now;
    // Steps grow from each stop as 1, 3, 5, …, since u changes as the root of the time from a kink.
    for (let j = 1; j <= count; j++, steps++) {
      const dt = (length * (2 * j - 1)) / count ** 2;
      const ratio = j === 1 ? 0 : (2 * j - 1) / (2 * j - 3);
      const known = combine((1 + ratio) / dt, now, -(ratio ** 2) / (1 + ratio) / dt, before);
      const next = j > 2 ? combine(1 + ratio, now, -ratio, before) : now.map((u) => u.slice());
      const time = j === count ? stops[n + 1] : from - length * (j / count) ** 2;
      line.step(time, (1 + 2 * ratio) / (1 + ratio) / dt, known, next, TOLERANCE / 8 ** level);
      [before, now] = [now, next];
      yield;
    }
  }
  return { values: line.atStart(now), scale: scaleOf(line, now), steps, settled: line.settled };
}

/** Ever longer implicit steps follow u from a far horizon, and so find the state that the paths give, if there is one. */
function* stationary(line: Line, start: Values): March {
  let [now, before, steps] = [start, start, 0];
  for (let dt = STATIONARY_STEPS[0]; dt < STATIONARY_STEPS[1]; dt *= GROWTH, steps++) {
    before = now;
    now = now.map((u) => u.slice());
    line.step(0, 1 / dt, combine(1 / dt, before, 0, before), now, STATIONARY_TOLERANCE);
    yield;
    if (!line.settled) break;
  }
  const [earlier, values] = [line.atStart(before), line.atStart(now)];
  const scale = scaleOf(line, now);
  const still = now.every((_, c) => Math.abs(values[c] - earlier[c]) <= 1e-8 * scale);
  return { values, scale, steps, settled: line.settled && still };
}

export function march(terms: Terms, mesh: Mesh, level: number, meter: Meter): March {
  const { equation, components, events } = terms;
  const line = new Line(terms, mesh, level, meter);
  const zero = components.map(() => new Float64Array(mesh.xs.length));
  if (!equation.stationary) return backward(terms, line, level, zero);
  // A path that never leaves is paid nothing. Where all leave, the boundary's formula is a better start for a nonlinear f.
  const start = line.isClosed() ? line.across(events.get(horizonOf(equation)) as Event, 0, zero) : zero;
  return stationary(
    line,
    start.map((u) => u.map((value) => (Number.isFinite(value) ? value : 0))),
  );
}
