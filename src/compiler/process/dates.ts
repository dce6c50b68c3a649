// The event of a date. One piece of code serves all dates: a step is told the number of the date at which it ends.
import { calendarOf, type DateBlock } from "../features.ts";
import * as B from "../graph/build.ts";
import type { Node } from "../graph/node.ts";
import { at, type Equation } from "../problem.ts";
import { aliveOf, type EventRule, type PathEvent, survivorsOf } from "./events.ts";

/** The dates that a step can end at, in order. They are numbered from 1. What happens at time 0 is not a step's. */
export function datesOf({ dates }: Pick<Equation, "dates">): number[] {
  return [...calendarOf(dates).keys()].filter((time) => time > 0);
}

/** For each cell of a grid, the number of the date at which it ends, or 0. */
export function dateNumbers(dates: readonly number[], times: readonly number[]): number[] {
  const numbers = new Map(dates.map((time, n) => [time, n + 1]));
  return times.slice(1).map((time) => numbers.get(time) ?? 0);
}

/** 1 if the block acts at the date with this number. */
export function actsAt(equation: Equation, block: DateBlock, date: Node): Node {
  const own = new Set(block.times);
  return B.lookup(Float64Array.from([0, ...datesOf(equation).map((time) => Number(own.has(time)))]), date);
}

/** The date itself, which t + Δt may miss by rounding. */
export function timeOfDate(equation: Equation, date: Node): Node {
  return B.lookup(Float64Array.from([0, ...datesOf(equation)]), date);
}

export function dateRule(equation: Equation): EventRule {
  return (state, passage): PathEvent => {
    const { date } = passage;
    if (date === undefined) throw new Error("a step must know its date");
    const t = timeOfDate(equation, date);
    const blocks = equation.dates.map((block) => ({ ...block, acts: actsAt(equation, block, date) }));
    const alive = B.lt(0, aliveOf(state));
    const x = blocks.reduce(
      (now, { x: to, acts }) => (to ? B.select(acts, at(equation, to, { t, x: state.x }), now) : now),
      state.x,
    );
    const here = (graph: Node): Node => at(equation, graph, { t, x });
    const pays = blocks.flatMap(({ pay, acts }) => (pay ? B.select(B.mul(acts, alive), here(pay), 0) : []));
    const pay = pays.length > 0 ? pays.reduce((a, b) => B.add(a, b)) : undefined;
    const exits = blocks.flatMap(({ exit, acts }) =>
      exit ? { ended: B.select(here(exit.condition), 0, B.mul(acts, alive)), value: here(exit.boundary) } : [],
    );
    if (exits.length === 0) return { state: { ...state, x }, pay };
    const exit = exits.reduceRight((later, { ended, value }) => ({
      ended: B.max(ended, later.ended),
      value: B.select(ended, value, later.value),
    }));
    return { state: survivorsOf({ ...state, x }, exit.ended, passage), pay, exit: { ...exit, place: x } };
  };
}
