// What happens to a path between two steps. Every event has one affine form, so that a method handles them all alike:
// u just before it is pay + ended · value + (1 − ended) · u just after it.
import { featureGraphs } from "../features.ts";
import * as B from "../graph/build.ts";
import type { Node } from "../graph/node.ts";
import type { Equation } from "../problem.ts";
import type { Moment, PathState } from "./state.ts";

export interface PathEvent {
  /** Where the rest of the path goes on from. */
  readonly state: PathState;
  /** In the shape of y. */
  readonly pay?: Node;
  readonly exit?: Exit;
}

export interface Exit {
  /** The share of the path that ends, from 0 to 1, and u for that share. */
  readonly ended: Node;
  readonly value: Node;
  /** Where it ends. */
  readonly place: Node;
}

/** A step that has been taken: the state that it left, and its time and noise. */
export interface Passage extends Moment {
  readonly from: PathState;
}

/** `state` is what the step, and the events before this one, have made. */
export type EventRule = (state: PathState, passage: Passage) => PathEvent;

/** A share below this is under the rounding of float32, and counts as ended, so that its path can stop. */
const LEAST_ALIVE = 1e-8;

export function hasEvents({ dates, domain }: Equation): boolean {
  return dates.length > 0 || domain !== undefined;
}

/** Whether anything but the diffusion happens to a path. */
export function isInterrupted(equation: Equation): boolean {
  return hasEvents(equation) || equation.jumps.length > 0;
}

/** The formulas that say where a path ends, and what it is paid before T. */
export function eventGraphs(equation: Equation): Node[] {
  return featureGraphs({ ...equation, jumps: [], obstacle: undefined });
}

/** Whether a path may end before T. Its state then has the field `alive`. */
export function hasExits({ dates, domain }: Equation): boolean {
  return domain !== undefined || dates.some(({ exit }) => exit);
}

/** The share of a path that has not ended. */
export function aliveOf(state: PathState): Node {
  return state.alive ?? B.scalar(1);
}

/** A path that has wholly ended stays where its last step began, since the formulas need not be finite further on. */
export function survivorsOf(state: PathState, ended: Node, { from }: Passage): PathState {
  const left = B.gate(aliveOf(state), B.sub(1, ended));
  const goesOn = B.lt(LEAST_ALIVE, left);
  return { ...state, x: B.select(goesOn, state.x, from.x), alive: B.select(goesOn, left, 0) };
}

/** What an event gives to the share of a path that meets it. */
export function incomeOf({ pay, exit }: PathEvent): Node {
  return B.add(pay ?? 0, exit ? B.gate(exit.ended, exit.value) : 0);
}

/** The state after all the events, and what they give to the whole path, with no discount. */
export function throughEvents(
  rules: readonly EventRule[],
  moved: PathState,
  passage: Passage,
): { state: PathState; income: Node } {
  let [state, income] = [moved, B.scalar(0)];
  for (const rule of rules) {
    const event = rule(state, passage);
    [state, income] = [event.state, B.add(income, B.gate(aliveOf(state), incomeOf(event)))];
  }
  return { state, income };
}
