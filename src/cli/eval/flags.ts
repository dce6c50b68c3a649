import type { DecimalMark } from "../../compiler/data/numbers.ts";
import type { SharedFlags } from "../flags.ts";

export interface EvalFlags extends Pick<SharedFlags, "engine" | "threads" | "quiet"> {
  readonly at: string;
  readonly fast?: boolean;
  readonly out?: string;
  readonly decimal?: DecimalMark;
}
