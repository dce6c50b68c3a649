// Words the end of a run: the value and its parts, the doubts, and what kept it from its tolerance.

import { horizonOf } from "../../../../compiler/problem.ts";
import { Z95 } from "../../../paths/confidence.ts";
import type { Outcome, Settings, Warning } from "../../method.ts";
import { LEVELS } from "../model/model.ts";
import type { Loaded } from "../procedures/program.ts";
import type { Assessment } from "./assess.ts";
import { hedgeNoise, startZ } from "./hedge.ts";
import type { Survey } from "./survey.ts";
import { doubts } from "./trust.ts";

/** Z0 gets a warning if the paths confirm it to no better than this share of its size. */
const ROUGH_HEDGE = 0.2;
/** But not for a doubt that could move Y by less than this share of Y0. */
const NEGLIGIBLE_HEDGE = 1e-4;

function obstacle(
  { value, error, rounding, sampling, timeStep, certainTimeStep, model }: Assessment,
  fixed: boolean,
): string {
  if (Math.abs(value) <= error)
    return "the answer cannot be told from zero, so no relative error applies. Read the ± as it stands";
  if (rounding > error / 3) return "float32 rounding allows no less. Ask for a larger --tol";
  if (model > Math.max(sampling, timeStep)) {
    if (fixed) return "the imperfect Z is the largest part, and iters fixes the training. Raise it or leave it out";
    return "the imperfect Z is the largest part, and more training does not fit the work limit. Widen hidden, or give a large --iters";
  }
  if (certainTimeStep > sampling) {
    return "the time step is the largest part, and a finer grid does not fit the work limit. Put more steps where u changes fastest, with grid { times = … }";
  }
  return "sampling is the largest part, and the work limit was reached. Average several solves with --runs";
}

function shortfall({ tol, iters }: Settings, parts: readonly Assessment[]): Warning[] {
  const part = parts.find(({ error, value }) => tol !== undefined && error > tol * Math.abs(value));
  if (part === undefined) return [];
  const gap = `the error is ${Number(part.error.toPrecision(2))}, above --tol ${tol} of the answer`;
  return [{ code: "tol-not-reached", message: `${gap}: ${obstacle(part, iters !== undefined)}.` }];
}

function roughHedge({ model, machine }: Loaded, survey: Survey, z0: readonly number[]): Warning[] {
  const { equation, network } = model;
  const { m, times } = equation;
  return [...machine.read(network.yScale)]
    .flatMap((scale, a) => {
      // A Z0 of zero is judged against the typical Z of later times.
      const squared = z0.slice(a * m, (a + 1) * m).reduce((total, each) => total + each * each, 0);
      const size = Math.sqrt(Math.max(squared, scale ** 2 / horizonOf(equation)));
      const doubt = Z95 * hedgeNoise(survey, times[1], a);
      // Where u does not vary with x, both are rounding noise.
      const negligible = (NEGLIGIBLE_HEDGE * Math.abs(survey.tallies[a].value.mean)) / Math.sqrt(horizonOf(equation));
      if (!(size > 0 && doubt > Math.max(ROUGH_HEDGE * size, negligible))) return [];
      const message = `the paths confirm Z0 and ∇u only to ± ${Number(doubt.toPrecision(2))} an entry of Z0. Train longer, or give a smaller --tol.`;
      return [{ code: "rough-z0", message }];
    })
    .slice(0, 1);
}

export function outcomeOf(
  solver: Loaded,
  settings: Settings,
  survey: Survey,
  parts: readonly Assessment[],
): Omit<Outcome, "iters"> {
  const { model, machine, sampler } = solver;
  const { times } = model.equation;
  const column = (name: "value" | "error" | "certainTimeStep" | "model" | "loss"): number[] =>
    parts.map((part) => part[name]);
  const all = parts.flatMap((part, a) => doubts(model, survey.tallies[a], part));
  const flags = all.filter(({ code }, at) => all.findIndex((other) => other.code === code) === at);
  const z0 = startZ(survey, times[1]);
  const finest = survey.split * 2 ** (LEVELS - 1);
  return {
    y0: column("value"),
    error: column("error"),
    errorParts: {
      // More paths, not a finer grid, remove the noise in the measure of the time step's bias.
      sampling: parts.map(({ sampling, timeStep, certainTimeStep }) => sampling + timeStep - certainTimeStep),
      timeStep: column("certainTimeStep"),
      model: column("model"),
    },
    z0,
    loss: column("loss").reduce((total, each) => total + each, 0),
    paths: survey.paths,
    steps: (times.length - 1) * finest,
    reliable: flags.length === 0,
    warnings: [...flags, ...roughHedge(solver, survey, z0), ...shortfall(settings, parts)],
    samples: sampler?.run(machine, survey.corrected[0], finest),
  };
}
