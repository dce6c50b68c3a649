// The jumps in the two sweeps of training.

import type { Node } from "../../../../compiler/graph/node.ts";
import * as P from "../../../../compiler/program.ts";
import { CHANNEL, type Clock } from "../../../paths/clock.ts";
import type { Tick } from "../../../paths/grid.ts";
import { createStore, type Store } from "../../../paths/store.ts";
import type { Landing, Leaps } from "../model/leaps.ts";
import type { Stage, State } from "../model/scheme.ts";

export interface JumpTape {
  /** Replaces the state that a step starts from by the one after its jumps. */
  forward(stage: Stage & Tick): P.Statement[];
  /** How the jumps of step n carry an error back. */
  read(n: Node): Pick<Landing, "offset" | "factor">;
}

export function createJumpTape(leaps: Leaps, clock: Clock, states: Store<State>, steps: number): JumpTape {
  const leap = leaps.on(clock, CHANNEL.training, "training");
  const { shape } = states.read().gain;
  const notes = createStore<Record<"offset" | "factor", Node>>("train.jumps", { offset: shape, factor: [] }, steps);
  return {
    forward(stage) {
      const { statements, state, offset, factor } = leap(states.read(stage.first), stage);
      return [
        ...statements,
        P.assign(...states.write(state, stage.first), ...notes.write({ offset, factor }, stage.first)),
      ];
    },
    read: notes.read,
  };
}
