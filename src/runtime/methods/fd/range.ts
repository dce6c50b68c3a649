// How wide the range of x must be, and the error from cutting it off there.
import { DivergenceError } from "../../errors.ts";
import { NOISE } from "./limit.ts";
import type { Solved } from "./march.ts";
import type { Runner } from "./runner.ts";

/** The range is tried on the first of these levels, and if in doubt up to the last: long far cells can feign a difference. */
const LEVELS = [1, 4];
const MOST_WIDENINGS = 24;
/** The share of the tolerance that the range may take. */
const SHARE = 0.1;
/** A change below this part of that share is taken for none. */
const IDLE = 1e-3;
/** Changes that shrink by this factor add up to 1.5 times the last, which twice the last covers. */
const SHRINKING = 0.6;

export interface Range {
  readonly widenings: number;
  /** For each component, twice what the last doubling changed. */
  readonly error: readonly number[];
  /** Whether that was negligible, or well below the change before it. */
  readonly settled: boolean;
}

/** Doubles the range until that no longer matters, or `budget` work is done. */
export async function rangeOf(runner: Runner, tolerance: number, budget: number): Promise<Range> {
  const { meshes, meter, terms } = runner;
  const most = Math.min(meshes.mostWidenings, MOST_WIDENINGS);
  const run = (level: number, widenings: number): Promise<Solved> => runner.run(meshes.cellsOf(widenings), { level });
  let [level, widenings, narrow] = [LEVELS[0], 0, await run(LEVELS[0], 0)];
  let last: Range | undefined;
  // The change at the level before, for the same two ranges.
  let coarser: number | undefined;
  for (;;) {
    const before = meter.work;
    const wide = await run(level, widenings + 1).catch((error: unknown) => {
      // Far beyond the paths a formula may overflow. What the last doubling changed is then all that is known.
      if (last && error instanceof DivergenceError) return undefined;
      throw error;
    });
    if (!wide) return last as Range;
    const error = wide.values.slice(0, terms.equation.k).map((value, c) => 2 * Math.abs(value - narrow.values[c]));
    const allowed = (c: number): number => SHARE * tolerance * Math.abs(wide.values[c]) + NOISE * narrow.scale;
    if (error.every((each, c) => each <= allowed(c))) {
      // A coarse mesh may understate the change several times, so the wider range is used unless it is far too small to matter.
      const isIdle = error.every((each, c) => each <= IDLE * allowed(c) + NOISE * narrow.scale);
      return { widenings: isIdle ? widenings : widenings + 1, error, settled: true };
    }
    const change = Math.max(...error);
    // A feigned difference falls steeply on a finer mesh, and a true one stays.
    const isConfirmed = coarser !== undefined && change > coarser / 2;
    const canRefine = level < LEVELS[1] && meter.work + 8 * (meter.work - before) < budget;
    if (widenings === 0 && !isConfirmed && canRefine) {
      [coarser, narrow] = [change, await run(++level, 0)];
      continue;
    }
    const settled = last !== undefined && change < SHRINKING * Math.max(...last.error);
    [widenings, narrow] = [widenings + 1, wide];
    last = { widenings, error, settled };
    if (widenings >= most || (widenings > 1 && meter.work > budget)) return last;
  }
}
