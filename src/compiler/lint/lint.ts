// The checker, then the mathematical checks. They evaluate the graph in float64 on a few seeded paths.
import { type CheckOptions, type CheckResult, check } from "../check/check.ts";
import { silence } from "../check/silence.ts";
import { type Diagnostic, hasErrors } from "../diagnostics/diagnostic.ts";
import { exactResidual } from "./exact-residual.ts";
import { exactTerminal, referenceMismatch } from "./exact-values.ts";
import { notFinite } from "./non-finite.ts";
import type { Effort } from "./paths.ts";
import { stepTooLong } from "./stability.ts";
import { degenerateDiffusion, vectorTerminal } from "./structure.ts";
import { type Rule, surveyOf } from "./survey.ts";

/** Little enough for an editor to lint on every edit. */
const EFFORT: Effort = { paths: 8, work: 200_000 };

/** In each group, a rule's finding would be the cause of the later rules' findings, so only the first is reported. */
const RULES: readonly (readonly Rule[])[] = [
  [vectorTerminal],
  [stepTooLong, notFinite],
  [degenerateDiffusion],
  [exactTerminal, referenceMismatch],
  [exactResidual],
];

export function lint(source: string, options?: CheckOptions): CheckResult {
  const checked = check(source, options);
  if (!checked.model) return checked;
  const survey = surveyOf(checked.model, EFFORT);
  const found: Diagnostic[] = [];
  for (const group of RULES) {
    found.push(...group.reduce((findings: Diagnostic[], rule) => (findings.length > 0 ? findings : rule(survey)), []));
  }
  const diagnostics = silence(checked.file, [
    ...checked.diagnostics.filter(({ code }) => code !== "bad-ignore"),
    ...found,
  ]);
  return { ...checked, diagnostics, problem: hasErrors(diagnostics) ? undefined : checked.problem };
}
