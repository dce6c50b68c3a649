// What every mathematical check starts from.
import type { Model } from "../check/statements/elaborate.ts";
import type { Diagnostic, Span } from "../diagnostics/diagnostic.ts";
import { driverInputs, type Effort, type Sample, samplePaths } from "./paths.ts";
import type { Inputs } from "./probe.ts";

export interface Survey extends Model {
  readonly sample: Sample;
  /** Points at which to try f. */
  readonly states: readonly Inputs[];
  /** Operations that one check may spend. */
  readonly work: number;
}

export type Rule = (survey: Survey) => Diagnostic[];

export function surveyOf(model: Model, effort: Effort): Survey {
  const sample = samplePaths(model.equation, effort);
  return { ...model, sample, states: driverInputs(model, sample, effort), work: effort.work };
}

/** Of a statement's value; empty if the file has no such statement, or `--set` gave it. */
export function spanOf({ formulas }: Model, name: string): Span {
  const item = formulas.get(name)?.item;
  return item && item.override === undefined ? item.value.span : { start: 0, end: 0 };
}
