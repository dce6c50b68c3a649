// `bsdec show`. It prints what it can even when lint finds the mathematics wrong, since that is when it is needed.

import { applicabilityOf } from "../../compiler/applicability.ts";
import { check } from "../../compiler/check/check.ts";
import { hasErrors } from "../../compiler/diagnostics/diagnostic.ts";
import { printable } from "../../compiler/diagnostics/render.ts";
import { lint } from "../../compiler/lint/lint.ts";
import type { Checked } from "../../compiler/print/equation.ts";
import { printGraphs } from "../../compiler/print/graph.ts";
import { printSummary } from "../../compiler/print/summary.ts";
import { printTree } from "../../compiler/print/tree.ts";
import type { Problem } from "../../compiler/problem.ts";
import { readerBeside } from "../../io/data.ts";
import { UsageError } from "../../runtime/errors.ts";
import { EXIT } from "../exit.ts";
import { printDiagnostics, readSource } from "../problem.ts";
import { shownName } from "./each.ts";
import type { ShowFlags } from "./flags.ts";

export async function runShow(path: string, flags: ShowFlags): Promise<number> {
  const [source, name] = [readSource(path), shownName(path)];
  const options = { name, set: flags.set, reader: readerBeside(path) };
  const linted = lint(source, options);
  const misuse = linted.diagnostics.find(({ code }) => code === "bad-set");
  if (misuse) throw new UsageError(misuse.code, misuse.message, misuse.help);
  printDiagnostics(linted.diagnostics, source, name);
  const checked = linted.problem ? linted : check(source, options);
  if (flags.emit === "ast") process.stdout.write(printTree(checked.file));
  else if (checked.problem) process.stdout.write(await present({ ...checked, problem: checked.problem }, flags));
  return hasErrors(linted.diagnostics) ? EXIT.problem : EXIT.done;
}

async function present(checked: Checked, { emit, latex }: ShowFlags): Promise<string> {
  if (emit === "ir") return printGraphs(checked.problem);
  if (emit === "c") return generatedC(checked.problem);
  if (!latex) return printSummary(checked).replace(/.+/g, printable);
  const { latexLines } = await import("../../compiler/print/latex.ts");
  return `\\begin{gathered}\n${latexLines(checked).join(" \\\\\n")}\n\\end{gathered}\n`;
}

/** The program that `bsdec solve` would train with. */
async function generatedC(problem: Problem): Promise<string> {
  const [{ generateC }, { classicProgram }, { guidedProgram }, { methodOf, settingsOf }] = await Promise.all([
    import("../../compiler/backends/c/generate.ts"),
    import("../../runtime/methods/classic/program.ts"),
    import("../../runtime/methods/guided/assemble.ts"),
    import("../../runtime/solve/settings.ts"),
  ]);
  const method = methodOf(problem, {}) === "classic" ? "classic" : "guided";
  if (!applicabilityOf(problem.equation, method).applies)
    throw (await import("../../runtime/methods/sampling/plan.ts")).refusal(method, problem.equation);
  const programOf = method === "classic" ? classicProgram : guidedProgram;
  return generateC(programOf(problem.equation, settingsOf(problem, { method }))).source;
}
