// Hands the rest of the method equations without controls, after the host has done what it can with them.

import { steered } from "../../../../../compiler/control/steering.ts";
import * as B from "../../../../../compiler/graph/build.ts";
import { evaluate } from "../../../../../compiler/graph/evaluate.ts";
import type { Node } from "../../../../../compiler/graph/node.ts";
import { formatNumber } from "../../../../../compiler/numbers.ts";
import { type Equation, horizonOf } from "../../../../../compiler/problem.ts";
import { toNoiseSpace } from "../../../../../compiler/process/state.ts";
import { largest } from "../../../../../numerics/vectors.ts";
import { UsageError } from "../../../../errors.ts";
import { openingAt } from "../../../../paths/opening.ts";
import { withTimeScale } from "../../../../search/lifetime.ts";
import { timeGridOf } from "../../../../search/time.ts";
import { type FoundPolicies, searchPolicies } from "../../../../search/trajectories/index.ts";
import { isConvex, type Plant, plantOf } from "../../../../search/trajectories/plant.ts";
import { type Regulator, regulatorOf } from "../../../../search/trajectories/riccati.ts";
import type { Warning } from "../../../../search/warning.ts";
import type { Axis, Method, Outcome } from "../../../method.ts";
import { baselineGraphs, baselineTimes, type WithBaseline } from "./baseline.ts";
import { withTies } from "./ties.ts";

function steeredAxis(axis: Axis): Axis {
  const at: Axis["at"] = (shift) => {
    const shifted = axis.at(shift);
    return typeof shifted === "string" ? shifted : steered(shifted);
  };
  return { ...axis, near: steered(axis.near), at };
}

/** A regulator's network only serves other outputs than the answer, and its ∇u is exact, so one usual cycle is enough for its V. */
const BESIDE_RICCATI = { iters: 250, enough: 1e-3 };

/** The error of ∇u from the Riccati equation, as a share of its largest entry: the looser of its two tolerances. */
const RICCATI_SLOPE_ERROR = 1e-6;

/** The cells of the grid from which breaks and pulses in t are sought, so that the Riccati equation steps over none. */
const CELLS = 4;

function answerOf({ value, error, gradient, controls, steps }: Regulator, sign: number, equation: Equation): Outcome {
  const start = new Map<Node, number | Float64Array>([[equation.symbols.t, 0]]).set(equation.symbols.x, equation.x0);
  const z0 = [...evaluate(toNoiseSpace(equation, B.constant(gradient)), start)];
  return {
    y0: [value],
    error: [error],
    errorParts: { sampling: [0], timeStep: [error], model: [0] },
    z0,
    z0Error: z0.map(() => RICCATI_SLOPE_ERROR * largest(z0)),
    controls: [...controls],
    optimality: { rigorous: sign > 0 ? "upper" : "lower", other: "convexity" },
    notices: [],
    iters: 0,
    loss: 0,
    paths: 0,

    steps,
    reliable: true,
    warnings: [],
  };
}

/** The Riccati equation gives the answer. A network is trained only for what else is asked, and changes no digit of it. */
async function solveRegulator(
  solve: Method["solve"],
  regulator: Regulator,
  sign: number,
  ...[equation, settings, context]: Parameters<Method["solve"]>
): Promise<Outcome> {
  const answer = answerOf(regulator, sign, equation);
  const isDifferentiated = Boolean(context.variations?.length);
  if (context.answerOnly && settings.iters === undefined && !isDifferentiated && !context.resume) return answer;
  const quadratics = regulator.along(baselineTimes(equation));
  const started: WithBaseline = {
    ...equation,
    baseline: quadratics && baselineGraphs(equation, sign, quadratics, "exact"),
  };
  const brief = {
    ...settings,
    iters: settings.iters ?? BESIDE_RICCATI.iters,
    enough: BESIDE_RICCATI.enough,
    tol: undefined,
  };
  const trained = await solve(started, isDifferentiated ? settings : brief, context);
  const { iters, loss, reliable, warnings } = trained;
  return { ...trained, ...answer, iters, loss, ...(isDifferentiated && { reliable, warnings }) };
}

/** What the search for policies says against an answer. */
function doubtOf(
  { bound, value, missedGain }: FoundPolicies & { readonly missedGain: number },
  sign: number,
  { y0, error }: Outcome,
): Warning | undefined {
  const width = error?.[0] ?? 0;
  // Any policy is a bound on u.
  if (sign * (y0[0] - bound) > width) {
    const message =
      `a simple policy has the value ${formatNumber(value, 3)}, which is better than the answer, so training has settled on a local optimum. ` +
      "Narrow the bounds of the controls, or for d = 1 use --method fd.";
    return { code: "better-policy", message };
  }
  if (!(missedGain > width)) return undefined;
  const message =
    `the noise can make another strategy the better one, and switching to it may gain up to ${formatNumber(missedGain, 1)}, which the ± does not cover. ` +
    `The ${sign > 0 ? "upper" : "lower"} bound still holds. For d = 1 use --method fd.`;
  return { code: "rival-policy", message };
}

async function solveSteered(
  solve: Method["solve"],
  plant: Plant | undefined,
  ...[equation, ...rest]: Parameters<Method["solve"]>
): Promise<Outcome> {
  if (plant === undefined || openingAt(equation, { t: 0, x: [...equation.x0] }).ended) return solve(equation, ...rest);
  const regulator = regulatorOf(plant, () => {
    const { times, unresolved } = timeGridOf(equation, CELLS);
    return unresolved.length === 0 ? times : undefined;
  });
  if (regulator) return solveRegulator(solve, regulator, plant.sign, equation, ...rest);

  const found = searchPolicies(plant, horizonOf(withTimeScale(equation)));
  if (found === undefined) return solve(equation, ...rest);
  const { baseline, missedGain = 0 } =
    (found.baseline && withTies(equation, plant.sign, found.baseline, found.rivals)) ?? {};
  const started: WithBaseline = { ...equation, baseline };
  const outcome = await solve(started, ...rest);
  const doubt = doubtOf({ ...found, missedGain }, plant.sign, outcome);
  return doubt ? { ...outcome, reliable: false, warnings: [doubt, ...outcome.warnings] } : outcome;
}

export function withSteering({ name, solve, evaluate, paths }: Method): Method {
  return {
    name,
    async solve(stated, settings, context) {
      if (stated.controls === undefined) return solve(stated, settings, context);
      const equation = steered(stated);
      if (equation.steering?.kind === "learnt" && context.variations?.length) {
        const message = "cannot differentiate a problem whose policy is learnt: what the policy misses may vary too";
        throw new UsageError("bad-wrt", message, "Solve on each side of the value with --set.");
      }
      const variations = context.variations?.map((each) => ({ ...each, axes: each.axes.map(steeredAxis) }));
      const plant = plantOf(stated);
      const outcome = await solveSteered(solve, plant, equation, settings, { ...context, variations });
      const rigorous = stated.controls.direction === "minimize" ? "upper" : "lower";
      return { optimality: { rigorous, other: plant && isConvex(plant) ? "convexity" : "search" }, ...outcome };
    },
    evaluate: evaluate && ((stated, ...rest) => evaluate(steered(stated), ...rest)),
    paths: paths && ((stated, ...rest) => paths(steered(stated), ...rest)),
  };
}
