// The multilevel Picard method of E, Hutzenthaler, Jentzen and Kruse, for an f that does not use z.

import { driverWithoutZ } from "../../../compiler/analysis/driver.ts";
import { type Equation, horizonOf } from "../../../compiler/problem.ts";
import type { EngineName } from "../../engines/engine.ts";
import { costOf, totalCost } from "../../paths/work.ts";
import type { Context, Method, Outcome, Settings, Warning } from "../method.ts";
import { estimate } from "../sampling/estimate.ts";
import { Particles } from "../sampling/particles.ts";
import { SamplingPilot } from "../sampling/pilot.ts";
import { refusal, type SamplingPlan, type Stratum } from "../sampling/plan.ts";
import { searched } from "../sampling/searched.ts";
import { linearRate, withoutRate } from "./rate.ts";
import { countsOf, scheduleOf } from "./schedule.ts";
import { picardScript } from "./script.ts";
import { truncationOf } from "./truncation.ts";

/** Levels 0 to 4 always run: the last four show how fast the rest shrink. */
const FIRST_LEVELS = 5;
/** Each level costs four times the last. Beyond these, the first samples of a level would not fit the budget. */
const DEEPEST: Readonly<Record<EngineName, number>> = { native: 9, wasm: 9, tfjs: 6 };

/**
 * The first samples of a level, from which its variance is judged. Levels 0 and 1 are cheap and carry most of the
 * answer, so they get enough for the tail index to be estimated too.
 */
const FIRST_SAMPLES = { leading: 1024, other: 256, further: 64 } as const;

/** What a row of the schedule costs by itself, with its tests and sums; the work is for each component of u. */
const ROW = { work: 20, operations: 10 } as const;

const HEAVY_TAIL: Warning = {
  code: "picard-unsettled",
  message:
    "some samples of the Picard iteration are far larger than the rest, or not finite, so its error bar is too small; " +
    "shorten T, bound y inside f with clamp, or use --method guided",
};

async function solve(equation: Equation, settings: Settings, context: Context): Promise<Outcome> {
  const driver = driverWithoutZ(equation);
  if ("reason" in driver) throw refusal("picard", equation);
  const pilot = new SamplingPilot(equation, settings.seed);
  const rate = linearRate(equation, driver.f, pilot);
  const f = withoutRate(equation, driver.f, rate);
  const weight = Math.exp(rate * horizonOf(equation));
  const deepest = DEEPEST[context.engine.name];
  const particles = new Particles(equation, deepest + 2);
  const [endCost, driverCost] = [costOf(equation.g), costOf(f)];

  const machine = await particles.load(
    picardScript(equation, f, rate, particles, deepest),
    context.engine,
    settings.seed,
  );
  const levels = Array.from({ length: deepest + 1 }, (_, level): Stratum => {
    const { ends, moves, drivers, rows } = countsOf(level);
    let table: Float32Array | undefined;
    return {
      fewest: FIRST_SAMPLES[level <= 1 ? "leading" : level < FIRST_LEVELS ? "other" : "further"],
      most: machine.capacity,
      cost: (refinement) =>
        totalCost(
          [ends + moves, particles.moveCost(refinement)],
          [ends * particles.grids, endCost],
          [drivers * particles.grids, driverCost],
          [rows, { ...ROW, work: ROW.work * equation.k }],
        ),
      draw(count, stream, refinement) {
        table ??= scheduleOf(level);
        return { ...machine.run(table, count, stream, refinement), weight };
      },
    };
  });
  const plan: SamplingPlan = {
    grids: particles.grids,
    pilot,
    strata: levels.slice(0, FIRST_LEVELS),
    further: levels.slice(FIRST_LEVELS),
    steps: (refinement) => particles.steps(refinement),
    truncation: truncationOf,
    heavyTail: HEAVY_TAIL,
  };
  try {
    return await estimate(equation, plan, settings, context);
  } finally {
    machine.dispose();
  }
}

export const picard: Method = {
  name: "picard",
  solve: (equation, ...rest) => searched(equation, "random", () => solve(equation, ...rest)),
};
