// The page that `--report` writes.

import { readerOfCopy } from "../compiler/data/reader.ts";
import { equationLatex } from "../compiler/print/latex.ts";
import { describeSize } from "../compiler/print/size.ts";
import type { Problem } from "../compiler/problem.ts";
import { argumentsOf, shellCommand } from "../io/arguments.ts";
import { componentsOf } from "../runtime/solve/result.ts";
import type { RunOptions } from "../runtime/solve/settings.ts";
import type { Solution } from "../runtime/solve/solve.ts";
import { headline, resultSection, runsSection } from "./answer.ts";
import { controlFigures } from "./controls.ts";
import { derivativesSection } from "./derivatives.ts";
import { exitFigures } from "./exits.ts";
import { MAX_COMPONENTS, pathFigures, trainingFigures } from "./figures.ts";
import { type Content, facts, html, listing, section } from "./html.ts";
import { jumpFigures } from "./jumps.ts";
import { equations } from "./math.ts";
import { page } from "./page.ts";
import { profileFigures } from "./profile.ts";
import { regionSection } from "./region.ts";
import { stoppingFigures } from "./stopping.ts";

export interface ReportInput {
  readonly problem: Problem;
  readonly source: string;
  /** Of the problem file. Only its last part is shown. */
  readonly path: string;
  readonly set?: ReadonlyMap<string, string>;
  readonly options: RunOptions;
  readonly solution: Solution;
}

function figuresSection({ problem, solution }: ReportInput): Content {
  const { result, histories, samples } = solution;
  const figures = [
    ...trainingFigures({
      histories,
      y0: componentsOf(result.y0),
      estimates: result.error === null ? undefined : (result.runs ?? [result]).map(({ y0 }) => componentsOf(y0)),
      truth: result.reference === null ? undefined : componentsOf(result.reference),
    }),
    ...(samples
      ? [
          ...pathFigures(problem, samples),
          ...exitFigures(problem, samples),
          ...controlFigures(problem, samples),
          ...jumpFigures(problem, samples),
        ]
      : []),
    ...(samples?.profile ? profileFigures(problem.equation, samples.profile) : []),
    ...(samples?.stopping ? stoppingFigures(problem.equation, samples.stopping) : []),
  ];
  if (figures.length === 0) return undefined;
  const notes = [
    samples && result.runs && "The paths are those of the first run.",
    problem.equation.k > MAX_COMPONENTS && `Only the first ${MAX_COMPONENTS} components are drawn.`,
  ].filter(Boolean);
  return section(
    samples ? "Training and paths" : "Training",
    html`<div class="figures">${figures}</div>`,
    notes.length > 0 && html`<p class="note">${notes.join(" ")}</p>`,
  );
}

function reproduceSection({ source, path, set = new Map(), options, solution }: ReportInput): Content {
  const { version, method, engine, engineDetail, seed, derivatives } = solution.result;
  const file = path === "-" ? "problem.bsde" : path.replace(/^.*[/\\]/s, "");
  const command = [
    "bsdec",
    "solve",
    file,
    ...argumentsOf(set, { ...options, method, engine: engine === "none" ? undefined : engine, seed }),
    ...(derivatives ? ["--wrt", Object.keys(derivatives).join(",")] : []),
  ];
  return section(
    "To reproduce",
    facts([
      ["Version", `bsdec ${version}`],
      ["Engine", `${engine} (${engineDetail})`],
      ["Seed", seed],
    ]),
    html`<pre class="command">${shellCommand(command)}</pre>`,
    listing(source),
  );
}

/** All that the solve found, besides its headline. The playground shows the same. */
export function findings(input: ReportInput): Content {
  const { result } = input.solution;
  return [
    resultSection(result),
    derivativesSection(result),
    regionSection(input.solution),
    figuresSection(input),
    runsSection(result),
  ];
}

export async function renderReport(input: ReportInput): Promise<string> {
  const { problem, source, set, solution } = input;
  const { result } = solution;
  const { k } = problem.equation;
  const size = describeSize(problem.equation);
  return page(
    result.title,
    `${k > 1 ? `A system of ${k} equations with ` : ""}${size}, solved by the ${result.method} method`,
    headline(result),
    section("Equation", equations(equationLatex(source, set, readerOfCopy(problem.data)))),
    findings(input),
    reproduceSection(input),
  );
}
