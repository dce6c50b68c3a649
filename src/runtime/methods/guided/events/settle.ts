// What the events between two steps do to the forecast of u, and to its error.
import * as B from "../../../../compiler/graph/build.ts";
import type { Node } from "../../../../compiler/graph/node.ts";
import { aliveOf, type EventRule, type Passage } from "../../../../compiler/process/events.ts";
import type { PathState } from "../../../../compiler/process/state.ts";

/** A path with its forecast, less Y at its start. */
type Forecast = PathState & { readonly gain: Node };

/** The error of the forecast before the events is `offset` plus `factor` times its error after them. */
export interface Settlement<State> {
  readonly state: State;
  readonly offset: Node;
  readonly factor: Node;
}

/** `start` is Y at the start of the path. */
export function settle<State extends Forecast>(
  rules: readonly EventRule[],
  moved: State,
  passage: Passage,
  start: Node,
): Settlement<State> {
  let [state, offset, factor] = [moved, B.spread(0, start.shape), B.scalar(1)];
  for (const rule of rules) {
    const { state: next, pay, exit } = rule(state, passage);
    const gain = B.sub(state.gain, pay ?? 0);
    state = { ...state, ...next, gain };
    if (exit === undefined) continue;
    const missed = B.gate(exit.ended, B.sub(B.sub(exit.value, start), gain));
    offset = B.add(offset, B.gate(factor, missed));
    factor = B.gate(factor, B.sub(1, exit.ended));
  }
  return { state, offset, factor: B.select(aliveOf(state), factor, 0) };
}
