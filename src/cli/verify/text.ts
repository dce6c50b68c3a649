// A verification, for people.

import { printable } from "../../compiler/diagnostics/render.ts";
import { formatNumber, formatSmall } from "../../compiler/numbers.ts";
import { formatEstimate, formatSeconds } from "../../runtime/solve/digits.ts";
import { answerTimeOf, componentsOf, type Result } from "../../runtime/solve/result.ts";
import type { Comparison, Verification } from "../../runtime/solve/verify.ts";
import type { Colors } from "../exit.ts";

function aligned(rows: readonly (readonly string[])[]): string[] {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => (row[column] ?? "").length)));
  return rows.map((row) => `  ${row.map((cell, column) => cell.padEnd(widths[column])).join("   ")}`.trimEnd());
}

/** A system takes a row for each component. */
function rowsOf({ method, y0, error, seconds, status }: Result): string[][] {
  return componentsOf(y0).map((value, i) => {
    const estimate = formatEstimate(value, error === null ? null : componentsOf(error)[i]);
    return i > 0 ? ["", estimate] : [method, estimate, formatSeconds(seconds.total), status];
  });
}

function disagreement({ methods: [a, b], difference, allowed }: Comparison): string {
  const [differences, limits] = [componentsOf(difference), componentsOf(allowed)];
  const i = differences.findIndex((each, at) => each > limits[at]);
  const where = differences.length > 1 ? ` in component ${i + 1}` : "";
  return `  ${a} and ${b} differ by ${formatSmall(differences[i])}${where}, and their errors allow ${formatSmall(limits[i])}`;
}

function verdictOf({ verdict, comparisons, results, failed }: Verification, colors: Colors): string[] {
  if (verdict === "disagree") {
    const lines = comparisons.filter(({ agree }) => !agree).map(disagreement);
    return [colors.bold(colors.red("The methods disagree.")), ...lines];
  }
  if (verdict === "unchecked") {
    const why =
      results.length + failed.length === 1
        ? "no independent method applies to this f"
        : "fewer than two methods gave an answer that can be trusted";
    return [`${colors.bold(colors.yellow("Nothing was checked"))}: ${why}.`];
  }
  const names = [...new Set(comparisons.flatMap(({ methods }) => methods))];
  const list = `${names.slice(0, -1).join(", ")} and ${names.at(-1)}`;
  return [`${colors.bold(colors.green("The methods agree"))} within their errors: ${list}.`];
}

export function describeVerification(verification: Verification, colors: Colors): string {
  const { title, results, skipped, failed, reference } = verification;
  const known = reference === null ? [] : componentsOf(reference);
  const table = aligned([
    ["method", `u(${answerTimeOf(results[0])}, x0)`, "time", "status"],
    ...results.flatMap(rowsOf),
    ...known.map((value, i) => [i === 0 ? "known" : "", formatNumber(value, 8)]),
  ]);
  const notes = [
    ...results.flatMap(({ method, warnings }) =>
      warnings.map(({ code, message }) => `${method} [${code}]: ${message}`),
    ),
    ...failed.map(({ method, reason }) => `${method} failed: ${reason}`),
    ...skipped.map(({ method, reason }) => `${method} does not apply: ${reason}`),
  ];
  const blocks = [[colors.bold(printable(title))], table, notes, verdictOf(verification, colors)];
  return blocks
    .filter((block) => block.length > 0)
    .map((block) => block.join("\n"))
    .join("\n\n");
}
