// A result, for people.

import { printable } from "../../compiler/diagnostics/render.ts";
import { formatCount, formatNumber, formatSmall } from "../../compiler/numbers.ts";
import { describeSize } from "../../compiler/print/size.ts";
import type { Equation } from "../../compiler/problem.ts";
import { describeOptimality } from "../../runtime/solve/controls.ts";
import { formatBounds, formatEstimate, formatSeconds, PART_NAMES } from "../../runtime/solve/digits.ts";
import { answerTimeOf, componentsOf, ERROR_PARTS, type Result, type Rows, rowsOf } from "../../runtime/solve/result.ts";
import { formatCheck, verdictOf } from "../../runtime/solve/second-opinion.ts";
import { trains } from "../../runtime/solve/settings.ts";
import type { Colors } from "../exit.ts";
import { abridged, renderDerivatives, renderRuns } from "./table.ts";

/** A label and its lines. */
type Detail = readonly [label: string, ...lines: string[]];

/** Components of a system beyond this many are left to --json. */
const MOST_COMPONENTS = 10;

function count(value: number, noun: string): string {
  return `${formatCount(value)} ${noun}${value === 1 ? "" : "s"}`;
}

function capped(lines: readonly string[]): string[] {
  if (lines.length <= MOST_COMPONENTS) return [...lines];
  return [...lines.slice(0, MOST_COMPONENTS), `… and ${lines.length - MOST_COMPONENTS} more, which --json lists`];
}

function answerLines(result: Result, { bold, yellow }: Colors): string[] {
  const { y0, error, status } = result;
  const values = componentsOf(y0);
  const mark = status === "ok" ? "" : `  ${bold(yellow("(unreliable)"))}`;
  return capped(
    values.map((value, i) => {
      const name = `u(${answerTimeOf(result)}, x0)${values.length === 1 ? "" : `[${i + 1}]`}`;
      return bold(`${name} = ${formatEstimate(value, error === null ? null : componentsOf(error)[i])}`) + mark;
    }),
  );
}

function advice({ spendOn, method, paths }: Result): string | undefined {
  // The Riccati equation has run no paths, and no flag narrows its error.
  if (method === "guided" && paths === 0) return undefined;
  if (method === "fd") return "a finer grid, with --tol";
  if (spendOn === "sampling") return "more paths, with --tol or --runs";
  if (spendOn === "timeStep") return "a finer grid, with --tol or a larger N";
  if (spendOn === "model") return trains(method) ? "more training, with --tol or --iters" : "more work, with --tol";
  return undefined;
}

function errorDetails(result: Result): Detail[] {
  const { error, errorParts, method } = result;
  if (error === null)
    return method === "classic" ? [["error", "unknown: classic gives no error bar; guided does"]] : [];
  if (errorParts === null) return [];
  const lines = componentsOf(error).map((_, i) =>
    ERROR_PARTS.map((part) => `${formatSmall(componentsOf(errorParts[part])[i])} ${PART_NAMES[part]}`).join(" + "),
  );
  const next = advice(result);
  return [["95% error", ...capped(lines)], ...(next ? [["to narrow it", next] as const] : [])];
}

function referenceDetails({ reference, referenceFrom, relativeError, y0 }: Result): Detail[] {
  if (reference === null || referenceFrom === null) return [];
  const truth = componentsOf(reference);
  const distance = componentsOf(y0).reduce((total, value, i) => Math.hypot(total, value - truth[i]), 0);
  const miss =
    relativeError === null ? `absolute error ${formatSmall(distance)}` : `relative error ${formatSmall(relativeError)}`;
  return [[referenceFrom, `${abridged(truth, 8)}, ${miss}`]];
}

function checkDetails({ check }: Result): Detail[] {
  if (check === undefined) return [];
  const verdict = `${check.method} ${verdictOf(check)}`;
  const values = formatCheck(check);
  return [["check", ...(values.length === 1 ? [`${values[0]} (${verdict})`] : [...capped(values), verdict])]];
}

