// The files of a solve in progress. A write that fails never stops the solve or the other writes.

import { isStream, writeAtomic } from "../../io/files.ts";
import { modelOf, writeModel } from "../../io/model/file.ts";
import { recipeOf } from "../../io/model/recipe.ts";
import { UsageError } from "../../runtime/errors.ts";
import { truthOf } from "../../runtime/solve/estimate.ts";
import type { TimedRow } from "../../runtime/solve/result.ts";
import type { Snapshot } from "../../runtime/solve/run.ts";
import type { Solution } from "../../runtime/solve/solve.ts";
import type { SolveFlags } from "./flags.ts";
import { historyCsv } from "./history.ts";
import type { Start } from "./start.ts";

/** How often the history is written during training, so that even a killed run leaves one. */
const HISTORY_MS = 2000;

export class Keeper {
  /** The iteration that the model file holds. */
  saved: number | undefined;
  /** By path, the error of each file whose latest write failed. */
  readonly failures = new Map<string, UsageError>();
  private histories: readonly (readonly TimedRow[])[] = [];
  private historyDue = 0;

  constructor(
    private readonly start: Start,
    private readonly flags: SolveFlags,
    private readonly notice: (line: string) => void,
  ) {}

  onSnapshot(snapshot: Snapshot): void {
    this.meanwhile(this.flags.save, () => this.saveModel(snapshot));
  }

  onHistory(histories: readonly (readonly TimedRow[])[]): void {
    this.histories = histories;
    if (performance.now() < this.historyDue) return;
    this.meanwhile(this.flags.history, () => this.saveHistory());
    this.historyDue = performance.now() + HISTORY_MS;
  }

  /** A solve that recorded nothing leaves an older history as it is. */
  saveHistory(): void {
    if (this.histories.every((rows) => rows.length === 0)) return;
    const { problem } = this.start;
    this.attempt(this.flags.history, (path) =>
      writeAtomic(path, historyCsv(this.histories, problem.equation.k, truthOf(problem)?.values)),
    );
  }

  saveModel(snapshot: Snapshot): void {
    const { problem, source, path: name, set, options } = this.start;
    this.attempt(this.flags.save, (path) => {
      writeModel(path, modelOf(recipeOf(problem, { source, name, set, overrides: options }), snapshot));
      this.saved = snapshot.checkpoint.iter;
    });
  }

  async saveReport(solution: Solution): Promise<void> {
    if (this.flags.report === undefined) return;
    const { renderReport } = await import("../../report/report.ts");
    const { problem, source, path, set, options } = this.start;
    const page = await renderReport({ problem, source, path, set, options, solution });
    this.attempt(this.flags.report, (to) => writeAtomic(to, page));
  }

  /** A write before the last. A pipe gets none, since it would keep them all. */
  private meanwhile(path: string | undefined, write: () => void): void {
    if (path === undefined || isStream(path)) return;
    const known = this.failures.has(path);
    write();
    const failure = this.failures.get(path);
    if (failure && !known) this.notice(`${failure.message}; the solve goes on, and will try again`);
  }

  private attempt(path: string | undefined, write: (path: string) => void): void {
    if (path === undefined) return;
    try {
      write(path);
      this.failures.delete(path);
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      this.failures.set(path, error);
    }
  }
}
