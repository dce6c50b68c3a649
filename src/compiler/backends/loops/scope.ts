// What the code of an assignment needs to know about where it stands.
import type { Buffer, Node } from "../../graph/node.ts";
import type { Layout, Place } from "../schedule/layout.ts";
import { variable } from "./build.ts";

export interface Scope {
  readonly layout: Layout;
  /** The indices of the enclosing loops, outermost first. */
  readonly loops: readonly Node[];
  /** The most paths in hand, and whether it is always that many. */
  readonly paths: number;
  readonly fixed: boolean;
  /** What the paths of a call are a multiple of. */
  readonly multipleOf: number;
  /** Inside `forPaths`: the block's own buffers, and the scratch that they take up. */
  readonly locals: ReadonlyMap<Buffer, Place>;
  readonly sums: ReadonlyMap<Buffer, Place>;
  readonly reserved: number;
  readonly inBlock?: boolean;
}

/** Every assignment starts by defining these: the paths in hand, and the vectors that hold them. */
export const PATHS_IN_HAND = variable("int", "paths");
export const VECTORS = variable("int", "vectors");
/** The counter of every loop over those vectors. */
export const VECTOR = variable("int", "v");