function rowDetails(label: string, rows: Rows | null, errors: Rows | null): Detail[] {
  if (rows === null) return [];
  const line = (row: readonly number[], a: number): string => {
    const widest = errors && rowsOf(errors)[a].reduce((most, each) => Math.max(most, each));
    if (row.length === 1) return widest === null ? abridged(row, 4) : formatEstimate(row[0], widest);
    const bar = widest === null ? "" : ` ± ${formatSmall(widest)}`;
    const norm = row.reduce((total, value) => Math.hypot(total, value), 0);
    return `${abridged(row, 3)}${bar}, norm ${formatNumber(norm, 3)}`;
  };
  return [[label, ...capped(rowsOf(rows).map(line))]];
}

function regionDetails(result: Result): Detail[] {
  if (result.region === undefined) return [];
  const { rms, worst, points } = result.region;
  const errors = `the model's own u is off by ${formatSmall(rms)} (rms), and ${formatSmall(worst)} at worst`;
  return [["region", errors, `on ${count(points, "fresh point")} at t = ${answerTimeOf(result)}`]];
}

function runDetails({ method, iters, paths, steps, seed, runs, engine, engineDetail, seconds }: Result): Detail[] {
  const work = [
    method,
    iters > 0 && count(iters, "iteration"),
    paths !== null && paths > 0 && count(paths, "path") + (steps === null ? "" : ` of ${count(steps, "step")}`),
    runs ? `seeds ${seed} to ${seed + runs.length - 1}` : `seed ${seed}`,
  ];
  const phases = (["compile", "train", "estimate"] as const).filter((name) => seconds[name] >= 0.005);
  const times = phases.map((name) => `${name} ${formatSeconds(seconds[name])}`).join(", ");
  return [
    ["method", work.filter(Boolean).join(", ")],
    ["engine", `${engine} (${engineDetail})`],
    ["time", `${formatSeconds(seconds.total)} (${times})`],
  ];
}

function detailLines(result: Result, { dim }: Colors): string[] {
  const { runs, sd, loss, bounds, optimality } = result;
  const reasons = optimality ? [describeOptimality(optimality)] : [];
  const details: Detail[] = [
    ...(runs && sd !== undefined
      ? [["mean of", `${runs.length} runs, s.d. ${abridged(componentsOf(sd), 2)}`] as const]
      : []),
    ...(bounds ? [["bounds", formatBounds(bounds).join(" to "), ...reasons] as const] : []),
    ...Object.entries(result.controls ?? {}).map(
      ([name, value]): Detail => [`${name}(0, x0)`, abridged(componentsOf(value), 3)],
    ),
    ...errorDetails(result),
    ...checkDetails(result),
    ...referenceDetails(result),
    ...rowDetails("Z0", result.z0, result.z0Error),
    ...rowDetails(`∇u(${answerTimeOf(result)}, x0)`, result.gradient, result.gradientError),
    ...regionDetails(result),
    ...(loss === null ? [] : [["loss", formatNumber(loss, 3)] as const]),
    ...runDetails(result),
  ];
  const width = Math.max(...details.map(([label]) => label.length));
  return details.flatMap(([label, ...lines]) =>
    lines.map((line, i) => `  ${dim((i === 0 ? label : "").padEnd(width))}  ${line}`),
  );
}

export function renderResult(result: Result, equation: Equation, colors: Colors): string {
  const sizes = describeSize(equation);
  const sections = [
    [`${printable(result.title)} (${sizes})`],
    ...renderRuns(result),
    answerLines(result, colors),
    renderDerivatives(result),
    detailLines(result, colors),
    result.warnings.map(({ code, message }) => `${colors.bold(colors.yellow(`warning[${code}]`))}: ${message}`),
    (result.notices ?? []).map(({ code, message }) => colors.dim(`note[${code}]: ${message}`)),
  ];
  return sections
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join("\n"))
    .join("\n\n");
}
