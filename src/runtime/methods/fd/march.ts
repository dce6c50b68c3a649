// From T back to 0 by the two-step backward difference formula, which damps kinks; or to the stationary state.

import { dependsOn } from "../../../compiler/graph/node.ts";
import { horizonOf } from "../../../compiler/problem.ts";
import { cellOf, interpolate } from "./breaks.ts";
import type { Line, Values } from "./line.ts";
import type { StepRecord } from "./residual.ts";
import type { Event, Terms } from "./terms.ts";

/** Over the whole horizon, on the coarsest mesh. */
const STEPS = 8;
/** An iteration ends when it changes u by less than this on the coarsest mesh, and by 8 times less on each finer one. */
const TOLERANCE = 1e-4;
/** Rounding keeps an iteration on a fine mesh from settling much below this. */
const LEAST_TOLERANCE = 1e-11;
/** As a share of T. It reaches past a break from its stop. */
const INSTANT = 1e-10;
/**
 * On the way to the stationary state, each step is this many times the last, from the first to the longest. A nonlinear
 * f may have several such states, so its steps must follow u. A linear one has one, and steps only guide the policy.
 */
const GROWTH = { nonlinear: 4, controlled: 16, linear: 1000 };
const STATIONARY_STEPS = [1e-9, 1e15];
const STATIONARY_TOLERANCE = 1e-10;
/** u is stationary if the last step changes it by less than this share, a hundredth of the default tolerance. */
const STILL = 1e-8;
/** Steps of the longest length. They reach that share if paths end within about 1e13 on average. */
const MOST_LONGEST = 5;

export interface Solved {
  /** u, z and any control at (0, x0). */
  readonly values: readonly number[];
  /** The size of u near x0, which its rounding goes by even where it passes through 0. */
  readonly scale: number;
  readonly steps: number;
  /** Whether every step was stable and settled, and a stationary state was reached. */
  readonly settled: boolean;
  /** See `Contact` and `Line`. */
  readonly contact: number;
  readonly hidesNoise: boolean;
  /** The nodes, and u and the control on them at time 0. */
  readonly xs: Float64Array;
  readonly u: Values;
  readonly policy: Float64Array;
}

export interface MarchOptions {
  readonly level: number;
  /** Multiplies the number of time steps. */
  readonly stepFactor?: number;
  /** The solution on a coarser mesh, from which a stationary problem may start its iteration. */
  readonly coarser?: Solved;
  /** Whether to audit the search for the control, which is done after steps 1, 2, 4, … or after the last alone. */
  readonly audits?: "throughout" | "last";
  /** Gets the steps that make up the answer, from T back to 0. */
  readonly records?: StepRecord[];
}

/** It yields after each step, so that its caller can pause. */
export type March = Generator<undefined, Solved>;

const combine = (p: number, a: Values, q: number, b: Values): Values =>
  a.map((u, c) => {
    const sum = new Float64Array(u.length);
    for (let i = 0; i < u.length; i++) sum[i] = p * u[i] + q * b[c][i];
    return sum;
  });

/** dt² |∂³u/∂t³| / 3, the truncation error of the two-step formula, from the divided differences of four times. */
function truncationOf(history: readonly { time: number; u: Float64Array }[], dt: number): Float64Array | undefined {
  if (history.length < 4) return undefined;
  const weights = history.map(({ time }, j) =>
    history.reduce((weight, other, n) => (n === j ? weight : weight / (time - other.time)), 2 * dt ** 2),
  );
  return history[0].u.map((_, i) => Math.abs(history.reduce((sum, { u }, j) => sum + weights[j] * u[i], 0)));
}

function solvedOf(line: Line, values: Values, steps: number): Solved {
  const scale = Math.max(...values.map((u) => line.scaleOf(u)));
  const { settled, xs, contact, hidesNoise } = line;
  return {
    values: line.atStart(values),
    scale,
    steps,
    settled,
    contact: contact.error,
    hidesNoise,
    xs,
    u: values,
    policy: line.policy,
  };
}

