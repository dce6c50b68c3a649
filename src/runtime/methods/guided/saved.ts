// A trained model, as a checkpoint holds it.

import type { Equation } from "../../../compiler/problem.ts";
import type { Writer } from "../../paths/clock.ts";
import { withTimeScale } from "../../search/lifetime.ts";
import type { Checkpoint, Settings } from "../method.ts";
import { analysisOf, guidedModel } from "./assemble.ts";
import type { GuidedModel } from "./core/feature.ts";
import { fixedTensorsOf, writeSaved } from "./core/model/model.ts";
import { fromCheckpoint, type RunState } from "./core/schedule/checkpoint.ts";

export interface Saved {
  readonly model: GuidedModel;
  readonly state: RunState;
  /** Gives a machine all that the model's graphs read. */
  writeTo(machine: Writer): void;
}

export function openSaved(stated: Equation, { hidden }: Settings, checkpoint: Checkpoint): Saved {
  const equation = withTimeScale(stated);
  const { state, network } = fromCheckpoint(checkpoint, equation.k);
  const model = guidedModel(equation, analysisOf(equation, false), { hidden, saved: network });
  function writeTo(machine: Writer): void {
    writeSaved(machine, [...model.network.parameters.keys(), ...fixedTensorsOf(model)], checkpoint.tensors);
    model.guess.setResiduals(machine, state.training.fit);
  }
  return { model, state, writeTo };
}
