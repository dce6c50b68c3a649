// Points at the formula that most likely made a solve diverge.
import { type CheckResult, check } from "../../compiler/check/check.ts";
import type { Diagnostic } from "../../compiler/diagnostics/diagnostic.ts";
import { findNonFinite } from "../../compiler/lint/non-finite.ts";
import { spanOf } from "../../compiler/lint/survey.ts";
import type { DivergenceError } from "../../runtime/errors.ts";
import { printDiagnostics } from "../problem.ts";
import type { Start } from "./start.ts";

/** The statement that computes what the error's message opens with: X, g(X_N), or else Y. */
function wholeStatement({ model }: CheckResult, error: DivergenceError): Diagnostic | undefined {
  const subject = /^\w+/.exec(error.message)?.[0];
  const suspects = subject === "X" ? ["step", "diffusion"] : subject === "g" ? ["g"] : ["f"];
  const name = suspects.find((each) => model?.formulas.has(each));
  if (model === undefined || name === undefined) return undefined;
  const message = `\`${name}\` is finite on typical paths, but is the likely place`;
  return { code: "not-finite", severity: "warning", message, span: spanOf(model, name) };
}

export function printPlace({ source, path, set }: Start, error: DivergenceError): void {
  const checked = check(source, { name: path, set });
  const found = findNonFinite(checked) ?? wholeStatement(checked, error);
  if (found) printDiagnostics([found], source, path);
}