function* backward(terms: Terms, line: Line, zero: Values, options: MarchOptions): March {
  const { level, stepFactor = 1, audits, records } = options;
  const tolerance = Math.max(TOLERANCE / 8 ** level, LEAST_TOLERANCE);
  const { equation, events } = terms;
  const horizon = horizonOf(equation);
  const stops = terms.stops.times;
  let [now, steps] = [zero, 0];
  for (const [n, from] of stops.entries()) {
    const event = events.get(from);
    if (event) now = line.across(event, from, now);
    if (from === 0) break;
    const length = from - stops[n + 1];
    const count = Math.ceil(STEPS * Math.sqrt(length / horizon)) * stepFactor * 2 ** level;
    if (equation.obstacle && dependsOn(equation.obstacle, equation.symbols.t)) {
      // u jumps where the obstacle does, and the two-step formula would extrapolate that. So an instant's step takes it.
      const instant = INSTANT * horizon;
      const lifted = now.map((u) => u.slice());
      line.step(from - instant, 1 / instant, combine(1 / instant, now, 0, now), lifted, tolerance);
      now = lifted;
    }
    let before = now;
    const history = records && [{ time: from, u: now[0] }];
    // Steps grow from each stop as 1, 3, 5, …, since u changes as the root of the time from a kink.
    for (let j = 1; j <= count; j++, steps++) {
      const dt = (length * (2 * j - 1)) / count ** 2;
      const ratio = j === 1 ? 0 : (2 * j - 1) / (2 * j - 3);
      const known = combine((1 + ratio) / dt, now, -(ratio ** 2) / (1 + ratio) / dt, before);
      const next = j > 2 ? combine(1 + ratio, now, -ratio, before) : now.map((u) => u.slice());
      const time = j === count ? stops[n + 1] : from - length * (j / count) ** 2;
      line.step(time, (1 + 2 * ratio) / (1 + ratio) / dt, known, next, tolerance);
      [before, now] = [now, next];
      line.followContact(now, dt);
      history?.push({ time, u: now[0] });
      records?.push({ ...line.record(now, dt), temporal: history && truncationOf(history.slice(-4), dt) });
      if (audits === "throughout" && Number.isInteger(Math.log2(steps + 1))) line.audit(now);
      yield;
    }
  }
  if (audits === "last") line.audit(now);
  return solvedOf(line, now, steps);
}

/** Ever longer implicit steps follow u from a far horizon, and so find the state that the paths give, if there is one. */
function* stationary(terms: Terms, line: Line, start: Values, { coarser, audits, records }: MarchOptions): March {
  const { controls, obstacle } = terms.equation;
  const [first, longest] = STATIONARY_STEPS;
  const growth = GROWTH[!terms.isLinear ? "nonlinear" : controls || obstacle ? "controlled" : "linear"];
  // A linear step has one solution whatever the guess. A good guess saves policy iteration from crossing node by node.
  const guess = terms.isLinear && coarser?.settled && coarser.u.map((u) => interpolate(coarser.xs, u, line.xs));
  // The mean of two controls may be far worse than either, so each node takes that of a coarser node.
  if (guess) line.policy = line.xs.map((x) => coarser.policy[cellOf(coarser.xs, x)]);
  const count = guess ? 0 : Math.ceil(Math.log(longest / first) / Math.log(growth));
  const { start: home } = line.mesh;
  let [now, steps, isStill] = [start, 0, false];
  for (; steps < count + MOST_LONGEST && line.settled && !isStill; steps++) {
    const [dt, before] = [steps < count ? first * growth ** steps : longest, now];
    now = (guess && steps === 0 ? guess : now).map((u) => u.slice());
    line.step(0, 1 / dt, combine(1 / dt, before, 0, before), now, STATIONARY_TOLERANCE);
    isStill = steps >= count && now.every((u, c) => Math.abs(u[home] - before[c][home]) <= STILL * line.scaleOf(u));
    yield;
  }
  line.followContact(now, longest);
  records?.push(line.record(now, longest));
  if (audits) line.audit(now);
  return { ...solvedOf(line, now, steps), settled: line.settled && isStill };
}

export function march(terms: Terms, line: Line, options: MarchOptions): March {
  const { equation, components, events } = terms;
  const zero = components.map(() => new Float64Array(line.xs.length));
  if (!equation.stationary) return backward(terms, line, zero, options);
  // A path that never leaves is paid nothing, and a control may hold it inside for that. Where all paths leave, the
  // boundary's formula is a better start for a nonlinear f.
  const allLeave = !terms.isLinear && !equation.controls && line.isClosed();
  const start = allLeave ? line.across(events.get(horizonOf(equation)) as Event, 0, zero) : zero;
  const finite = start.map((u) => u.map((value) => (Number.isFinite(value) ? value : 0)));
  return stationary(terms, line, finite, options);
}
