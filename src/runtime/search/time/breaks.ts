// The times at which a formula jumps or has a kink, whatever x is.
import * as B from "../../../compiler/graph/build.ts";
import { type Node, sizeOf } from "../../../compiler/graph/node.ts";
import { boxOf, Enclosure } from "../interval.ts";
import { Tape } from "../tape.ts";

/** As a share of T: a point goes this far past its break, so that float32 finds it on the later side. */
export const NUDGE = 1e-6;
/** As a share of T: how closely a break is located, and so the shortest pulse that is seen at all. */
const PRECISION = 1e-12;
/** A value for each trading day of a year fits. */
const MOST_BREAKS = 400;
/** Twice what that many breaks take. It ends the search where intervals cannot decide a condition, such as t == t. */
const MOST_INTERVALS = 2 * MOST_BREAKS * Math.log2(1 / PRECISION);

const KINKS = ["abs", "min", "max"];

/** A value that changes exactly where the node jumps or bends. */
export function switchOf(node: Node): Node | undefined {
  if (node.op !== "unary" && node.op !== "binary") return undefined;
  const [a, b] = node.args;
  if (node.fn === "mod") return B.unary("floor", B.div(a, b));
  if (node.fn === "abs") return B.lt(a, 0);
  if (node.fn === "min" || node.fn === "max") return B.lt(a, b);
  return ["lt", "le", "eq", "ne", "sign", "floor"].includes(node.fn) ? node : undefined;
}

export interface Breaks {
  /** Each lies just after its break. */
  readonly times: number[];
  /** Those at which something jumps, and does not only bend. */
  readonly jumps: number[];
  /** Where two changes of one condition come closer than float32 can tell apart, or where the search gave up. */
  readonly unresolved: number[];
}

/** By bisection, dropping each interval on which no switch can change. The nodes depend on t alone. */
export function breaksOf(nodes: readonly Node[], t: Node, horizon: number): Breaks {
  const switches = nodes.flatMap((node) => switchOf(node) ?? []);
  const found: Breaks = { times: [], jumps: [], unresolved: [] };
  if (switches.length === 0) return found;
  const all = B.concat(switches);
  const [enclosure, tape] = [new Enclosure(all, [t]), new Tape([all], [t])];
  const isJump = nodes.flatMap((node) =>
    switchOf(node) ? new Array<boolean>(sizeOf(node.shape)).fill(!("fn" in node && KINKS.includes(node.fn))) : [],
  );
  const lastChange = new Map<number, number>();
  const record = (from: number, to: number): void => {
    const before = tape.run(from)[0].slice();
    for (const [i, value] of tape.run(to)[0].entries()) {
      if (value === before[i]) continue;
      const gap = (to - (lastChange.get(i) ?? -Infinity)) / horizon;
      // A change that is undone at once is an equality, which holds for no length of time.
      if (gap > 4 * PRECISION && gap < 4 * NUDGE) found.unresolved.push(to);
      lastChange.set(i, to);
      if (to > (found.times.at(-1) ?? 0)) found.times.push(to + NUDGE * horizon);
      const time = found.times[found.times.length - 1];
      if (isJump[i] && found.jumps.at(-1) !== time) found.jumps.push(time);
    }
  };
  const pending = [[NUDGE * horizon, (1 - 3 * NUDGE) * horizon]];
  for (let count = 0; pending.length > 0; count++) {
    const [from, to] = pending.pop() as number[];
    if (count > MOST_INTERVALS || found.times.length >= MOST_BREAKS) {
      found.unresolved.push(from);
      break;
    }
    const { low, high } = enclosure.over(boxOf(1, from, to));
    if (low.every((value, i) => value === high[i])) continue;
    if (to - from < PRECISION * horizon) record(from, to);
    else pending.push([(from + to) / 2, to], [from, (from + to) / 2]);
  }
  return found;
}
