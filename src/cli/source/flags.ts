import type { SharedFlags } from "../flags.ts";

export const FORMATS = ["text", "concise", "json", "github"] as const;

export interface LintFlags extends Pick<SharedFlags, "set"> {
  readonly format: (typeof FORMATS)[number];
  readonly explain?: string;
}

export const STAGES = ["ast", "ir", "c"] as const;

export interface ShowFlags extends Pick<SharedFlags, "set"> {
  readonly latex?: boolean;
  readonly emit?: (typeof STAGES)[number];
}
