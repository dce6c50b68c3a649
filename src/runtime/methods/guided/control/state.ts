// What the host knows of a run. With the buffers, it is all that a checkpoint needs to go on to the same digits.
import type { Json } from "../../method.ts";
import { unfit } from "../../tensors.ts";

const VERSION = 1;

export interface RunState {
  /** Iterations done. The current cycle of the rate began after `from`, and ends at `to`. */
  iter: number;
  from: number;
  to: number;
  /** How each cell of the problem's grid is split for the coarsest level. */
  split: number;
  /** The work so far, and the next stream of noise for fresh paths. */
  spent: number;
  stream: number;
  /** The loss on fresh paths before this cycle, over the square of the scale of Y. */
  before: number;
  /** How often training has diverged and begun afresh, each time at a lower rate. */
  restarts: number;
  /** A running mean of the training loss. */
  loss: number;
  y0: number[];
}

export function toJson(state: RunState): Json {
  return { version: VERSION, ...state, y0: [...state.y0] };
}

export function fromJson(json: Json, k: number): RunState {
  const { version, iter, from, to, split, spent, stream, before, restarts, loss, y0 } = Object(json) as Record<
    string,
    Json
  >;
  if (version !== VERSION) throw unfit(`its state is not version ${VERSION} of guided's`);
  const isAmount = (value: Json): boolean => typeof value === "number" && value >= 0;
  const isCount = (value: Json): boolean => isAmount(value) && Number.isInteger(value) && (value as number) < 2 ** 24;
  const state = { iter, from, to, split, spent, stream, before, restarts, loss, y0 } as RunState;
  const sound =
    [iter, from, to, split, stream, restarts].every(isCount) &&
    [spent, before, loss].every(isAmount) &&
    state.from <= state.iter &&
    state.iter <= state.to &&
    Number.isInteger(Math.log2(state.split)) &&
    Array.isArray(y0) &&
    y0.length === k &&
    y0.every(Number.isFinite);
  if (!sound) throw unfit("its record of the run is damaged");
  return { ...state, y0: [...state.y0] };
}
