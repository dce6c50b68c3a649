// The jumps that open each step, and what they do to the forecast and to Γ.
//
// The forecast moves by the control variate, which is what V says of the jumps less the mean of that. The next guess
// then differs from it only by V's error. The likelihood of oversampled jumps goes into Γ.

import { componentsOf } from "../../../../compiler/analysis/structure.ts";
import { constrained } from "../../../../compiler/features.ts";
import * as B from "../../../../compiler/graph/build.ts";
import { gradient } from "../../../../compiler/graph/differentiate.ts";
import type { Node } from "../../../../compiler/graph/node.ts";
import { at, type Equation, horizonOf } from "../../../../compiler/problem.ts";
import { aliveOf } from "../../../../compiler/process/events.ts";
import { landingAt } from "../../../../compiler/process/jumps.ts";
import * as P from "../../../../compiler/program.ts";
import type { Clock } from "../../../paths/clock.ts";
import type { Tick } from "../../../paths/grid.ts";
import type { Knowledge } from "../../../paths/jumps/control.ts";
import { createFaults, type Faults } from "../../../paths/jumps/faults.ts";
import { createJumper, type JumperOptions, type StepJumps } from "../../../paths/jumps/jumper.ts";
import { pacesOf } from "../../../paths/jumps/pace.ts";
import type { Cost } from "../../../paths/work.ts";
import { type Settlement, settle } from "../events/settle.ts";
import { applied } from "./driver.ts";
import type { Analysis } from "./findings.ts";
import type { Network, Scales } from "./network.ts";
import type { Stage, State } from "./scheme.ts";

/** Rare jumps are drawn this often on a path. That adds about as large a share to the variance of the other paths. */
export const FEWEST_JUMPS = 0.2;
/** Ghosts for each jump of a path. They leave about the inverse of this as a share of the jumps' variance. */
const GHOSTS = 32;
/** Training has at least this many steps. */
const TRAINING_STEPS = 16;
/** In scales of V. No jump of a frequent kind is thought to move u further. */
const REACH = 2;

export type Purpose = "training" | "estimate" | "samples";

/** The error of the forecast before the jumps is `offset` plus `factor` times its error after them. */
export interface Landing extends Pick<Settlement<State>, "state" | "offset" | "factor" | "exit"> {
  /** Run these first. */
  readonly statements: readonly P.Statement[];
  /** Where the jumps led, even if that ended the path, and how many there were. */
  readonly x: Node;
  readonly count: Node;
}

export interface Leaps {
  /** Of the estimate's paths. */
  readonly faults: Faults;
  on(clock: Clock, channel: number, purpose: Purpose): (state: State, stage: Stage & Tick) => Landing;
  /** Of one level of a path whose finest grid has this many steps. */
  cost(purpose: Purpose, steps: number): Cost;
}

export function createLeaps(equation: Equation, analysis: Analysis, network: Network, scales: Scales): Leaps {
  const { symbols } = equation;
  const [paces, faults] = [pacesOf(equation), createFaults(equation)];
  const rate = Math.max(0, ...paces.map((pace) => (pace.frequent ? 0 : pace.rate)));
  const ghosts = Math.max(1, GHOSTS * rate * horizonOf(equation));
  // Fixed for each step, so that the fine grid on which V is examined has little noise from them.
  const inTraining = Math.ceil(ghosts / Math.max(TRAINING_STEPS, analysis.grid.times.length - 1));
  const slicesOf = (purpose: Purpose, steps: B.Operand): Node =>
    purpose === "training" ? B.scalar(inTraining) : B.neg(B.unary("floor", B.div(-ghosts, steps)));

  function knowledgeAt(
    { gain }: Pick<State, "gain">,
    { t, coarseness: dt, start }: Omit<Stage, "dt" | "dW">,
  ): Knowledge {
    const slopes = componentsOf(equation, network.value).map((part) => B.finiteOr(gradient(part, symbols.x), 0));
    return {
      before: gain,
      value: (x) => B.sub(at(equation, constrained(equation, network.value), { t, dt, x }), start),
      slopes: (x) => slopes.map((slope) => at(equation, slope, { t, dt, x })),
      reach: B.mul(REACH, P.load(scales.value)),
    };
  }

  function leapFrom(
    state: Pick<State, "x" | "gain">,
    stage: Omit<Stage & Tick, "dW" | "level">,
    purpose: Purpose,
    options: Pick<JumperOptions, "channel" | "stream" | "steps">,
  ): StepJumps {
    const jumper = createJumper(equation, {
      ...options,
      paces,
      slices: slicesOf(purpose, options.steps),
      fewest: purpose === "samples" ? 0 : FEWEST_JUMPS,
      longest: analysis.grid.times.at(-1),
      faults: purpose === "estimate" ? faults : undefined,
    });
    const knowledge = analysis.oneStep && purpose === "estimate" ? undefined : knowledgeAt(state, stage);
    return jumper(stage, { x: state.x, alive: aliveOf(state), knowledge });
  }

  const on: Leaps["on"] =
    ({ stream, steps }, channel, purpose) =>
    (state, stage) => {
      const leap = leapFrom(state, stage, purpose, { channel, stream, steps });
      const likelihood = B.exp(leap.logLikelihood);
      const moved = { ...state, gain: B.add(state.gain, leap.control) };
      // Jumps take no time, so neither Z nor f has a part in an exit.
      const forecaster = { start: stage.start, z: B.spread(0, symbols.z.shape), source: () => B.scalar(0) };
      const settled = settle([landingAt(equation, leap.x)], moved, { ...stage, from: state }, forecaster);
      const [offset, factor] = [settled.offset, settled.factor].map((each) => B.mul(likelihood, each));
      const [weight, sum] = [B.gate(factor, state.weight), B.add(state.sum, applied(state.weight, offset))];
      return {
        state: { ...settled.state, weight, sum },
        offset,
        factor,
        exit: settled.exit,
        statements: leap.statements,
        x: leap.x,
        count: leap.count,
      };
    };

  const { t, dt, x, y } = symbols;
  const stage = { t, dt, first: t, span: dt, coarseness: dt, start: y };
  const priced = new Map<Purpose, StepJumps>();
  function cost(purpose: Purpose, steps: number): Cost {
    const leap = priced.get(purpose) ?? leapFrom({ x, gain: y }, stage, purpose, { channel: 0, stream: 0, steps: dt });
    priced.set(purpose, leap);
    return leap.cost(steps, B.uniformValue(slicesOf(purpose, steps)));
  }
  return { faults, on, cost };
}
