// One entry of the catalogue of diagnostic codes.
import type { Severity } from "./diagnostic.ts";

export interface CodeInfo {
  readonly severity: Severity;
  readonly summary: string;
  readonly explanation: string;
  /** Lines that cause it. */
  readonly example: string;
}

export function entry(
  severity: Severity,
  code: string,
  summary: string,
  example: string,
  ...explanation: string[]
): [string, CodeInfo] {
  return [code, { severity, summary, example, explanation: explanation.join("\n") }];
}
