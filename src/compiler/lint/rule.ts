// What every mathematical check starts from.
import type { Elaborated } from "../check/statements/elaborate.ts";
import type { Diagnostic, Span } from "../diagnostics/diagnostic.ts";
import { driverInputs, type Effort, type Sample, samplePaths } from "./paths.ts";
import type { Inputs } from "./probe.ts";

export interface RuleContext extends Elaborated {
  readonly sample: Sample;
  /** Points at which to try f. */
  readonly states: readonly Inputs[];
  /** Operations that one check may spend. */
  readonly work: number;
}

export type Rule = (context: RuleContext) => Diagnostic[];

export function ruleContextOf(elaborated: Elaborated, effort: Effort): RuleContext {
  const sample = samplePaths(elaborated.equation, effort);
  return { ...elaborated, sample, states: driverInputs(elaborated, sample, effort), work: effort.work };
}

/** Of a statement's value; empty if the file has no such statement, or `--set` gave it. */
export function spanOf({ formulas }: Elaborated, name: string): Span {
  const item = formulas.get(name)?.item;
  return item && item.override === undefined ? item.value.span : { start: 0, end: 0 };
}
