// Progress on standard error: a bar on a terminal, and plain lines in a pipe.

import { SingleBar } from "cli-progress";
import { formatNumber } from "../compiler/numbers.ts";
import { formatSeconds } from "../runtime/solve/digits.ts";
import type { SolveProgress } from "../runtime/solve/solve.ts";
import { note } from "./exit.ts";

export interface ProgressDisplay {
  update(progress: SolveProgress): void;
  /** Prints a notice without tearing the bar. */
  note(line: string): void;
  /** Clears the bar. A later update draws it again. */
  stop(): void;
}

const BAR_WIDTH = [6, 30] as const;
/** In a pipe a line comes at each tenth of a phase, but no sooner and no later than this many seconds after the last. */
const LINE_WAIT = [0.5, 30] as const;

/** The seconds left in the current phase, at the pace seen in it so far. */
function createPace(): (progress: SolveProgress) => number | undefined {
  let start = { stage: "", done: 0, time: 0 };
  return ({ run, phase, done, total }) => {
    const time = performance.now() / 1000;
    const stage = `${run} ${phase}`;
    if (stage !== start.stage || done < start.done) start = { stage, done, time };
    if (done === start.done || done >= total || time - start.time < 0.3) return undefined;
    return ((time - start.time) * (total - done)) / (done - start.done);
  };
}

function labelOf({ run, runs, phase }: SolveProgress): string {
  return `${runs > 1 ? `run ${run}/${runs} ` : ""}${phase === "train" ? "training" : "estimating"}`;
}

/** Fields have fixed widths, so that the line stands still. */
function detailsOf({ phase, done, total, y0, loss }: SolveProgress, left: number | undefined): string[] {
  const percent = `${Math.floor((100 * done) / Math.max(total, 1))}%`;
  const fields = [phase === "train" ? `${String(done).padStart(String(total).length)}/${total}` : percent.padStart(4)];
  if (y0?.every(Number.isFinite)) fields.push(`Y0 ${formatNumber(y0[0], 5)}${y0.length > 1 ? ", …" : ""}`.padEnd(9));
  if (loss !== undefined && Number.isFinite(loss)) fields.push(`loss ${formatNumber(loss, 3)}`.padEnd(12));
  const time = left === undefined ? "" : left < 59 ? `${Math.ceil(left)} s` : formatSeconds(left);
  return [...fields, (time && `${time} left`).padEnd(9)];
}

function barLine(progress: SolveProgress, left: number | undefined): string {
  const [label, details] = [labelOf(progress), detailsOf(progress, left).join("  ")];
  // The details take about 50 columns. Measuring them would make the bar change its length as it runs.
  const room = (process.stderr.columns || 80) - label.length - 52;
  const width = Math.min(Math.max(room, BAR_WIDTH[0]), BAR_WIDTH[1]);
  const filled = Math.round(width * Math.min(1, progress.done / Math.max(progress.total, 1)));
  return `${label} ${"█".repeat(filled)}${"░".repeat(width - filled)} ${details}`;
}

function createBar(): ProgressDisplay {
  const pace = createPace();
  const bar = new SingleBar({
    stream: process.stderr,
    format: (_options, _params, payload: { line: string }): string => payload.line,
    clearOnComplete: true,
    // The line is cut to the terminal's width, whose modes stay as they are even if we are killed.
    linewrap: true,
    hideCursor: null,
    gracefulExit: false,
  });
  let drawn = false;
  const stop = (): void => {
    if (drawn) bar.stop();
    drawn = false;
  };
  return {
    update: (progress) => {
      const payload = { line: barLine(progress, pace(progress)) };
      if (drawn) bar.update(0, payload);
      else bar.start(1, 0, payload);
      drawn = true;
    },
    note: (line) => {
      stop();
      note(line);
    },
    stop,
  };
}

function createLines(): ProgressDisplay {
  const pace = createPace();
  let last = { label: "", tenth: -1, time: 0 };
  const update = (progress: SolveProgress): void => {
    const left = pace(progress);
    const next = {
      label: labelOf(progress),
      tenth: Math.floor((10 * progress.done) / Math.max(progress.total, 1)),
      time: performance.now() / 1000,
    };
    const waited = next.time - last.time;
    const moved =
      next.tenth !== last.tenth && (waited >= LINE_WAIT[0] || (next.tenth === 10 && progress.phase === "train"));
    if (next.label === last.label && !moved && waited < LINE_WAIT[1]) return;
    last = next;
    process.stderr.write(`${[next.label, ...detailsOf(progress, left)].join("  ").trimEnd()}\n`);
  };
  return { update, note, stop: () => {} };
}

/** Notices are printed even when it is quiet. */
export function createProgress(quiet: boolean | undefined): ProgressDisplay {
  if (quiet) return { update: () => {}, note, stop: () => {} };
  return process.stderr.isTTY && process.env.TERM !== "dumb" ? createBar() : createLines();
}
