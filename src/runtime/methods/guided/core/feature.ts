// What a feature is: hooks into each stage of the method, all optional. Each stage declares its own beside its code.
// A model holds an ordered list of features, and the core imports none of them.

import type { Node } from "../../../../compiler/graph/node.ts";
import type * as P from "../../../../compiler/program.ts";
import type { Program } from "../../../../compiler/program.ts";
import type { Machine } from "../../../engines/engine.ts";
import type { Clock } from "../../../paths/clock.ts";
import type { Tick } from "../../../paths/grid.ts";
import type { Warning } from "../../../search/warning.ts";
import type { Samples } from "../../method.ts";
import type { Adviser } from "./estimate/at.ts";
import type { FreshPaths } from "./estimate/fresh.ts";
import type { EstimateHooks, Reviser } from "./estimate/point.ts";
import type { Settlement } from "./model/events.ts";
import type { Landing, PathHooks } from "./model/hooks.ts";
import type { Model, ModelHooks } from "./model/model.ts";
import type { Plan } from "./model/plan.ts";
import type { State } from "./model/scheme.ts";

/** What is known of the weights that an audit judges, and what it may cost. */
export interface Trial {
  readonly y0: number;
  /** Of the grid that they were trained on. */
  readonly split: number;
  readonly work: number;
  /** Whether it is for the answer at x0, and not for points elsewhere. */
  readonly isAnswer: boolean;
}

/** What a feature runs besides training and the estimate. */
export interface Equipment {
  readonly procedures?: Program;
  /** Judges the present weights as a whole. */
  audit?(fresh: FreshPaths, trial: Trial): Promise<Reviser>;
  /** `work` is what one point may cost. One feature at most has this. */
  adviser?(machine: Machine, work: number): Adviser;
}

/** A feature's part in the sample paths of a report. Its statements stand before the state that they are given is stored. */
export interface Recorder {
  /** Whether the paths are to be tilted, since the tilt is what the feature does to them. */
  readonly tilts?: boolean;
  readonly begin?: P.Statement;
  opened?(from: State, landing: Landing, tick: Tick): P.Statement;
  beforeStep?(state: State, t: Node): P.Statement;
  /** After events at time t. `y` is the forecast there. */
  settled?(settlement: Pick<Settlement<State>, "state" | "exit">, t: Node, y: Node): P.Statement[];
  end?(state: State): P.Statement;
  /** After each batch of `paths` paths, whose X it may ask for as [time][path][coordinate]. */
  gather?(machine: Machine, paths: number, xs: () => readonly (readonly number[])[][]): void;
  /** Adds what it has gathered. `coarseness` is the share of a cell that a step spanned. */
  result(machine: Machine, samples: Samples, coarseness: number): Samples;
}

/** A feature once it has a network. */
export interface Attachment extends PathHooks, EstimateHooks {
  equip?(model: Model, plan: Plan): Equipment;
  recorder?(model: Model, clock: Clock): Recorder;
  /** The safeguards that do not reach it. */
  readonly notices?: readonly Warning[];
}

export type Feature = ModelHooks<Attachment>;

export type GuidedModel = Model<Attachment>;

export function equipmentOf(model: GuidedModel, plan: Plan): Equipment[] {
  return model.features.flatMap((feature) => feature.equip?.(model, plan) ?? []);
}

export function proceduresOf(owners: readonly Pick<Equipment, "procedures">[]): Program {
  return Object.assign({}, ...owners.map(({ procedures }) => procedures));
}

export function adviserOf(equipment: readonly Equipment[], machine: Machine, work: number): Adviser | undefined {
  return equipment.find(({ adviser }) => adviser)?.adviser?.(machine, work);
}
