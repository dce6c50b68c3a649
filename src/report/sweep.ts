// The page of a sweep.
import { equationLatex } from "../compiler/print/latex.ts";
import { argumentsOf, shellCommand } from "../io/arguments.ts";
import { type Case, componentCount, type Sweep, statusOf } from "../io/sweep/sweep.ts";
import type { Warning } from "../runtime/methods/method.ts";
import { formatSeconds } from "../runtime/solve/digits.ts";
import { componentsOf, type Result } from "../runtime/solve/result.ts";
import { componentLatex, warningBox } from "./answer.ts";
import { type Content, facts, html, listing, section, table } from "./html.ts";
import { equations, math } from "./math.ts";
import { estimate, small } from "./numbers.ts";
import { page } from "./page.ts";
import { sweepFigures, symbolOf } from "./sweep-figures.ts";

function resultsTable({ variations }: Sweep, cases: readonly Case[], results: readonly Result[]): Content {
  const components = Array.from({ length: componentCount(cases) }, (_, i) => i);
  const withSd = results.some(({ sd }) => sd !== undefined);
  const withTruth = results.some(({ relativeError }) => relativeError !== null);
  const cells = ({ y0, error, sd = [] }: Result, i: number): Content[] => {
    const [value, half, spread] = [y0, error ?? [], sd].map((each) => componentsOf(each).at(i));
    return [
      value !== undefined && estimate(value, half ?? null),
      ...(withSd ? [spread !== undefined && small(spread)] : []),
    ];
  };
  const rows = cases.map((each) => {
    const result = each.outcome?.result;
    const relativeError = result?.relativeError ?? undefined;
    return [
      ...each.values,
      ...components.flatMap((i) => (result ? cells(result, i) : withSd ? ["–", "–"] : ["–"])),
      ...(withTruth ? [relativeError === undefined ? "–" : small(relativeError)] : []),
      statusOf(each),
      result ? formatSeconds(result.seconds.total) : "–",
    ];
  });
  const headings = [
    ...variations.map(({ name }) => symbolOf(name)),
    ...components.flatMap((i) => [
      math(componentLatex(i, components.length, results[0])),
      ...(withSd ? ["s.d. of runs"] : []),
    ]),
    ...(withTruth ? ["relative error"] : []),
  ];
  return table([...headings, "status", "time"], rows);
}

function caseName({ variations }: Sweep, { values }: Case): string {
  return variations.map(({ name }, i) => `${symbolOf(name)} = ${values[i]}`).join(", ");
}

/** Cases with the same warnings share a box. */
function warningsSection(sweep: Sweep, cases: readonly Case[]): Content {
  const groups = new Map<string, { status: string; warnings: readonly Warning[]; names: string[] }>();
  for (const each of cases) {
    const { result, failure } = each.outcome ?? {};
    const [status, warnings] = [statusOf(each), failure ? [failure] : (result?.warnings ?? [])];
    if (warnings.length === 0) continue;
    const key = JSON.stringify([status, warnings]);
    const group = groups.get(key) ?? { status, warnings, names: [] };
    group.names.push(caseName(sweep, each));
    groups.set(key, group);
  }
  const boxes = [...groups.values()].map(({ status, warnings, names }) => {
    const lead = status === "failed" ? "Failed" : status === "ok" ? "Warning" : "Unreliable";
    return warningBox(`${lead} at ${names.join("; ")}`, warnings);
  });
  return boxes.length > 0 && section("Warnings", boxes);
}

function equationSection(sweep: Sweep, solved: Case | undefined): Content {
  if (!solved) return undefined;
  return section(
    "Equation",
    equations(equationLatex(sweep.source, new Map(solved.recipe.set), sweep.data.reader)),
    html`<p class="note">Shown for the case ${caseName(sweep, solved)}.</p>`,
  );
}

export function renderSweep(sweep: Sweep, cases: readonly Case[]): string {
  const { name, source, fixed, variations, options } = sweep;
  const results = cases.flatMap(({ outcome }) => outcome?.result ?? []);
  const distinct = (field: (result: Result) => string | number): string | false =>
    results.length > 0 && [...new Set(results.map(field))].join(", ");
  const varied = variations.flatMap(({ name, values }) => ["--vary", `${name}=${values.join(",")}`]);
  const command = ["bsdec", "sweep", name, ...varied, ...argumentsOf(fixed, options), "--out", "sweep"];
  const tally = ["unreliable", "failed", "missing"].flatMap((status) => {
    const { length } = cases.filter((each) => statusOf(each) === status);
    return length > 0 ? [`, ${length} ${status}`] : [];
  });
  const over = variations.map(({ name }) => symbolOf(name)).join(", ");
  return page(
    results[0]?.title ?? name,
    `A sweep over ${over}: ${cases.length} ${cases.length === 1 ? "case" : "cases"}${tally.join("")}`,
    sweepFigures(sweep, cases),
    section("Results", resultsTable(sweep, cases, results)),
    warningsSection(sweep, cases),
    equationSection(
      sweep,
      cases.find(({ outcome }) => outcome?.result),
    ),
    section(
      "To reproduce",
      facts([
        ["Version", distinct(({ version }) => `bsdec ${version}`)],
        ["Method", distinct(({ method }) => method)],
        ["Engine", distinct(({ engine }) => engine)],
        ["Seed", distinct(({ seed }) => seed)],
      ]),
      html`<pre class="command">${shellCommand(command)}</pre>`,
      listing(source),
    ),
  );
}
