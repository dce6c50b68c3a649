// Points at the formula that most likely made a solve diverge, or at the rate that was wrong.
import { type CheckResult, check } from "../../compiler/check/check.ts";
import { readerOfCopy } from "../../compiler/data/reader.ts";
import type { Diagnostic } from "../../compiler/diagnostics/diagnostic.ts";
import { findNonFinite } from "../../compiler/lint/non-finite.ts";
import { spanOf } from "../../compiler/lint/rule.ts";
import type { DivergenceError, RateError } from "../../runtime/errors.ts";
import { printDiagnostics } from "../problem.ts";
import type { Start } from "./start.ts";

/** The statement that the error names, or else f, since Y goes through it at every step. */
function wholeStatement({ elaborated }: CheckResult, { statement = "f" }: DivergenceError): Diagnostic | undefined {
  if (!elaborated?.formulas.has(statement)) return undefined;
  const message = `\`${statement}\` is finite on typical paths, but is the likely place`;
  return { code: "not-finite", severity: "warning", message, span: spanOf(elaborated, statement) };
}

export function printPlace({ source, path, set, problem }: Start, error: DivergenceError): void {
  const checked = check(source, { name: path, set, reader: readerOfCopy(problem.data) });
  const found = findNonFinite(checked) ?? wholeStatement(checked, error);
  if (found) printDiagnostics([found], source, path);
}

export function printRateError({ source, path, set, problem }: Start, { code, message, help, block }: RateError): void {
  const { elaborated } = check(source, { name: path, set, reader: readerOfCopy(problem.data) });
  const span = elaborated?.blocks.jump[block]?.get("rate")?.item.value.span ?? { start: 0, end: 0 };
  printDiagnostics([{ code, severity: "error", message, span, help }], source, path);
}
