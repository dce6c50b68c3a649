// The jumps that open each step, and what they do to the forecast and to Γ.
//
// The forecast moves by the control variate, which is what V says of the jumps less the mean of that. The next guess
// then differs from it only by V's error. The likelihood of oversampled jumps goes into Γ.

import { componentsOf } from "../../../../../compiler/analysis/structure.ts";
import { constrained } from "../../../../../compiler/features.ts";
import * as B from "../../../../../compiler/graph/build.ts";
import { gradient } from "../../../../../compiler/graph/differentiate.ts";
import type { Node } from "../../../../../compiler/graph/node.ts";
import { at, horizonOf } from "../../../../../compiler/problem.ts";
import { aliveOf } from "../../../../../compiler/process/events.ts";
import { processOf } from "../../../../../compiler/process/process.ts";
import type { PathState } from "../../../../../compiler/process/state.ts";
import * as P from "../../../../../compiler/program.ts";
import { CHANNEL } from "../../../../paths/clock.ts";
import type { Knowledge } from "../../../../paths/jumps/control.ts";
import { createFaults } from "../../../../paths/jumps/faults.ts";
import {
  createJumper,
  type Jumper,
  type JumperOptions,
  type JumpStart,
  type StepJumps,
} from "../../../../paths/jumps/jumper.ts";
import { pacesOf } from "../../../../paths/jumps/pace.ts";
import { applied } from "../../core/model/driver.ts";
import { settle } from "../../core/model/events.ts";
import type { Landing, PathHooks, Purpose } from "../../core/model/hooks.ts";
import type { ModelParts } from "../../core/model/model.ts";
import type { Stage, State } from "../../core/model/scheme.ts";

/** Rare jumps are drawn this often on a path. That adds about as large a share to the variance of the other paths. */
export const FEWEST_JUMPS = 0.2;
/** Ghosts are jumps that are drawn only to estimate the compensator. With this many for each real jump of a path, they leave about its inverse as a share of the jumps' variance. */
const GHOSTS = 32;
/** Training has at least this many steps. */
const TRAINING_STEPS = 16;
/** In scales of V. No jump of a frequent kind is thought to move u further. */
const REACH = 2;

const CHANNELS: Readonly<Record<Purpose, number>> = {
  training: CHANNEL.training,
  estimate: CHANNEL.estimate,
  samples: CHANNEL.samples,
};

export function createJumps({
  equation,
  analysis,
  network,
  scales,
}: ModelParts): Pick<PathHooks, "beforeStep" | "cost" | "check"> {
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

  function jumperFor(purpose: Purpose, options: Pick<JumperOptions, "channel" | "stream" | "steps">): Jumper {
    return createJumper(equation, {
      ...options,
      paces,
      slices: slicesOf(purpose, options.steps),
      fewest: purpose === "samples" ? 0 : FEWEST_JUMPS,
      longest: analysis.grid.times.at(-1),
      faults: purpose === "estimate" ? faults : undefined,
    });
  }

  function startOf(
    purpose: Purpose,
    state: PathState & Pick<State, "gain">,
    stage: Omit<Stage, "dt" | "dW">,
  ): JumpStart {
    const hasNetwork = analysis.stepping.usesNetwork || purpose !== "estimate";
    return { x: state.x, alive: aliveOf(state), knowledge: hasNetwork ? knowledgeAt(state, stage) : undefined };
  }

  function landingOf(state: State, stage: Stage, drawn: StepJumps): Landing {
    const likelihood = B.exp(drawn.logLikelihood);
    const moved = { ...state, gain: B.add(state.gain, drawn.control) };
    // Jumps take no time, so neither Z nor f has a part in an exit.
    const forecaster = { start: stage.start, z: B.spread(0, symbols.z.shape), source: () => B.scalar(0) };
    const settled = settle([processOf(equation).landing(drawn.x)], moved, { ...stage, from: state }, forecaster);
    const [offset, factor] = [settled.offset, settled.factor].map((each) => B.mul(likelihood, each));
    const [weight, sum] = [B.gate(factor, state.weight), B.add(state.sum, applied(state.weight, offset))];
    return {
      state: { ...settled.state, weight, sum },
      offset,
      factor,
      exit: settled.exit,
      x: drawn.x,
      count: drawn.count,
    };
  }

  const { t, dt, x, y } = symbols;
  const anyStep = { t, dt, first: t, span: dt, coarseness: dt, start: y };
  const priced = new Map<Purpose, StepJumps>();

  return {
    beforeStep: ({ purpose, clock: { stream, steps }, stateAt, stageOf, land }) => ({
      jumper: jumperFor(purpose, { channel: CHANNELS[purpose], stream, steps }),
      from: (tick) => startOf(purpose, stateAt(tick), stageOf(tick)),
      land: (tick, drawn) => land(tick, landingOf(stateAt(tick), stageOf(tick), drawn)),
    }),
    cost(purpose, steps) {
      const drawn =
        priced.get(purpose) ??
        jumperFor(purpose, { channel: 0, stream: 0, steps: dt })(anyStep, startOf(purpose, { x, gain: y }, anyStep));
      priced.set(purpose, drawn);
      return drawn.cost(steps, B.uniformValue(slicesOf(purpose, steps)));
    },
    check: faults.check,
  };
}
