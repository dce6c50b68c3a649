// Words the end of a run: the value and its parts, the warnings, and what kept it from its tolerance.

import { formatNumber } from "../../../../compiler/numbers.ts";
import { horizonOf } from "../../../../compiler/problem.ts";
import { pathsStay } from "../../../paths/unpaid.ts";
import { unresolvedInTime } from "../../../search/checks.ts";
import type { Outcome, Settings, Warning } from "../../method.ts";
import type { Loaded } from "../procedures/program.ts";
import type { Assessment } from "./assess.ts";
import type { Bracket } from "./bracket.ts";
import { type Hedge, hedgeOf } from "./hedge.ts";
import { withControls } from "./policy/controls.ts";
import type { PathSample } from "./survey.ts";

/** Z0 gets a warning if the paths confirm it to no better than this share of its size. */
const ROUGH_HEDGE = 0.2;
/** But not for a warning that could move Y by less than this share of Y0. */
const NEGLIGIBLE_HEDGE = 1e-4;
/** Rounding is named as the obstacle once it is this share of the error. */
const ROUNDING_SHARE = 1 / 3;

/** A sample with its assessment, and the warnings about it. */
export interface Look {
  readonly sample: PathSample;
  readonly parts: readonly Assessment[];
  readonly doubts: readonly Warning[];
  /** The steps of the finest level. */
  readonly steps: number;
  /** The spread of Y with no control variate. */
  readonly scales: readonly number[];
  readonly atOnce?: Bracket["atOnce"];
}

function obstacle(
  { value, error, rounding, sampling, timeStep, certainTimeStep, model, dualityGap = 0 }: Assessment,
  fixed: boolean,
): string {
  if (Math.abs(value) <= error)
    return "the answer cannot be told from zero, so no relative error applies. Read the ± as it stands";
  if (rounding > ROUNDING_SHARE * error) return "float32 rounding allows no less. Ask for a larger --tol";
  if (model > Math.max(sampling, timeStep)) {
    const cause = `${dualityGap > model / 2 ? "the gap between the bounds" : "the imperfect Z"} is the largest part`;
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
  return [{ code: "tol-not-reached", message: `${gap}: ${obstacle(part, iters !== undefined)}.` }];
}

function roughHedge({ model }: Loaded, { parts, scales }: Look, { z, error }: Hedge): Warning[] {
  const { m } = model.equation;
  const root = Math.sqrt(horizonOf(model.equation));
  const squares = (values: readonly number[], a: number): number =>
    values.slice(a * m, (a + 1) * m).reduce((total, each) => total + each * each, 0);
  return scales
    .flatMap((scale, a) => {
      // A Z0 of zero is judged against the typical Z of later times. Where u does not vary with x, both are rounding noise.
      const size = Math.max(Math.sqrt(squares(z, a)), scale / root);
      const doubt = Math.sqrt(squares(error, a) / m);
      if (!(size > 0 && doubt > Math.max(ROUGH_HEDGE * size, (NEGLIGIBLE_HEDGE * Math.abs(parts[a].value)) / root)))
        return [];
      const message = `the paths confirm Z0 and ∇u only to ± ${formatNumber(doubt, 2)} an entry of Z0. Train longer, or give a smaller --tol.`;
      return [{ code: "rough-z0", message }];
    })
    .slice(0, 1);
}

export function outcomeOf(solver: Loaded, settings: Settings, look: Look): Omit<Outcome, "iters"> {
  const { model, machine, sampler } = solver;
  const { sample, parts, doubts, steps } = look;
  const { bounds, importance, grid } = model.analysis;
  const unpaid = Array.from(sample.sums.unpaid, (total) => total / sample.paths);
  const staying = (model.equation.stationary ? parts : []).flatMap(({ value, loss }, a) =>
    pathsStay(
      { weight: sample.sums.discount[a] / sample.paths, unpaid: unpaid[a] },
      Math.max(Math.abs(value), Math.sqrt(loss)),
      grid.times.at(-1) ?? 0,
    ),
  );
  const all = [...staying, ...importance.warnings, unresolvedInTime(model.equation, grid) ?? [], ...doubts].flat();
  const flags = all.filter(({ code }, at) => all.findIndex((other) => other.code === code) === at);
  const hedge = look.atOnce?.hedge ?? hedgeOf(sample, parts, horizonOf(model.equation));
  // The truth is inside the bounds, so the nearest point of them is nearer to it.
  const inBounds = (value: number, a: number): number =>
    Math.max(bounds.start.low[a], Math.min(value, bounds.start.high[a]));
  return withControls(solver, {
    y0: parts.map(({ value }, a) => (flags.length === 0 ? inBounds(value, a) : value)),
    error: parts.map(({ error }, a) => error + unpaid[a]),
    errorParts: {
      // More paths, not a finer grid, remove the noise in the measure of the time step's bias.
      sampling: parts.map(({ noise, rounding }) => noise + rounding),
      timeStep: parts.map(({ certainTimeStep }, a) => certainTimeStep + unpaid[a]),
      model: parts.map((part) => part.model),
    },
    z0: hedge.z,
    z0Error: hedge.error,
    loss: parts.reduce((total, { loss }) => total + loss, 0),
    paths: sample.paths * sample.multiple,
    steps,
    reliable: flags.length === 0,
    warnings: [
      ...flags,
      ...roughHedge(solver, look, hedge),
      ...shortfall(settings, parts),
      ...(look.atOnce ? [look.atOnce.warning] : []),
    ],
    samples: sampler?.run(machine, sample.corrected[0], steps),
  });
}
