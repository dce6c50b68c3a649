// The jumps that open each step of montecarlo. They have no control variate.

import type { Equation } from "../../../compiler/problem.ts";
import type { Clock } from "../../paths/clock.ts";
import { createFaults, type Faults } from "../../paths/jumps/faults.ts";
import { createJumper, type Jumper } from "../../paths/jumps/jumper.ts";
import { pacesOf } from "../../paths/jumps/pace.ts";
import type { Cost } from "../../paths/work.ts";
import { unvisitedByJumps } from "../../search/jumps/places.ts";
import { lifetimeOf } from "../../search/lifetime.ts";
import type { Outcome } from "../method.ts";
import { CHANNELS } from "../sampling/walk.ts";

/** Rare jumps are drawn this often on a path. The weight multiplies all of g, so its noise is the root of this times u. */
const FEWEST_JUMPS = 1e-3;

export interface Jumps {
  readonly faults: Faults;
  jumperOn(clock: Clock): Jumper;
  /** Of one grid of a path whose finest has this many steps. */
  cost(steps: number): Cost;
}

export function jumpsOf(equation: Equation): Jumps | undefined {
  if (equation.jumps.length === 0) return undefined;
  const faults = createFaults(equation);
  const longest = equation.stationary ? lifetimeOf(equation)?.spent : undefined;
  const options = { longest, paces: pacesOf(equation), channel: CHANNELS.increments, fewest: FEWEST_JUMPS, faults };
  const { t, dt, x } = equation.symbols;
  const { cost } = createJumper(equation, { ...options, stream: 0, steps: dt })({ t, dt, first: t, span: dt }, { x });

  const jumperOn = ({ stream, steps }: Clock): Jumper => createJumper(equation, { ...options, stream, steps });
  return { faults, jumperOn, cost };
}

export function withJumpWarnings(equation: Equation, outcome: Outcome): Outcome {
  const flag = unvisitedByJumps(equation, {
    paths: outcome.paths ?? 0,
    errors: outcome.error ?? [],
    fewest: FEWEST_JUMPS,
  });
  return flag ? { ...outcome, reliable: false, warnings: [...outcome.warnings, flag] } : outcome;
}
