// The times that the time loop runs through.

/** The finest grid. Steps that a coarser level joins into one have equal lengths. */
export interface Grid {
  readonly steps: Node;
  time(n: Node): Node;
  length(n: Node): Node;
  /** The number of the date at which step n ends, or 0. Absent if there are no dates. */
  date?(n: Node): Node;
}

import type { Node } from "../../compiler/graph/node.ts";
import type { Moment } from "../../compiler/process/state.ts";

/** One step of one level of the time loop. */
export interface Tick extends Moment {
  readonly level: Node;
  /** The first step of the finest grid that this step covers, and how many it covers. */
  readonly first: Node;
  readonly span: Node;
}
