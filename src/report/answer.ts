// The numbers of a report: the answer, its warnings, the parts of its error, and the course of the runs.

import { formatCount } from "../compiler/numbers.ts";
import type { Warning } from "../runtime/methods/method.ts";
import { describeOptimality } from "../runtime/solve/controls.ts";
import { formatSeconds, PART_NAMES } from "../runtime/solve/digits.ts";
import {
  answerTimeOf,
  componentsOf,
  ERROR_PARTS,
  type Result,
  type Rows,
  rowsOf,
  type Value,
} from "../runtime/solve/result.ts";
import { verdictOf } from "../runtime/solve/second-opinion.ts";
import { type Content, facts, html, type Markup, section, table } from "./html.ts";
import { math } from "./math.ts";
import { estimate, estimateLatex, interval, number, small } from "./numbers.ts";

/** Entries of a long vector that are printed. */
const SHOWN = 4;

/** u, or uᵢ in a system. */
export function componentLatex(i: number, k: number, result: Result | undefined): string {
  return `${k > 1 ? `u_{${i + 1}}` : "u"}(${answerTimeOf(result)}, x_0)`;
}

export function warningBox(lead: Content, warnings: readonly Warning[]): Markup {
  const items = warnings.map(({ code, message }) => html`<p>${message} <code>[${code}]</code></p>`);
  return html`<div class="warning" role="note"><strong>${lead}</strong>${items}</div>\n`;
}

function checkNote({ check }: Result): Content {
  if (check === undefined) return undefined;
  const { y0, error } = check;
  const values = componentsOf(y0 ?? []).map((value, i) =>
    estimate(value, error === null ? null : componentsOf(error)[i]),
  );
  return html`<p class="note">The check by finite differences${y0 !== null && html`, ${list(values)},`} ${verdictOf(check)}.</p>`;
}

export function headline(result: Result): Markup {
  const { y0, error, status, warnings, runs } = result;
  const errors = error === null ? undefined : componentsOf(error);
  const values = componentsOf(y0).map((value, i, { length }) => {
    const line = `${componentLatex(i, length, result)} = ${estimateLatex(value, errors?.[i] ?? null)}`;
    return html`<p class="value">${math(line)}</p>`;
  });
  const meaning = errors ? "The ± is the half-width of a 95% interval for the true value." : "It has no error bar.";
  const lead = status === "ok" ? "Warning" : "This result is unreliable.";
  return html`<div class="answer">${values}<p class="note">${runs && `The mean of ${runs.length} runs. `}${meaning}</p>${checkNote(result)}</div>
${(status !== "ok" || warnings.length > 0) && warningBox(lead, warnings)}${result.notices?.map(({ message }) => html`<p>Note: ${message}</p>`)}`;
}

function list(items: readonly Content[], separator = ", "): Content {
  return items.map((item, i) => [i > 0 && separator, item]);
}

function tuple(value: Value, print: (component: number) => Content): Content {
  return typeof value === "number" ? print(value) : html`(${list(value.map((each) => print(each)))})`;
}

function vectors(rows: Rows | null, errors: Rows | null): Content {
  if (rows === null) return undefined;
  return rowsOf(rows).map((row, a) => {
    const widest = errors && rowsOf(errors)[a].reduce((most, each) => Math.max(most, each));
    if (row.length === 1) return html`<div>${widest === null ? number(row[0], 4) : estimate(row[0], widest)}</div>`;
    const bar = widest !== null && html` ± ${small(widest)}`;
    const entries = list(row.slice(0, SHOWN).map((entry) => number(entry, 3)));
    const norm = number(Math.sqrt(row.reduce((sum, entry) => sum + entry ** 2, 0)), 4);
    return html`<div>(${entries}${row.length > SHOWN && ", …"})${bar}, of norm ${norm}</div>`;
  });
}

function errorTable(result: Result): Content {
  const { error, errorParts, spendOn } = result;
  if (error === null || errorParts === null) return undefined;
  const rows = componentsOf(error).map((total, i, { length }) => [
    math(componentLatex(i, length, result)),
    ...ERROR_PARTS.map((part) => small(componentsOf(errorParts[part])[i])),
    small(total),
  ]);
  const headings = ERROR_PARTS.map((part) => (part === spendOn ? `${PART_NAMES[part]} (largest)` : PART_NAMES[part]));
  return table(["Error of", ...headings, "total"], rows);
}

export function resultSection(result: Result): Markup {
  const { reference, referenceFrom, relativeError, loss, iters, paths, steps, seconds } = result;
  const known = reference !== null && tuple(reference, (value) => number(value, 8));
  const work = [
    iters > 0 && `${formatCount(iters)} training iterations`,
    paths !== null && `${formatCount(paths)} ${iters > 0 ? "fresh paths" : "samples"}`,
    steps !== null && steps > 0 && `${formatCount(steps)} time step${steps > 1 ? "s" : ""} on the finest grid`,
  ].filter(Boolean);
  return section(
    "Result",
    errorTable(result),
    facts([
      ["Bounds", result.bounds && interval(result.bounds)],
      ["Of those bounds", result.bounds && result.optimality && describeOptimality(result.optimality)],
      ...Object.entries(result.controls ?? {}).map(([name, value]): [Content, Content] => [
        html`Control <code>${name}</code> at the start`,
        vectors(componentsOf(value), null),
      ]),
      [referenceFrom === "exact" ? "Exact value" : "Reference value", known],
      ["Relative error", relativeError !== null && small(relativeError)],
      [math("Z_0"), vectors(result.z0, result.z0Error)],
      [math(`\\nabla u(${answerTimeOf(result)}, x_0)`), vectors(result.gradient, result.gradientError)],
      ["Loss", loss !== null && number(loss, 3)],
      ["Work", work.length > 0 && work.join(", ")],
      ["Time", `${formatSeconds(seconds.total)}, of which ${formatSeconds(seconds.compile)} compiling`],
    ]),
  );
}

function courseTable({ summary = [], relativeError }: Result): Content {
  if (summary.length === 0) return undefined;
  const withError = relativeError !== null;
  const rows = summary.map((row) => [
    formatCount(row.iter),
    tuple(row.y0.mean, (value) => number(value)),
    tuple(row.y0.sd, small),
    ...(withError
      ? [row.relativeError?.mean, row.relativeError?.sd].map((each) => each !== undefined && small(each))
      : []),
    number(row.loss.mean, 3),
    small(row.loss.sd),
    formatSeconds(row.seconds),
  ]);
  const errors = withError ? ["relative error", "s.d."] : [];
  return table(["Iteration", html`mean ${math("Y_0")}`, "s.d.", ...errors, "loss", "s.d.", "time"], rows);
}

export function runsSection(result: Result): Content {
  if (!result.runs) return undefined;
  const { length } = componentsOf(result.y0);
  const rows = result.runs.map(({ seed, y0, error, status, seconds }) => [
    seed,
    ...componentsOf(y0).map((value, i) => estimate(value, error === null ? null : componentsOf(error)[i])),
    status,
    formatSeconds(seconds.total),
  ]);
  const values = Array.from({ length }, (_, i) => math(componentLatex(i, length, result)));
  return section("Runs", courseTable(result), table(["Seed", ...values, "status", "time"], rows));
}
