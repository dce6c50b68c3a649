// The forward sweep of training, which records each step for the backward one.

import * as B from "../../../../../compiler/graph/build.ts";
import type { Buffer, Node } from "../../../../../compiler/graph/node.ts";
import type { Fields } from "../../../../../compiler/process/state.ts";
import * as P from "../../../../../compiler/program.ts";
import type { Tick } from "../../../../paths/grid.ts";
import { simulate } from "../../../../paths/simulate.ts";
import { createStore, type Store } from "../../../../paths/store.ts";
import type { Timeline } from "../../../../paths/timeline.ts";
import { beforeStepOf, type Model } from "../model/model.ts";
import type { Batches } from "../model/plan.ts";
import type { Stage, State, Step, Tangent } from "../model/scheme.ts";

/** With more noises than this, a record of ΔW would crowd X out of the cache, so they are drawn again. */
const MOST_RECORDED_NOISES = 4000;

/** The error of the forecast before some events is `offset` plus `factor` times its error after them. */
export type Carry = Readonly<Record<"offset" | "factor", Node>>;

/** What is kept of a step, each as in `Step` or in its `Tangent`. The features' own notes are among them. */
export type Notes = Fields &
  Carry &
  Pick<Step, "growth" | "likelihood" | "stretch" | "dW" | "arriving"> &
  Pick<Tangent, "innovation" | "aboveValue" | "guess" | "gradient"> & { readonly terms: Node };

export interface Recording {
  /** The state before each step and after the last, and what each step noted. */
  readonly states: Store<State>;
  readonly notes: Store<Notes>;
  /** Of what opened each step, if anything does. */
  readonly openings: Store<Carry> | undefined;
  /** Whether Γ may change between one step and the next. */
  readonly hasEvents: boolean;
  /** For the host to write: the share of a cell that a step spans. */
  readonly coarseness: Buffer;
  readonly sweep: readonly P.Statement[];
  /** The steps that the block took before all of its paths had ended. */
  readonly steps: Node;
  /** ΔW of step n. */
  noise(n: Node): Node;
}

export function createRecording(model: Model, { clock, brownian }: Timeline, batches: Batches): Recording {
  const { equation, process, network, driver, scheme } = model;
  const { d, m } = equation;
  const { shape } = equation.symbols.y;
  const recorded = m <= MOST_RECORDED_NOISES || brownian.begin.length > 0 || B.uniformValue(driver.lean) !== 0;
  const hasEvents = process.mayEnd || model.reweights;
  const carry = { offset: shape, factor: [] };
  const shapes = {
    growth: scheme.fields.weight,
    stretch: [],
    likelihood: [],
    innovation: shape,
    aboveValue: shape,
    guess: shape,
    terms: [network.curvatures.flat().length],
    ...(driver.steers && { gradient: [d] }),
    ...Object.assign({}, ...model.features.map((feature) => feature.notes)),
    ...(hasEvents && { arriving: scheme.fields.weight, ...carry }),
    ...(process.endsMidStep && { overshoot: [m] }),
    ...(recorded && { dW: [m] }),
  };
  const states = createStore<State>("train", scheme.fields, batches.steps + 1);
  const notes = createStore<Notes>("train.notes", shapes, batches.steps);
  const openings = createStore<Carry>("train.openings", carry, batches.steps);
  const [coarseness, taken] = [P.buffer("train.coarseness", "shared", []), P.buffer("train.taken", "local", [])];
  const start = P.load(model.starts);
  const stageOf = (tick: Tick): Stage & Tick => ({
    ...tick,
    start,
    coarseness: P.load(coarseness),
    iteration: clock.stream,
  });

  const jumps = beforeStepOf(model, {
    purpose: "training",
    clock,
    stateAt: ({ first }) => states.read(first),
    stageOf,
    land: ({ first }, { state, offset, factor }) => [
      P.assign(...states.write(state, first), ...openings.write({ offset, factor }, first)),
    ],
  });

  function step(tick: Tick): P.Statement[] {
    const [n, next] = [tick.first, B.add(tick.first, 1)];
    const { state, tangent, terms, notes: own, exit: _, ...rest } = scheme.step(states.read(n), stageOf(tick));
    const { innovation, aboveValue, guess, gradient } = tangent;
    const kept = { ...rest, ...own, innovation, aboveValue, guess, gradient, terms: B.concat(terms.flat()) };
    return [
      P.assign(
        ...states.write(state, next),
        ...notes.write(kept, n),
        ...(process.mayEnd ? [P.write(taken, next)] : []),
      ),
    ];
  }

  const alive = process.mayEnd ? ({ first }: Tick): Node => states.read(B.add(first, 1)).alive : undefined;
  return {
    states,
    notes,
    openings: jumps && openings,
    hasEvents,
    coarseness,
    sweep: [
      ...brownian.begin,
      P.assign(...states.write(scheme.initial(clock.x0))),
      ...simulate({ grid: clock, noise: brownian.noise, jumps, step, alive }),
    ],
    steps: process.mayEnd ? B.unary("floor", B.add(B.pathmean(P.load(taken)), 0.5)) : clock.steps,
    noise: (n) => (recorded ? notes.read(n).dW : brownian.noise(n).dW),
  };
}
