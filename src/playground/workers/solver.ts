// The worker that solves, on the wasm engine, and writes the answer and the report.
import { hasErrors } from "../../compiler/diagnostics/diagnostic.ts";
import { lint } from "../../compiler/lint/lint.ts";
import type { Problem } from "../../compiler/problem.ts";
import { headline } from "../../report/answer.ts";
import { html } from "../../report/html.ts";
import { findings, type ReportInput, renderReport } from "../../report/report.ts";
import { createBrowserWasmEngine } from "../../runtime/engines/wasm/browser.ts";
import { UsageError } from "../../runtime/errors.ts";
import { truthOf } from "../../runtime/solve/estimate.ts";
import type { TimedRow } from "../../runtime/solve/result.ts";
import { type SolverOptions, solveOn } from "../../runtime/solve/solve.ts";
import { namesRead, readerOf } from "../data.ts";
import type { Draft } from "../draft.ts";
import type { SolverService } from "../protocol.ts";
import { send, serve } from "./serve.ts";

/** Between copies of the history to the page, which redraws its curves no faster. */
const HISTORY_MS = 200;

let controller: AbortController | undefined;
let last: ReportInput | undefined;

function problemOf({ name, source, files }: Draft): Problem {
  const { problem, diagnostics } = lint(source, { name, reader: readerOf(files, namesRead(source)) });
  if (problem && !hasErrors(diagnostics)) return problem;
  throw new UsageError("has-errors", "the problem has errors", "They are underlined, and listed under the editor.");
}

/** Hooks that tell the page how the solve is going. */
function newsOf(problem: Problem): Pick<SolverOptions, "onHistory" | "onProgress"> {
  const truth = truthOf(problem)?.values;
  let unsent: readonly (readonly TimedRow[])[] | undefined;
  let due = 0;
  return {
    onHistory: (histories) => {
      unsent = histories;
    },
    onProgress: (progress) => {
      if (!unsent || (performance.now() < due && progress.phase === "train")) return send({ news: { progress } });
      send({ news: { progress, training: { histories: unsent, truth, y0: undefined, estimates: undefined } } });
      [unsent, due] = [undefined, performance.now() + HISTORY_MS];
    },
  };
}

serve({
  solve: async (draft) => {
    controller = new AbortController();
    const { signal } = controller;
    const { name, source, options } = draft;
    const problem = problemOf(draft);
    try {
      const hooks = { ...newsOf(problem), signal, samples: true };
      const solution = await solveOn((_, work) => work(createBrowserWasmEngine()), problem, { ...options, ...hooks });
      last = { problem, source, path: name, options, solution };
      const { method, engineDetail } = solution.result;
      return { markup: html`${headline(solution.result)}${findings(last)}`.text, how: `${method} (${engineDetail})` };
    } catch (error) {
      if (signal.aborted) return undefined;
      throw error;
    }
  },
  stop: () => controller?.abort(),
  report: () => {
    if (!last) throw new UsageError("no-answer", "there is no answer to report", "Solve the problem first.");
    return renderReport(last);
  },
} satisfies SolverService);
