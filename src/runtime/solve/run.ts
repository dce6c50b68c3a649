// One run of one method: keeps its history and its clock, lets the event loop turn, and takes checkpoints.
import type { Equation } from "../../compiler/problem.ts";
import type { Engine } from "../engines/engine.ts";
import { DivergenceError } from "../errors.ts";
import type { Checkpoint, Context, HistoryRow, Method, Outcome, Progress, Settings } from "../methods/method.ts";
import { withMachines } from "./engines.ts";
import type { Seconds, TimedRow } from "./result.ts";

/** A point from which a run can go on. */
export interface Snapshot {
  readonly checkpoint: Checkpoint;
  readonly history: readonly TimedRow[];
}

export interface RunHooks extends Pick<Context, "variations" | "family"> {
  readonly signal?: AbortSignal;
  readonly resume?: Snapshot;
  readonly samples?: boolean;
  readonly answerOnly?: boolean;
  readonly onProgress?: (progress: Progress) => void;
  readonly onRecord?: (row: TimedRow) => void;
  /** Called early in training, every few seconds after, and on abort. Never with a weight that is not finite. */
  readonly onSnapshot?: (snapshot: Snapshot) => void;
}

export interface Run {
  readonly outcome: Outcome;
  readonly seed: number;
  readonly history: readonly TimedRow[];
  readonly seconds: Seconds;
}

/** Seconds between turns of the event loop, and so between reports of progress. */
const TURN = 0.025;
/** The wait between snapshots doubles from the first of these, in seconds, to the second. */
const SNAPSHOT_WAIT = [0.5, 10] as const;
/** The wait is at least this many times what the last snapshot took. */
const SNAPSHOT_SPACING = 20;

export function now(): number {
  return performance.now() / 1000;
}

/** Lets the event loop turn once. A message does so in Node and browsers alike; a browser delays a timer by 4 ms. */
function nextTurn(): Promise<void> {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.addEventListener("message", () => {
      port1.close();
      resolve();
    });
    port1.start();
    port2.postMessage(null);
  });
}

function isFiniteCheckpoint({ tensors }: Checkpoint): boolean {
  for (const { data } of Object.values(tensors)) {
    for (let i = 0; i < data.length; i++) if (!Number.isFinite(data[i])) return false;
  }
  return true;
}

class Supervisor {
  readonly history: TimedRow[];
  private readonly spent = { compile: 0, train: 0, estimate: 0 };
  private readonly started = now();
  /** Time before this has been counted in `spent`. */
  private counted = this.started;
  private phase: Progress["phase"] | undefined;
  private readonly trainedBefore: number;
  private turnDue = 0;
  private snapshotDue = 0;
  private snapshotWait: number = SNAPSHOT_WAIT[0];

  constructor(private readonly hooks: RunHooks) {
    this.history = [...(hooks.resume?.history ?? [])];
    this.trainedBefore = this.history.at(-1)?.seconds ?? 0;
  }

  loaded(seconds: number): void {
    this.spent.compile += seconds;
    this.counted += seconds;
  }

  record({ iter, y0, loss }: HistoryRow): void {
    // A resumed method may record again the row that it stopped at.
    if (iter <= (this.history.at(-1)?.iter ?? -1) || ![loss, ...y0].every(Number.isFinite)) return;
    const seconds = this.trainedBefore + this.spent.train + Math.max(0, now() - this.counted);
    const row = { iter, y0: [...y0], loss, seconds };
    this.history.push(row);
    this.hooks.onRecord?.(row);
  }

  async pause(progress: Progress, checkpoint?: () => Checkpoint): Promise<void> {
    const { signal, onProgress } = this.hooks;
    const changed = progress.phase !== this.phase;
    this.count(progress.phase);
    if (changed || this.counted >= this.turnDue || progress.done === progress.total) {
      onProgress?.(progress);
      await nextTurn();
      this.turnDue = now() + TURN;
    }
    if (checkpoint && (changed || signal?.aborted || this.counted >= this.snapshotDue)) this.snapshot(checkpoint);
    signal?.throwIfAborted();
  }

  seconds(): Seconds {
    this.count(this.phase ?? "estimate");
    return { ...this.spent, total: now() - this.started };
  }

  /** A method pauses after its work, so the time since the last pause belongs to the phase it names now. */
  private count(phase: Progress["phase"]): void {
    const time = now();
    this.spent[phase] += Math.max(0, time - this.counted);
    this.counted = time;
    this.phase = phase;
  }

  private snapshot(take: () => Checkpoint): void {
    if (this.hooks.onSnapshot === undefined) return;
    const start = now();
    const checkpoint = take();
    if (isFiniteCheckpoint(checkpoint)) {
      this.hooks.onSnapshot({ checkpoint, history: this.history.filter((row) => row.iter <= checkpoint.iter) });
    }
    this.snapshotDue = now() + Math.max(this.snapshotWait, SNAPSHOT_SPACING * (now() - start));
    this.snapshotWait = Math.min(2 * this.snapshotWait, SNAPSHOT_WAIT[1]);
  }
}

/** Gives `work` the context that a method needs, and frees its machines when it ends. */
export async function supervise<T>(
  engine: Engine,
  hooks: RunHooks,
  work: (context: Context) => Promise<T>,
): Promise<{ value: T; history: readonly TimedRow[]; seconds: Seconds }> {
  hooks.signal?.throwIfAborted();
  const supervisor = new Supervisor(hooks);
  const value = await withMachines(
    engine,
    (tracked) =>
      work({
        engine: tracked,
        resume: hooks.resume?.checkpoint,
        wantSamples: hooks.samples,
        variations: hooks.variations,
        family: hooks.family,
        answerOnly: hooks.answerOnly,
        record: (row) => supervisor.record(row),
        pause: (progress, checkpoint) => supervisor.pause(progress, checkpoint),
      }),
    (seconds) => supervisor.loaded(seconds),
  );
  return { value, history: supervisor.history, seconds: supervisor.seconds() };
}

export async function runMethod(
  method: Method,
  equation: Equation,
  settings: Settings,
  engine: Engine,
  hooks: RunHooks,
): Promise<Run> {
  const solve = (context: Context): Promise<Outcome> => method.solve(equation, settings, context);
  const { value: outcome, history, seconds } = await supervise(engine, hooks, solve);
  if (!outcome.y0.every(Number.isFinite) || (outcome.checkpoint && !isFiniteCheckpoint(outcome.checkpoint))) {
    throw new DivergenceError(
      "the estimate of u(0, x0) is not finite",
      outcome.iters > 0 ? outcome.iters : undefined,
      "Check that f and g are finite wherever the paths go, or take shorter steps with a larger N.",
    );
  }
  return { outcome, seed: settings.seed, history, seconds };
}
