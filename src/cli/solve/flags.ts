import type { SharedFlags } from "../flags.ts";

export interface SolveFlags extends SharedFlags {
  readonly wrt?: readonly string[];
  readonly history?: string;
  readonly report?: string;
  readonly save?: string;
  readonly resume?: string;
}
