// Words the end of a run: the value and its parts, the warnings, and what kept it from its tolerance.

import { formatNumber } from "../../../../../compiler/numbers.ts";
import { horizonOf } from "../../../../../compiler/problem.ts";
import { unresolvedInTime } from "../../../../search/checks.ts";
import { searchNotices } from "../../../../search/notices.ts";
import { firstOfEachCode } from "../../../../search/warning.ts";
import type { Outcome, Settings, Warning } from "../../../method.ts";
import type { Assessment } from "../../core/estimate/assess.ts";
import type { Hedge } from "../../core/estimate/hedge.ts";
import { type Estimate, hedgeAt } from "../../core/estimate/point.ts";
import { adviserOf } from "../../core/feature.ts";
import type { Loaded } from "../../core/solver.ts";

/** Z0 gets a warning if the paths confirm it to no better than this share of its size. */
const ROUGH_HEDGE = 0.2;
/** But not for an error that could move Y by less than this share of Y0. */
const NEGLIGIBLE_HEDGE = 1e-4;
/** Rounding is named as what hinders once it is this share of the error. */
const ROUNDING_SHARE = 1 / 3;

/** The advice at x0 may cost as much as the estimate's paths, up to this share of the budget. */
const START_SHARE = 0.03;

function hindrance(
  { value, error, rounding, sampling, timeStep, certainTimeStep, model, gap }: Assessment,
  fixed: boolean,
): string {
  if (Math.abs(value) <= error)
    return "the answer cannot be told from zero, so no relative error applies. Read the ± as it stands";
  if (rounding > ROUNDING_SHARE * error) return "float32 rounding allows no less. Ask for a larger --tol";
  if (model > Math.max(sampling, timeStep)) {
    const cause = `${gap > model / 2 ? "the gap between the bounds" : "the imperfect Z"} is the largest part`;
    if (fixed) return `${cause}, and iters fixes the training. Raise it or leave it out`;
    return `${cause}, and more training does not fit the work limit. Widen hidden, or give a large --iters`;
  }
  if (certainTimeStep > sampling) {
    return "the time step is the largest part, and a finer grid does not fit the work limit. Put more steps where u changes fastest, with grid { times = … }";
  }
  return "sampling is the largest part, and the work limit was reached. Average several solves with --runs";
}

function shortfall({ tol, iters }: Settings, parts: readonly Assessment[]): Warning[] {
  const part = parts.find(({ error, value }) => tol !== undefined && error > tol * Math.abs(value));
  if (part === undefined) return [];
  const gap = `the error is ${formatNumber(part.error, 2)}, above --tol ${tol} of the answer`;
  return [{ code: "tol-not-reached", message: `${gap}: ${hindrance(part, iters !== undefined)}.` }];
}

function roughHedge({ model }: Loaded, { parts, scales }: Estimate, { z, error }: Hedge): Warning[] {
  const { m } = model.equation;
  const root = Math.sqrt(horizonOf(model.equation));
  const squares = (values: readonly number[], a: number): number =>
    values.slice(a * m, (a + 1) * m).reduce((total, each) => total + each * each, 0);
  return scales
    .flatMap((scale, a) => {
      // A Z0 of zero is judged against the typical Z of later times. Where u does not vary with x, both are rounding noise.
      const size = Math.max(Math.sqrt(squares(z, a)), scale / root);
      const width = Math.sqrt(squares(error, a) / m);
      if (!(size > 0 && width > Math.max(ROUGH_HEDGE * size, (NEGLIGIBLE_HEDGE * Math.abs(parts[a].value)) / root)))
        return [];
      const message = `the paths confirm Z0 and ∇u only to ± ${formatNumber(width, 2)} an entry of Z0. Train longer, or give a smaller --tol.`;
      return [{ code: "rough-z0", message }];
    })
    .slice(0, 1);
}

type Answer = Omit<Outcome, "iters">;

/** With what the features advise at x0, such as the best controls. */
function withAdvice({ model, plan, machine, equipment }: Loaded, answer: Answer): Answer {
  const start = { t: 0, x: [...model.equation.x0] };
  const work = Math.min((answer.paths ?? 0) * plan.pathPrice(plan.grids), START_SHARE * plan.budgets.easy);
  const advise = adviserOf(equipment, machine, work);
  if (advise === undefined) return answer;
  const { y0, z0 = [], z0Error } = answer;
  const { z = z0, notices = [], ...advice } = advise(start, y0[0], z0, z0Error);
  return {
    ...answer,
    ...advice,
    notices: [...(answer.notices ?? []), ...notices],
    z0: z,
    z0Error: z0Error?.map((error, j) => error + Math.abs(z[j] - z0[j])),
  };
}

export function outcomeOf(solver: Loaded, settings: Settings, estimate: Estimate): Answer {
  const { equation, analysis, features } = solver.model;
  const { sample, parts, steps } = estimate;
  const { bounds, importance, grid } = analysis;
  const flags = firstOfEachCode(
    [...importance.warnings, unresolvedInTime(equation, grid) ?? [], ...estimate.warnings].flat(),
  );
  const hedge = hedgeAt(estimate, horizonOf(equation));
  // The truth is inside the bounds, so the nearest point of them is nearer to it.
  const inBounds = (value: number, a: number): number =>
    Math.max(bounds.start.low[a], Math.min(value, bounds.start.high[a]));
  const answer: Answer = {
    y0: parts.map(({ value }, a) => (flags.length === 0 ? inBounds(value, a) : value)),
    error: parts.map(({ error }) => error),
    errorParts: {
      // More paths, not a finer grid, remove the noise in the measure of the time step's bias.
      sampling: parts.map(({ noise, rounding }) => noise + rounding),
      timeStep: parts.map(({ certainTimeStep, cutOff }) => certainTimeStep + cutOff),
      model: parts.map((part) => part.model),
    },
    z0: hedge.z,
    z0Error: hedge.error,
    loss: parts.reduce((total, { loss }) => total + loss, 0),
    paths: sample.paths * sample.multiple,
    steps,
    reliable: flags.length === 0,
    warnings: [...flags, ...roughHedge(solver, estimate, hedge), ...shortfall(settings, parts), ...estimate.remarks],
    notices: firstOfEachCode([
      ...features.flatMap(({ notices = [] }) => notices),
      ...searchNotices(equation, importance),
    ]),
  };
  return withAdvice(solver, answer);
}
