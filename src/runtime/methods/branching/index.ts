// Branching diffusion, for an f that is a polynomial in y.

import { constantValue, polynomialDriver } from "../../../compiler/analysis/driver.ts";
import * as B from "../../../compiler/graph/build.ts";
import type { Node } from "../../../compiler/graph/node.ts";
import { type Equation, horizonOf } from "../../../compiler/problem.ts";
import { type Cost, costOf, totalCost } from "../../paths/work.ts";
import { timeGridOf } from "../../search/time.ts";
import type { Context, Method, Outcome, Settings, Warning } from "../method.ts";
import { estimate } from "../sampling/estimate.ts";
import { Particles } from "../sampling/particles.ts";
import { meanSize, SamplingPilot } from "../sampling/pilot.ts";
import { refusal, type SamplingPlan } from "../sampling/plan.ts";
import { searched } from "../sampling/searched.ts";
import { Masses } from "./masses.ts";
import { branchingScript } from "./script.ts";
import { cutOf, ORDERS } from "./series.ts";
import { strataOf } from "./strata.ts";
import type { Sizes } from "./trees.ts";

const BLOWS_UP: Warning = {
  code: "branching-variance",
  message:
    "the variance of the branching estimate blows up, as it does on a long horizon or with a large g; " +
    "shorten T, or use --method picard or guided",
};

/** Sizes are power means of this order, since a large tree multiplies many values and so feels the largest. */
const SIZE_POWER = 4;

/** The stack's depth is rounded up to a multiple of this, so that other seeds and nearby problems share a build. */
const DEPTH_STEP = 16;

/** Only a graph that is identically 0 gets 0. One that was 0 on every pilot path may not be so elsewhere. */
function sizeOf(graph: Node, values: readonly Float64Array[]): number {
  return B.uniformValue(graph) === 0 ? 0 : meanSize(values, 0, SIZE_POWER) || 1;
}

async function solve(equation: Equation, settings: Settings, context: Context): Promise<Outcome> {
  const driver = polynomialDriver(equation);
  if ("reason" in driver) throw refusal("branching", equation);
  // A constant linear term needs no branching: it is the factor exp(a · length) on each edge.
  const rate = driver.coefficients.length > 1 ? constantValue(equation, driver.coefficients[1])?.[0] : undefined;
  const coefficients = driver.coefficients.map((each, j) => (j === 1 && rate !== undefined ? B.scalar(0) : each));
  const pilot = new SamplingPilot(equation, settings.seed);
  // The pilot's own few times would miss a pulse, and its trees would be left out as too small to matter.
  const { times, fixed, graded } = timeGridOf(equation, equation.times.length - 1, coefficients);
  const withPulses = (graph: Node): number => (fixed.length + graded.length > 0 ? pilot.meanOver(graph, times) : 0);
  const sizes: Sizes = {
    horizon: horizonOf(equation),
    rate: rate ?? 0,
    leaf: sizeOf(equation.g, pilot.ends),
    coefficients: coefficients.map((each) => Math.max(sizeOf(each, pilot.valuesOf(each)), withPulses(each))),
  };
  const masses = new Masses(sizes, ORDERS);
  const cut = cutOf(masses.byOrder);

  // A point for each branching along a line of descent, and for its two ends.
  const particles = new Particles(equation, 2 + DEPTH_STEP * Math.ceil(cut.order / DEPTH_STEP));
  const script = branchingScript(equation, coefficients, sizes, particles);
  const factorCost = costOf(equation.g, ...coefficients);
  const rowCost = (refinement: number): Cost =>
    totalCost([1, particles.moveCost(refinement)], [particles.grids, factorCost]);
  const machine = await particles.load(script, context.engine, settings.seed);
  try {
    const plan: SamplingPlan = {
      grids: particles.grids,
      pilot,
      strata: strataOf({ sizes, masses, highest: cut.order, machine, rowCost }, context.engine.name, settings.seed),
      steps: (refinement) => particles.steps(refinement),
      truncation: () => ({
        bound: [cut.remainder],
        certain: [cut.remainder],
        warning: cut.converges ? undefined : BLOWS_UP,
      }),
      heavyTail: BLOWS_UP,
    };
    return await estimate(equation, plan, settings, context);
  } finally {
    machine.dispose();
  }
}

export const branching: Method = {
  name: "branching",
  solve: (equation, ...rest) => searched(equation, "random", () => solve(equation, ...rest)),
};
