// Plain Monte Carlo, for an equation that is linear, or that the Cole-Hopf transform makes linear.
import { linearDriver } from "../../../compiler/analysis/driver.ts";
import type { Equation } from "../../../compiler/problem.ts";
import { capacityOf, RATES, totalCost } from "../../paths/work.ts";
import type { Context, Method, Outcome, Settings, Warning } from "../method.ts";
import { searched } from "../sampling/doubts.ts";
import { estimate } from "../sampling/estimate.ts";
import { SamplingPilot } from "../sampling/pilot.ts";
import { refusal, type SamplingPlan, type Stratum } from "../sampling/plan.ts";
import { ColeHopf } from "./cole-hopf.ts";
import { feynmanKac, SIGNS } from "./program.ts";

const FEWEST_PATHS = 1024;

/** The host's work on each value, in additions: for the mirror path, and for a Cole-Hopf weight. */
const HOST_WORK = { plain: 0.5, coleHopf: 3 };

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

async function solve(equation: Equation, settings: Settings, context: Context): Promise<Outcome> {
  const driver = linearDriver(equation);
  if ("reason" in driver) throw refusal("montecarlo", equation);
  const { engine } = context;
  const capacity = capacityOf(engine.name, 8 * equation.d);
  const scheme = feynmanKac(equation, driver, capacity);
  const { grids, inputs } = scheme;
  const coleHopf = driver.quadratic === 0 ? undefined : new ColeHopf(driver.quadratic);
  const weighing = { work: HOST_WORK[coleHopf ? "coleHopf" : "plain"] * RATES[engine.name].host, operations: 0 };

  const machine = await engine.load(scheme.program, settings.seed);
  const paths: Stratum = {
    fewest: FEWEST_PATHS,
    most: capacity,
    cost: (refinement) => totalCost([1, scheme.cost(refinement)], [SIGNS.length * grids, weighing]),
    draw(count, stream, refinement) {
      machine.write(inputs.stream, [stream]);
      machine.write(inputs.steps, [scheme.coarseSteps(refinement)]);
      machine.run("sample", count);
      const batch = {
        values: machine.read(scheme.results),
        count,
        stride: capacity * equation.k,
        copies: SIGNS.length,
      };
      return coleHopf?.weigh(batch) ?? batch;
    },
  };
  try {
    machine.write(inputs.times, scheme.times);
    const plan: SamplingPlan = {
      grids,
      pilot: new SamplingPilot(equation, settings.seed),
      strata: [paths],
      steps: scheme.steps,
      transform: coleHopf && ((mean) => coleHopf.invert(mean)),
      heavyTail: coleHopf ? DEGENERATE_WEIGHTS : HEAVY_TAIL,
    };
    return await estimate(equation, plan, settings, context);
  } finally {
    machine.dispose();
  }
}

export const montecarlo: Method = {
  name: "montecarlo",
  solve: (equation, ...rest) => searched(equation, "on-grid", (refined) => solve(refined, ...rest)),
};
