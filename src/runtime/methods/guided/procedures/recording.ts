// The forward sweep of training, which records each step for the backward one.

import * as B from "../../../../compiler/graph/build.ts";
import type { Buffer, Node } from "../../../../compiler/graph/node.ts";
import { hasExits } from "../../../../compiler/process/events.ts";
import * as P from "../../../../compiler/program.ts";
import type { Tick } from "../../../paths/grid.ts";
import { simulate } from "../../../paths/simulate.ts";
import { createStore, type Store } from "../../../paths/store.ts";
import { createJumpTape, type JumpTape } from "../jumps/tape.ts";
import type { Model } from "../model/model.ts";
import type { State } from "../model/scheme.ts";
import type { Timeline } from "./course.ts";
import type { Batches } from "./plan.ts";

/** With more noises than this, a record of ΔW would crowd X out of the cache, so they are drawn again. */
const MOST_RECORDED_NOISES = 4000;

export type Notes = Readonly<
  Record<
    | "growth"
    | "likelihood"
    | "stretch"
    | "innovation"
    | "aboveValue"
    | "guess"
    | "terms"
    | "gradient"
    | "dW"
    | "controls",
    Node
  > &
    Record<"arriving" | "offset" | "factor" | "overshoot", Node>
>;

export interface Recording {
  /** The state before each step and after the last, and what each step noted. */
  readonly states: Store<State>;
  readonly notes: Store<Notes>;
  readonly jumps: JumpTape | undefined;
  /** Whether Γ changes between one step and the next. */
  readonly exits: boolean;
  /** For the host to write: the share of a cell that a step spans. */
  readonly coarseness: Buffer;
  readonly sweep: readonly P.Statement[];
  /** The steps that the block took before all of its paths had ended. */
  readonly steps: Node;
  /** ΔW of step n. */
  noise(n: Node): Node;
}

export function createRecording(model: Model, { clock, brownian }: Timeline, batches: Batches): Recording {
  const { equation, network, driver, scheme, policy } = model;
  const { d, m } = equation;
  const { shape } = equation.symbols.y;
  const ends = hasExits(equation);
  const recorded = m <= MOST_RECORDED_NOISES || brownian.begin.length > 0 || B.uniformValue(driver.lean) !== 0;
  const exits = ends || model.leaps !== undefined;
  const states = createStore<State>("train", scheme.fields, batches.steps + 1);
  const notes = createStore<Notes>(
    "train.notes",
    {
      ...{
        growth: scheme.fields.weight,
        stretch: [],
        likelihood: [],
        innovation: shape,
        aboveValue: shape,
        guess: shape,
        terms: [network.curvatures.flat().length],
      },
      ...(driver.steers && { gradient: [d] }),
      ...(policy && { controls: [policy.size] }),
      ...(exits && { arriving: scheme.fields.weight, offset: shape, factor: [] }),
      ...(equation.domain && { overshoot: [m] }),
      ...(recorded && { dW: [m] }),
    },
    batches.steps,
  );
  const jumps = model.leaps && createJumpTape(model.leaps, clock, states, batches.steps);
  const [coarseness, taken] = [P.buffer("train.coarseness", "shared", []), P.buffer("train.taken", "local", [])];
  const start = P.load(model.starts);

  function forward(tick: Tick): P.Statement[] {
    const departure = policy?.practice(clock.stream, tick.t);
    const [n, stage] = [tick.first, { ...tick, start, coarseness: P.load(coarseness), departure }];
    const { state, tangent, terms, exit: _, ...step } = scheme.step(states.read(n), stage);
    const { innovation, aboveValue, guess, gradient } = tangent;
    const kept = {
      ...step,
      controls: step.controls as Node,
      innovation,
      aboveValue,
      guess,
      gradient,
      terms: B.concat(terms.flat()),
    };
    return [
      ...(jumps?.forward(stage) ?? []),
      P.assign(
        ...states.write(state, B.add(n, 1)),
        ...notes.write(kept, n),
        ...(ends ? [P.write(taken, B.add(n, 1))] : []),
      ),
    ];
  }

  const sweep = [
    ...brownian.begin,
    P.assign(...states.write(scheme.initial(clock.x0))),
    ...simulate({
      grid: clock,
      noise: brownian.noise,
      step: forward,
      alive: ends ? ({ first }): Node => states.read(B.add(first, 1)).alive : undefined,
    }),
  ];
  const steps = ends ? B.unary("floor", B.add(B.pathmean(P.load(taken)), 0.5)) : clock.steps;
  const noise = (n: Node): Node => (recorded ? notes.read(n).dW : brownian.noise(n).dW);
  return { states, notes, jumps, exits, coarseness, sweep, steps, noise };
}
