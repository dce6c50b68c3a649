// What the events between two steps do to the forecast of u, and to its error.

import * as B from "../../../../../compiler/graph/build.ts";
import type { Node } from "../../../../../compiler/graph/node.ts";
import { isEarly } from "../../../../../compiler/process/boundary.ts";
import { aliveOf, type EventRule, type Exit, type Passage } from "../../../../../compiler/process/events.ts";
import type { PathState } from "../../../../../compiler/process/state.ts";

/** A path with its forecast, less Y at its start. */
type Forecast = PathState & { readonly gain: Node };

/** The error of the forecast before the events is `offset` plus `factor` times its error after them. */
export interface Settlement<State> {
  readonly state: State;
  readonly offset: Node;
  readonly factor: Node;
  /** The part of ΔW that came after the path had ended. */
  readonly overshoot: Node;
  /** The last of the exits that ended a share of the path, if the events have any. */
  readonly exit: Pick<Exit, "value" | "place"> | undefined;
}

/** What the step forecast with. */
export interface Forecaster {
  /** Y at the start of the path. */
  readonly start: Node;
  readonly z: Node;
  /** f at this y, but for its part in z, which the tilt or Γ carries. */
  source(y: Node): Node;
}

export function settle<State extends Forecast>(
  rules: readonly EventRule[],
  moved: State,
  passage: Passage,
  { start, z, source }: Forecaster,
): Settlement<State> {
  let [state, offset, factor] = [moved, B.spread(0, start.shape), B.scalar(1)];
  let overshoot = B.spread(0, passage.dW.shape);
  let last: Settlement<State>["exit"];
  for (const rule of rules) {
    const { state: next, pay, exit } = rule(state, passage);
    const alive = B.lt(0, aliveOf(state));
    const gain = B.sub(state.gain, pay ?? 0);
    state = { ...state, ...next, gain };
    if (exit === undefined) continue;
    // The forecast went on to the end of the step, so the value is carried there too.
    const carried = isEarly(exit)
      ? B.sub(exit.value, B.gate(exit.early, B.finiteOr(source(exit.value), 0)))
      : exit.value;
    let missed = B.gate(exit.ended, B.sub(B.sub(carried, start), gain));
    if (isEarly(exit)) {
      overshoot = B.add(overshoot, B.gate(alive, exit.overshoot));
      missed = B.add(missed, B.gate(alive, B.dot(z, B.spread(exit.overshoot, z.shape))));
    }
    const { ended, value, place } = exit;
    last = last ? { value: B.select(ended, value, last.value), place: B.select(ended, place, last.place) } : exit;
    offset = B.add(offset, B.gate(factor, missed));
    factor = B.gate(factor, B.sub(1, exit.ended));
  }
  return { state, offset, overshoot, exit: last, factor: B.select(aliveOf(state), factor, 0) };
}
