// The times at which a formula jumps or has a kink, whatever x is.
import * as B from "../../../compiler/graph/build.ts";
import { branchOf } from "../../../compiler/graph/kinks.ts";
import type { Node } from "../../../compiler/graph/node.ts";
import { Tape } from "../../../compiler/graph/tape.ts";
import { boxOf, Enclosure } from "../interval.ts";

/** As a share of T: a point goes this far past its break, so that float32 finds it on the later side. */
export const NUDGE = 1e-6;
/** As a share of T: how closely a break is located, and so the shortest pulse that is seen at all. */
const PRECISION = 1e-12;
/** A value for each day of a year fits, and so does every table whose knots stand in the graph. */
const MOST_BREAKS = 520;
/** This ends the search where intervals cannot decide a condition, such as t == t. */
const MOST_INTERVALS = 16 * MOST_BREAKS;

interface Change {
  readonly low: number;
  readonly high: number;
  /** The switches that differ between the two times. */
  readonly which: readonly number[];
}

export interface Breaks {
  /** Each lies just after its break. */
  readonly times: number[];
  /** Those at which something jumps, and does not only bend. */
  readonly jumps: number[];
  /** Where two changes of one condition come closer than float32 can tell apart, or where the search gave up. */
  readonly unresolved: number[];
}

/** Each change of the switches, in order, as an interval of PRECISION. Ends with undefined if it has to give up. */
function* changesOf(switches: Node, t: Node, horizon: number): Generator<Change | undefined> {
  const [enclosure, tape] = [new Enclosure(switches, [t]), new Tape([switches], [t])];
  const isStill = (state: Float64Array, time: number): boolean => {
    const [now] = tape.run(time);
    for (let i = 0; i < now.length; i++) if (now[i] !== state[i] && !Number.isNaN(now[i])) return false;
    return true;
  };
  let intervals = 0;
  function* within(from: number, to: number): Generator<Change | undefined> {
    let start = from;
    for (let before = tape.run(start)[0].slice(); !isStill(before, to); before = tape.run(start)[0].slice()) {
      let [low, high] = [start, to];
      while (high - low > PRECISION * horizon) {
        const middle = (low + high) / 2;
        if (isStill(before, middle)) low = middle;
        else high = middle;
      }
      yield* within(start, low);
      const [after] = tape.run(high);
      yield { low, high, which: [...before.keys()].filter((i) => before[i] !== after[i]) };
      start = high;
    }
    // The ends agree, and only intervals can show that nothing switches on and off again between them.
    if (to - start < PRECISION * horizon) return;
    if (++intervals > MOST_INTERVALS) yield undefined;
    const { low, high } = enclosure.over(boxOf(1, start, to));
    if (low.every((value, i) => value === high[i])) return;
    yield* within(start, (start + to) / 2);
    yield* within((start + to) / 2, to);
  }
  yield* within(NUDGE * horizon, (1 - 3 * NUDGE) * horizon);
}

function search(switches: Node, outermost: Node, t: Node, horizon: number): Breaks {
  const found: Breaks = { times: [], jumps: [], unresolved: [] };
  const nudge = NUDGE * horizon;
  const values = new Tape([outermost], [t]);
  const isJump = ({ low, high }: Change): boolean => {
    const [earlier, before, after, later] = [low - nudge, low, high, high + nudge].map((time) =>
      values.run(time)[0].slice(),
    );
    return before.some(
      (value, i) =>
        Math.abs(after[i] - value) >
        (Math.abs(later[i] - after[i]) + Math.abs(value - earlier[i])) / 8 + 1e-9 * Math.abs(value),
    );
  };
  const lastChange = new Map<number, number>();
  for (const change of changesOf(switches, t, horizon)) {
    if (change === undefined || found.times.length === MOST_BREAKS) {
      // So many kinks, as of a long table, make a curve, which can be followed like any other.
      if (change && found.jumps.length === 0) return { ...found, times: [] };
      return { ...found, unresolved: [...found.unresolved, found.times.at(-1) ?? 0] };
    }
    const { high, which } = change;
    const gaps = which.map((i) => high - (lastChange.get(i) ?? -Infinity));
    // A change that is undone at once is an equality, which holds for no length of time.
    if (gaps.some((gap) => gap > 4 * PRECISION * horizon && gap < 4 * nudge)) found.unresolved.push(high);
    for (const i of which) lastChange.set(i, high);
    if (high > (found.times.at(-1) ?? 0)) found.times.push(high + nudge);
    const time = found.times[found.times.length - 1];
    if (found.jumps.at(-1) !== time && isJump(change)) found.jumps.push(time);
  }
  return found;
}

/** Each search and each method asks for the breaks of the same few formulas. */
const known = new WeakMap<Node, { readonly horizon: number; readonly breaks: Breaks }>();

/** The nodes depend on t alone. The `outermost` of them are those that the rest of the equation sees. */
export function breaksOf(nodes: readonly Node[], outermost: readonly Node[], t: Node, horizon: number): Breaks {
  const switches = nodes.flatMap((node) => branchOf(node) ?? []);
  if (switches.length === 0) return { times: [], jumps: [], unresolved: [] };
  const key = B.concat([...switches, ...outermost]);
  const earlier = known.get(key);
  const breaks =
    earlier?.horizon === horizon ? earlier.breaks : search(B.concat(switches), B.concat(outermost), t, horizon);
  known.set(key, { horizon, breaks });
  return breaks;
}
