// Monte Carlo, for an equation that is linear, or that the Cole-Hopf transform makes linear.

import { payoffMayJump } from "../../../compiler/analysis/continuity.ts";
import { type LinearDriver, linearDriver } from "../../../compiler/analysis/driver.ts";
import type { Equation } from "../../../compiler/problem.ts";
import { RANDOMISATIONS } from "../../../numerics/statistics.ts";
import type { LatticeDraw } from "../../paths/brownian/brownian.ts";
import type { Shift } from "../../paths/brownian/mixture.ts";
import { type Rotation, rotationOf } from "../../paths/brownian/rotation.ts";
import { type Cost, capacityOf, RATES, totalCost } from "../../paths/work.ts";
import { findShifts } from "../../search/dominating-points/index.ts";
import { edgeOf } from "../../search/edge.ts";
import type { Context, Method, Outcome, Settings, Warning } from "../method.ts";
import { afterOpening } from "../opening.ts";
import { estimate } from "../sampling/estimate.ts";
import { SamplingPilot } from "../sampling/pilot.ts";
import { refusal, type SamplingPlan, type Stratum } from "../sampling/plan.ts";
import { searched } from "../sampling/searched.ts";
import type { Batch } from "../sampling/tally.ts";
import { finestSteps } from "../sampling/walk.ts";
import { ColeHopf } from "./cole-hopf.ts";
import { withJumpWarnings } from "./jumps.ts";
import { layoutOf } from "./layout.ts";
import { feynmanKac, pathCost } from "./program.ts";
import { openingCost, timelineOf } from "./timeline.ts";
import { Weights } from "./weights.ts";

const FEWEST_PATHS = 1024;

/** The host's work on each value, in additions: for the mirror path, a Cole-Hopf weight, and a likelihood ratio. */
const HOST_WORK = { plain: 0.5, coleHopf: 3, weighted: 1 };
/** The host's work to set up a coset, in additions: a fixed part, and one for each noise. */
const COSET_WORK = { fixed: 2e4, perNoise: 200 };
/** A shift of length r has a log-weight near r²/2, whose rounding counts as this many of the value. */
const ROUNDINGS_OF_A_WEIGHT = 64;

const HEAVY_TAIL: Warning = {
  code: "heavy-tail",
  message:
    "a few paths carry most of the mean, so the error bar is too small; " +
    "shorten T, or move the paths toward the large values of g with a drift and a matching term in z",
};

const DEGENERATE_WEIGHTS: Warning = {
  code: "degenerate-weights",
  message:
    "a few paths carry nearly all of the Cole-Hopf weight, so the value is biased and its error bar too small; " +
    "use --method guided, whose paths go where the weight is",
};

async function solve(
  equation: Equation,
  driver: LinearDriver,
  shifts: readonly Shift[],
  settings: Settings,
  context: Context,
): Promise<Outcome> {
  const { engine } = context;
  const { seed } = settings;
  const { host } = RATES[engine.name];
  const capacity = capacityOf(engine.name, 8 * equation.d);
  const layout = layoutOf(equation, driver, shifts);
  const { grids, times, signs } = layout;
  const timeline = timelineOf(equation, layout, pathCost(equation, driver, layout, 1), capacity);
  const { program, results, logWeights, leftovers } = feynmanKac(equation, driver, layout, timeline, capacity);
  const coleHopf = driver.quadratic === 0 ? undefined : new ColeHopf(driver.quadratic);
  const weights = new Weights(equation.k);
  const machine = await engine.load(program, seed);

  function draw(count: number, stream: number, refinement: number, points?: LatticeDraw): Batch {
    timeline.clock.set(machine, stream, finestSteps(grids, refinement));
    timeline.brownian.setDraw(machine, points);
    machine.run("sample", count);
    leftovers?.add(machine, count);
    layout.jumps?.faults.check(machine);
    const batch = { values: machine.read(results), count, stride: capacity * equation.k, copies: signs.length };
    const isWeighted = shifts.length > 0 || points?.widened;
    return weights.weigh(coleHopf?.weigh(batch) ?? batch, isWeighted ? machine.read(logWeights, 0, count) : undefined);
  }

  /** `beside` is further work on the host, for each observation. */
  function costs(from: Parameters<typeof openingCost>[2], beside: number): Stratum["cost"] {
    const isWeighted = shifts.length > 0 || from !== "generator";
    const perValue = HOST_WORK[coleHopf ? "coleHopf" : "plain"] + (isWeighted ? HOST_WORK.weighted : 0);
    const onHost = { work: host * (signs.length * grids * perValue + beside), operations: 0 };
    const fixed = totalCost([1, onHost], [1, openingCost(equation, layout, from)]);
    const known = new Map<number, Cost>();
    return (refinement) => {
      const cost = known.get(refinement) ?? totalCost([1, fixed], [1, pathCost(equation, driver, layout, refinement)]);
      known.set(refinement, cost);
      return cost;
    };
  }

  function onLattice(size: number, rotated: boolean): Stratum {
    // The second half of a coset holds the mirror images of the first.
    const coset = size / signs.length;
    // Widening pays where the first direction carries the variance.
    const widened = rotated || equation.m === 1;
    let rotation: Rotation | undefined;
    return {
      fewest: RANDOMISATIONS * coset,
      most: coset,
      onLattice: true,
      cost: costs(rotated ? "rotated" : "lattice", (COSET_WORK.fixed + COSET_WORK.perNoise * equation.m) / coset),
      draw(count, stream, refinement, number) {
        if (rotated) rotation ??= rotationOf(equation);
        // Those below RANDOMISATIONS are guided's, and `verify` needs the two to be independent.
        const randomisation = RANDOMISATIONS + (number % RANDOMISATIONS);
        const points = { seed, randomisation, coset: Math.floor(number / RANDOMISATIONS), rotation, widened };
        return draw(count, stream, refinement, points);
      },
    };
  }

  try {
    timeline.setTimes(machine, times);
    const { lattice } = timeline;
    const plain: Stratum = {
      fewest: FEWEST_PATHS,
      most: capacity,
      cost: costs("generator", 0),
      draw: (count, stream, refinement) => draw(count, stream, refinement),
    };
    const plan: SamplingPlan = {
      grids,
      pilot: new SamplingPilot(equation, seed, {
        ofPayoff: layout.roundingOfPayoff,
        further: shifts.length > 0 ? ROUNDINGS_OF_A_WEIGHT : 0,
      }),
      mayJump: payoffMayJump(equation),
      roughEdge: edgeOf(equation) === "rough",
      strata: [plain],
      rivals: lattice && (lattice.rotates ? [true, false] : [false]).map((each) => onLattice(lattice.size, each)),
      steps: (refinement) => (times.length - 1) * finestSteps(grids, refinement),
      transform: coleHopf && ((mean) => coleHopf.invert(mean)),
      heavyTail: coleHopf ? DEGENERATE_WEIGHTS : HEAVY_TAIL,
    };
    const outcome = await estimate(equation, plan, settings, context);
    return withJumpWarnings(equation, leftovers?.widen(outcome) ?? outcome);
  } finally {
    machine.dispose();
  }
}

export const montecarlo: Method = {
  name: "montecarlo",
  solve: afterOpening(async (equation, settings, context) => {
    const driver = linearDriver(equation);
    if ("reason" in driver) throw refusal("montecarlo", equation);
    // A shift to a well starts from the nearest one, to which only a trained Z leads the paths.
    const shifts = driver.quadratic === 0 ? findShifts(equation).shifts : [];
    return searched(equation, "on-grid", (refined) => solve(refined, driver, shifts, settings, context), shifts);
  }),
};
