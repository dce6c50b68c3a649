import type { SharedFlags } from "../flags.ts";

export interface PathsFlags extends Pick<SharedFlags, "seed" | "engine" | "threads" | "quiet"> {
  readonly count?: number;
  readonly steps?: number;
  readonly summary?: boolean;
}
