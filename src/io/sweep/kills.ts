// Cases that their process did not outlive. One that is killed for time or memory can store nothing, so each is
// marked when it starts, and a mark with no outcome tells of a kill.
import type { SweepStore } from "./store.ts";
import type { Case } from "./sweep.ts";

/** A single kill may be a cancelled job or a lost node. */
const KILLS_TO_FAIL = 2;

const KILLED = "killed";

/** `isFirst` is whether the process has solved nothing before, so that the case has all of its time. */
export function markStart({ recipe }: Case, store: SweepStore, isFirst: boolean): void {
  store.writeMark(recipe, { starts: (store.readMark(recipe)?.starts ?? 0) + 1, isFirst });
}

/** Gives up on each case that was killed again with a process to itself. Nothing may be at work on `cases`. */
export function failKilled(cases: readonly Case[], store: SweepStore): Case[] {
  return cases.map((each) => {
    const mark = each.outcome ? undefined : store.readMark(each.recipe);
    if (!mark?.isFirst || mark.starts < KILLS_TO_FAIL) return each;
    const message = `the solve was killed ${mark.starts} times, most likely at a limit of time or memory (raise it, as with --sbatch=--time=… or --sbatch=--mem=…)`;
    const outcome = { failure: { code: KILLED, message } };
    store.write(each.recipe, outcome);
    return { ...each, outcome };
  });
}

/** The more often a case was killed, the later it comes, so that it holds up no other. */
export function killedLast(cases: readonly Case[], store: SweepStore): Case[] {
  const ranked = cases.map((each) => ({
    each,
    kills: (store.readMark(each.recipe)?.starts ?? 0) + (each.outcome?.failure?.code === KILLED ? KILLS_TO_FAIL : 0),
  }));
  return ranked.sort((a, b) => a.kills - b.kills).map(({ each }) => each);
}
