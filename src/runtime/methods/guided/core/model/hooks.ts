// What a feature does to the paths. Every hook is optional, and all graphs are built once, before the program runs.

import type { Cotangent } from "../../../../../compiler/graph/differentiate.ts";
import type { Buffer, Node, Shape } from "../../../../../compiler/graph/node.ts";
import type { Fields } from "../../../../../compiler/process/state.ts";
import type * as P from "../../../../../compiler/program.ts";
import type { Machine } from "../../../../engines/engine.ts";
import type { Clock } from "../../../../paths/clock.ts";
import type { Tick } from "../../../../paths/grid.ts";
import type { JumpStage } from "../../../../paths/simulate.ts";
import type { Cost } from "../../../../paths/work.ts";
import type { Edge } from "../../../../search/edge.ts";
import type { Settlement } from "./events.ts";
import type { Scheme, Stage, State } from "./scheme.ts";

/** What a loop over the paths is for. */
export type Purpose = "training" | "estimate" | "samples";

/** A path after whatever opens a step. The error of its forecast before that is `offset` plus `factor` times its error after. */
export interface Landing extends Pick<Settlement<State>, "state" | "offset" | "factor" | "exit"> {
  /** Where X was moved to, even if that ended the path, and in how many moves. */
  readonly x: Node;
  readonly count: Node;
}

/** One of the method's time loops, as a feature sees it. */
export interface Loop {
  readonly purpose: Purpose;
  readonly clock: Clock;
  /** Where the path stands before a step, and what the step is told. */
  stateAt(tick: Tick): State;
  stageOf(tick: Tick): Stage & Tick;
  /** Stores the state that the step is to start from instead. */
  land(tick: Tick, landing: Landing): P.Statement[];
}

/** One step of the backward sweep of training. */
export interface BackwardStep {
  readonly state: State;
  readonly stage: Omit<Stage, "date" | "further">;
  /** What the feature's scheme noted of the step. */
  readonly notes: Fields;
  /** The return from the start of the step, less the forecast there. */
  readonly error: Node;
  /** The cotangent of the forecast, for each component. */
  readonly forecasts: readonly Node[];
  /** How much this point counts in the loss, and 1 / the range of u. */
  readonly weight: Node;
  readonly perValue: Node;
}

export interface BackwardResult {
  /** Of the feature's own outputs of the network, as graphs of the equation's symbols. */
  readonly cotangents: readonly Cotangent[];
  /** Values for any further symbols in them. */
  readonly bindings?: readonly (readonly [Node, Node])[];
  /** In place of the step's own. */
  readonly error?: Node;
}

export interface PathHooks {
  /** In place of the scheme that it was given. */
  readonly scheme?: Scheme;
  /** What happens to X before each step. It may change Γ. One feature at most has this. */
  beforeStep?(loop: Loop): JumpStage;
  /** The cost of that on one level of a path whose finest grid has this many steps. */
  cost?(purpose: Purpose, steps: number): Cost;
  /** The shapes of what its scheme notes in each step, and its part in the backward sweep. */
  readonly notes?: Readonly<Record<string, Shape>>;
  backward?(step: BackwardStep): BackwardResult;
  /** What it records at the end of each path of the estimate, and which of those buffers are sums over the paths. */
  atEnd?(end: State, start: Node): P.Write[];
  readonly sums?: readonly Buffer[];
  /** After each run of the estimate. It throws if the paths met a fault of the problem. */
  check?(machine: Pick<Machine, "read">): void;
  /** If it gives the time step's bias terms of lower order than the first. */
  edge?(): Edge;
}
