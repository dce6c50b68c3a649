// The solution of the BSDE along fresh paths of a trained model: their rows, or the profile of u over time.

import type { Equation } from "../../../../../compiler/problem.ts";
import type { ModelContext, Settings } from "../../../method.ts";
import { DEFAULT_STEPS, type PathsRequest, type Profile } from "../../../paths.ts";
import { CheckPool } from "./checks.ts";
import { CHECKS, measureErrors } from "./error.ts";
import { openPaths } from "./paths.ts";
import { ProfileTally } from "./profile.ts";

/** Shares are of the budget of an easy problem. */
interface Effort {
  readonly fitShare: number;
  /** Without a count, the paths take this share, within these ends. */
  readonly share: number;
  readonly fewest: number;
  readonly most: number;
  /** The points of each row at which the error is measured. */
  readonly checks: number;
}

/** With 2²⁰ paths, the mean of the positive part of a forward at the money has a standard error of 0.15%. */
const FULL: Effort = { fitShare: 0.5, share: 1, fewest: 2 ** 12, most: 2 ** 20, checks: CHECKS };
/** With 2¹⁴ it has one of 1%, which is a pixel or two of a report's figure. */
const FOR_A_FIGURE: Effort = { fitShare: 0.05, share: 0.05, fewest: 2 ** 10, most: 2 ** 14, checks: 0 };

export async function paths(
  equation: Equation,
  settings: Settings,
  context: ModelContext,
  request: PathsRequest,
  effort: Effort = FULL,
): Promise<Profile | undefined> {
  const { times, affordable, batches } = await openPaths(equation, settings, context, request, effort.fitShare);
  const usual = Math.min(Math.max(2 ** Math.round(Math.log2(affordable(effort.share))), effort.fewest), effort.most);
  const { count = usual, onRows } = request;
  const tally = onRows ? undefined : new ProfileTally(times, equation.k, count);
  const pool = new CheckPool(times.length, equation, tally ? effort.checks : 0);
  let done = 0;
  for (const batch of batches(count)) {
    tally?.add(batch);
    pool.add(batch);
    await onRows?.(Array.from({ length: batch.paths }, (_, path) => batch.rowsOf(path)).flat());
    done += batch.paths;
    await context.pause({ phase: "estimate", done, total: count });
  }
  if (tally === undefined) return undefined;
  const errors = await measureErrors(equation, { ...settings, seed: request.seed }, context, times, pool.draw());
  return { paths: count, rows: tally.rows(errors) };
}

/** For a report. Its errors are not measured, and not to be shown. */
export function roughProfile(
  equation: Equation,
  settings: Settings,
  context: ModelContext,
): Promise<Profile | undefined> {
  return paths(equation, settings, context, { seed: settings.seed, steps: DEFAULT_STEPS }, FOR_A_FIGURE);
}
