// `at` blocks, and the grid that has their dates.
import type { DateBlock } from "../../../features.ts";
import type { Node } from "../../../graph/node.ts";
import { LIMITS } from "../../../limits.ts";
import { formatCount, formatNumber } from "../../../numbers.ts";
import { entriesOf, type Value, wrongShape } from "../../expressions/value.ts";
import { Fault } from "../../fault.ts";
import type { FeatureBlock } from "../../names/items.ts";
import { readCoordinates } from "../shapes.ts";
import { readCondition } from "./domain.ts";
import { boundaryWithoutDomain, type Frame, readSolution } from "./reader.ts";

/** As a share of T: times this close are one date, as `3 * 0.1` and `0.3` are. */
const SAME_DATE = 1e-9;
/** An evenly spaced point gives way to a date within this share of a step, which would leave a sliver. */
const SLIVER = 0.25;

class Calendar {
  /** Every date so far, by its multiple of SAME_DATE. */
  private readonly known: Map<number, number>;
  private readonly moved = new Set<number>();

  constructor(private readonly frame: Frame) {
    this.known = new Map([0, frame.horizon].map((time) => [this.keyOf(time), time]));
  }

  private keyOf(time: number): number {
    return Math.round(time / this.frame.horizon / SAME_DATE);
  }

  /** The solvers' time of a date in the file's own. */
  private place(stated: number): number {
    const { horizon, initialValue } = this.frame;
    if (!(stated >= -SAME_DATE * horizon && stated <= (1 + SAME_DATE) * horizon)) {
      throw new Fault("bad-dates", `the date ${formatNumber(stated)} is outside [0, ${formatNumber(horizon)}]`, {
        help: "Dates lie between 0 and T.",
      });
    }
    const time = initialValue ? horizon - stated : stated;
    const key = this.keyOf(time);
    const same = this.known.get(key) ?? this.known.get(key - 1) ?? this.known.get(key + 1);
    if (same === undefined) this.known.set(key, time);
    // 0 and T are always there, and do not count.
    if (this.known.size <= LIMITS.dates + 2) return same ?? time;
    throw new Fault("too-large", `the problem has more than ${formatCount(LIMITS.dates)} dates`, {
      help: "Each date is a step of every path. For what holds at all times, write `domain`, `obstacle` or a term of `f`.",
    });
  }

  read(value: Value, moves: boolean): number[] {
    if (value.shape.length > 1 || value.shape[0] === 0)
      throw wrongShape("the dates", "a time or a vector of times", value, "Write `at [0.5, 1] { … }`.");
    const times = new Set<number>();
    for (const stated of entriesOf(value, "a date")) {
      const time = this.place(stated);
      if (times.has(time))
        throw new Fault("bad-dates", `the date ${formatNumber(stated)} is listed twice`, { help: "List it once." });
      if (moves && this.moved.has(time)) {
        throw new Fault("bad-dates", `two blocks replace \`x\` at the date ${formatNumber(stated)}`, {
          help: "Join them into one, so that it is clear which acts first.",
        });
      }
      times.add(time);
      if (moves) this.moved.add(time);
    }
    return [...times].sort((a, b) => a - b);
  }
}

function readBlock(frame: Frame, { entries }: FeatureBlock, calendar: Calendar, fallback: Node): DateBlock {
  const { items, symbols } = frame;
  const times = items.read(entries.get("times"), (value) => calendar.read(value, entries.has("x"))) ?? [];
  const x = items.read(entries.get("x"), (value) => readCoordinates(value, "x", symbols.x));
  const condition = items.read(entries.get("domain"), readCondition);
  const [pay, boundary = fallback, obstacle] = ["pay", "boundary", "obstacle"].map((key) =>
    items.read(entries.get(key), (value) => readSolution(value, key, symbols)),
  );
  const lone = entries.has("domain") ? undefined : entries.get("boundary");
  if (lone) items.refuse(lone, boundaryWithoutDomain(lone));
  return { times, x, pay, exit: condition && { condition, boundary }, obstacle };
}

/** `boundary` is for a block that has a `domain` and no boundary of its own. */
export function readDates(frame: Frame, boundary: Node): DateBlock[] {
  const calendar = new Calendar(frame);
  const blocks = frame.items.declarations.blocks.filter(({ kind }) => kind === "at");
  return blocks.map((block) => readBlock(frame, block, calendar, boundary));
}

/** The grid with every date in it. Points that the file `listed` all stay, unless they are dates but for rounding. */
export function withDates(grid: readonly number[], blocks: readonly DateBlock[], listed: boolean): readonly number[] {
  if (blocks.length === 0) return grid;
  const horizon = grid[grid.length - 1];
  const dates = [...new Set([0, horizon, ...blocks.flatMap(({ times }) => times)])].sort((a, b) => a - b);
  const near = horizon * (listed ? SAME_DATE : SLIVER / (grid.length - 1));
  let next = 1;
  const kept = grid.filter((time) => {
    while (dates[next] < time) next++;
    return time - dates[next - 1] > near && dates[next] - time > near;
  });
  return [...dates, ...kept].sort((a, b) => a - b);
}
