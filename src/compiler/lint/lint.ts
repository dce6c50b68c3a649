// The checker, then the mathematical checks. They evaluate the graph in float64 on a few seeded paths.

import { type CheckOptions, type CheckResult, check } from "../check/check.ts";
import { silence } from "../check/silence.ts";
import { type Diagnostic, hasErrors } from "../diagnostics/diagnostic.ts";
import { entrywiseRoot } from "./entrywise-root.ts";
import { exactResidual } from "./exact-residual.ts";
import { exactTerminal, referenceMismatch } from "./exact-values.ts";
import { exactAcrossDates } from "./features/dates.ts";
import { exactOnBoundary, neverLeaves, startsOutside } from "./features/domain.ts";
import { negativeRate } from "./features/jumps.ts";
import { exactBelowObstacle, obstacleAboveTerminal } from "./features/obstacle.ts";
import { notFinite } from "./non-finite.ts";
import type { Effort } from "./paths.ts";
import { unlessTooCostly } from "./probe.ts";
import { type Rule, type RuleContext, ruleContextOf } from "./rule.ts";
import { notSemidefinite } from "./semidefinite.ts";
import { stepTooLong } from "./stability.ts";
import { degenerateDiffusion, vectorTerminal } from "./structure.ts";

/** Little enough for an editor to lint on every edit. */
const EFFORT: Effort = { paths: 8, work: 200_000 };

/** In each group, a rule's finding would be the cause of the later rules' findings, so only the first is reported. */
const RULES: readonly (readonly Rule[])[] = [
  [vectorTerminal],
  [entrywiseRoot],
  [notSemidefinite, stepTooLong, notFinite],
  [degenerateDiffusion],
  [exactTerminal, referenceMismatch],
  [exactResidual],
  [exactOnBoundary, exactAcrossDates, exactBelowObstacle],
  [startsOutside, neverLeaves],
  [negativeRate],
  [obstacleAboveTerminal],
];

/** Text that was left out may have been meant as f or the drift, and the equation without it is not the user's. */
function mayBeMisread({ file, diagnostics }: CheckResult): boolean {
  const dropped = diagnostics.some(({ code }) => ["unknown-statement", "duplicate", "unclosed-bracket"].includes(code));
  return dropped || file.statements.some(({ kind }) => kind === "invalid");
}

function firstFindings(group: readonly Rule[], context: RuleContext): Diagnostic[] {
  for (const rule of group) {
    const findings = unlessTooCostly(() => rule(context)) ?? [];
    if (findings.length > 0) return findings;
  }
  return [];
}

export function lint(source: string, options?: CheckOptions): CheckResult {
  const checked = check(source, options);
  const { elaborated } = checked;
  const context = elaborated && !mayBeMisread(checked) && unlessTooCostly(() => ruleContextOf(elaborated, EFFORT));
  if (!context) return checked;
  const found = RULES.flatMap((group) => firstFindings(group, context));
  const diagnostics = silence(checked.file, [
    ...checked.diagnostics.filter(({ code }) => code !== "bad-ignore"),
    ...found,
  ]);
  return { ...checked, diagnostics, problem: hasErrors(diagnostics) ? undefined : checked.problem };
}
