// One batch of tilted paths, and the gradient of the loss on it.
//
// The forward sweep records each step. The backward sweep carries the return, which is u as the rest of the path shows it,
// and runs the network again to fit three things: Z, by the variance of the estimate (the deep BSDE loss, with the tilt
// and Γ held constant); V, to the return; and while `guidance` is on, ∇u to the costate.

import { componentsOf } from "../../../../compiler/analysis/structure.ts";
import * as B from "../../../../compiler/graph/build.ts";
import type { Seed } from "../../../../compiler/graph/differentiate.ts";
import type { Buffer, Node } from "../../../../compiler/graph/node.ts";
import { substitute } from "../../../../compiler/graph/substitute.ts";
import { at, horizonOf } from "../../../../compiler/problem.ts";
import { aliveOf, hasExits } from "../../../../compiler/process/events.ts";
import * as P from "../../../../compiler/program.ts";
import type { Machine } from "../../../engines/engine.ts";
import { simulate, type Tick } from "../../../paths/simulate.ts";
import { createStore } from "../../../paths/store.ts";
import { createJumpTape } from "../jumps/tape.ts";
import { applied } from "../model/driver.ts";
import type { Model } from "../model/model.ts";
import { parameterGradients } from "../model/network.ts";
import type { State } from "../model/scheme.ts";
import { createCostate } from "./costate.ts";
import type { Course } from "./course.ts";
import type { Batches } from "./plan.ts";

/** V counts for this much in the loss. Its error matters only where Y cannot be trusted. */
const VALUE_WEIGHT = 0.3;
/** Each point counts by Γ, which is how far its errors reach Y0; but within these limits, so that none is ignored or rules a batch. */
const [FAINTEST, HEAVIEST] = [0.01, 4];
/**
 * Where Γ is above the first, the return falls back on V so as to grow by at most e to the second over the horizon.
 * Elsewhere its errors hardly reach Y0, and V, which is least trained there, would only spoil it.
 */
const [AMPLIFIED, LARGEST_GROWTH] = [6, 1.5];
/** With more noises than this, a record of ΔW would crowd X out of the cache, so they are drawn again. */
const MOST_RECORDED_NOISES = 4000;

export interface Lesson {
  readonly paths: number;
  /** Steps in each cell of the grid. */
  readonly split: number;
  /** Y at the start of the paths. */
  readonly y0: readonly number[];
  /** An error beyond this many scales of Y pulls no harder (Huber's loss), so that a path that runs away cannot steer. */
  readonly limit: number;
  /** Whether Z is fitted by the variance. */
  readonly variance: boolean;
  /** Whether ∇u is fitted to the costate, and the rate at which that falls back on the network. */
  readonly guidance: boolean;
  readonly forgetting: number;
}

export interface Marks {
  /** The return at the start less Y0, as [path][component], and the weight of each path. */
  readonly errors: Float32Array;
  readonly weights: Float32Array;
  /** Mean squares: of the miss of V for each component, of that of the costate, and of the tilt beside the noise. */
  readonly valueMiss: readonly number[];
  /** The largest mean of |Γ| over the paths and the horizon. */
  readonly discount: number;
  readonly costateMiss: number;
  readonly tilt: number;
  /** The mean of x over the paths and the horizon, in the shape of the centre of x. */
  readonly centre: Float32Array;
}

export interface Training {
  readonly procedure: P.Procedure;
  /** For each parameter, its gradient summed over the batch. */
  readonly gradients: readonly Buffer[];
  run(machine: Machine<"train">, lesson: Lesson): Marks;
}

type Notes = Readonly<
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

export function createTraining(model: Model, { clock, brownian }: Course, batches: Batches): Training {
  const { equation, process, network, driver, scheme, scales, policy } = model;
  const { d, k, m, symbols } = equation;
  const { shape } = symbols.y;
  const horizon = horizonOf(equation);
  const costate = driver.steers ? createCostate(model) : undefined;
  const recorded = m <= MOST_RECORDED_NOISES || brownian.begin.length > 0 || B.uniformValue(driver.lean) !== 0;
  // Whether Γ changes between one step and the next.
  const exits = hasExits(equation) || model.leaps !== undefined;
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
      ...(costate && { gradient: [d] }),
      ...(policy && { controls: [policy.size] }),
      ...(exits && { arriving: scheme.fields.weight, offset: shape, factor: [] }),
      ...(equation.domain && { overshoot: [m] }),
      ...(recorded && { dW: [m] }),
    },
    batches.steps,
  );
  const jumps = model.leaps && createJumpTape(model.leaps, clock, states, batches.steps);
  // The return less the forecast, and for a system the cotangent of Y, as the backward sweep carries them.
  const [error, pull] = [P.buffer("train.error", "path", shape), P.buffer("train.pull", "local", shape)];
  // 0 for a path that left the finite numbers. It teaches nothing, and must not spoil the gradient of the others.
  const sound = P.buffer("train.sound", "local", []);
  const likelihood = P.buffer("train.likelihood", "path", []);
  const valueSums = P.buffer("train.value", "shared", shape, 2);
  const [coarseness, limit, variance, guidance] = ["coarseness", "limit", "variance", "guidance"].map((name) =>
    P.buffer(`train.${name}`, "shared", []),
  );
  const gradients = [...network.parameters.keys()].map(({ name, shape }) =>
    P.buffer(`${name}.gradient`, "shared", shape),
  );
  const centre = P.buffer("train.centre", "shared", model.design.features.xCentre.shape);
  const start = P.load(model.starts);
  // The steps that the block took before all of its paths had ended, and the time that they lived, as a share of the horizon.
  const [taken, lived] = [P.buffer("train.taken", "local", []), P.buffer("train.lived", "shared", [])];
  const ends = hasExits(equation);
  const steps = ends ? B.unary("floor", B.add(B.pathmean(P.load(taken)), 0.5)) : clock.steps;

  const perScale = B.finiteOr(B.div(1, P.load(scales.y)), 0);
  const perValue = B.finiteOr(B.div(1, P.load(scales.value)), 0);
  const huber = (value: Node): Node => B.clamp(B.finiteOr(value, 0), B.neg(P.load(limit)), P.load(limit));
  // With a linear f a pushed path matters only by its weight. Otherwise it shows the network where its own paths may belong.
  const emphasis = driver.linear ? P.load(likelihood) : B.scalar(1);
  // The same holds for a path whose jumps were oversampled, and whose weight is in Γ.
  const faintest = driver.linear && jumps ? 0 : FAINTEST;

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

  const end = states.read(steps);
  const mismatch = B.select(aliveOf(end), scheme.mismatch(end, start), 0);
  const turn = P.assign(
    P.write(error, mismatch),
    P.write(
      sound,
      B.select(
        process.isLost(end),
        0,
        B.lt(B.total(B.abs(exits ? scheme.correction(end, start) : mismatch)), Number.POSITIVE_INFINITY),
      ),
    ),
    P.write(likelihood, B.exp(brownian.logWeight)),
    ...(k > 1 ? [P.write(pull, B.neg(B.mul(perScale, huber(B.mul(perScale, mismatch)))))] : []),
    ...(costate?.begin(end.x) ?? []),
  );

  /** The return less the forecast just before the events of step n, or its jumps, and likewise a system's cotangent of Y. */
  function beforeEvents(
    n: Node,
    { offset, factor }: Pick<Notes, "offset" | "factor"> = notes.read(n),
  ): { missed: Node; pulled: Node } {
    if (!exits) return { missed: P.load(error), pulled: P.load(pull) };
    return {
      missed: B.add(offset, B.gate(factor, P.load(error))),
      pulled: B.sub(B.gate(factor, P.load(pull)), B.mul(perScale, huber(B.mul(perScale, offset)))),
    };
  }

  /** The cotangents of the forecast and of Z. A system's Γ is too noisy to weigh by, so it takes the plain mismatch. */
  function cotangents(n: Node, dW: Node, dt: Node): { ofForecast: Node; ofZ: Node; writes: P.Write[] } {
    const note = notes.read(n);
    const { missed, pulled } = beforeEvents(n);
    const byNoise = (cotangent: Node): Node => B.mul(B.extend(cotangent, [m]), B.spread(dW, symbols.z.shape));
    if (k === 1) {
      const weight = exits ? note.arriving : states.read(B.add(n, 1)).weight;
      const reach = B.mul(B.mul(emphasis, perScale), driver.needsGuess ? B.min(weight, HEAVIEST) : weight);
      const counted = B.mul(B.max(P.load(variance), brownian.pushed), B.mul(reach, note.stretch));
      // The tilt cancels ∂f/∂z.
      const ofForecast = B.neg(B.finiteOr(B.mul(counted, huber(B.mul(reach, missed))), 0));
      return { ofForecast, ofZ: byNoise(ofForecast), writes: [] };
    }
    const here = (graph: Node): Node => at(equation, graph, { y: note.guess, z: scheme.z });
    const ofForecast = B.gate(aliveOf(states.read(n)), B.mul(B.square(emphasis), pulled));
    const throughZ = componentsOf(equation, ofForecast).map((each, a) => B.mul(each, here(driver.byZ[a])));
    const throughY = B.mul(dt, applied(here(driver.byY), pulled, true));
    const earlier = B.sub(B.mul(P.load(scales.y), B.sub(pulled, throughY)), B.mul(perScale, note.innovation));
    return {
      ofForecast,
      ofZ: B.sub(
        byNoise(ofForecast),
        B.mul(
          dt,
          throughZ.reduce((a, b) => B.add(a, b)),
        ),
      ),
      writes: [P.write(pull, B.mul(perScale, huber(earlier)))],
    };
  }

  function backward(done: Node): P.Statement[] {
    const n = B.sub(B.sub(steps, 1), done);
    const [state, note, t, dt] = [states.read(n), notes.read(n), clock.time(n), clock.length(n)];
    const x = B.select(P.load(sound), state.x, clock.x0);
    const dW = recorded ? note.dW : brownian.noise(n).dW;
    const importance = B.gate(
      P.load(sound),
      B.mul(aliveOf(state), B.clamp(scheme.discountIfAlive(state), faintest, HEAVIEST)),
    );

    const aboveGuess = B.mul(note.likelihood, applied(note.growth, beforeEvents(n).missed));
    const aboveValue = B.add(aboveGuess, note.aboveValue);
    const limited = (): Node => B.min(B.div(B.exp(B.mul(LARGEST_GROWTH / horizon, dt)), note.growth), 1);
    const kept =
      k === 1 && driver.needsGuess ? B.select(B.lt(AMPLIFIED, scheme.discountIfAlive(state)), limited(), 1) : 1;
    const earlier = B.add(note.innovation, B.sub(aboveGuess, B.mul(B.sub(1, kept), aboveValue)));
    const share = B.finiteOr(B.mul(importance, B.mul(1 / horizon, dt)), 0);
    const place = { t, start, coarseness: P.load(coarseness) };
    const choice = model.exercise?.retreat({ ...state, x }, place, earlier, B.mul(emphasis, share), perValue);
    const miss = huber(B.mul(perValue, aboveValue));

    const { ofForecast, ofZ, writes } = cotangents(n, B.sub(dW, note.overshoot ?? 0), dt);
    const [forecasts, rows] = [ofForecast, ofZ].map((each) => componentsOf(equation, B.gate(P.load(sound), each)));
    const seeds: Seed[] = [
      ...componentsOf(equation, scheme.z).map((row, a): Seed => [row, rows[a]]),
      ...network.curvatures.flatMap((row, a) =>
        row.map((each, j): Seed => [each, B.gate(forecasts[a], B.slice(note.terms, a * row.length + j, []))]),
      ),
      ...network.diagonals.map((each, a): Seed => [each, B.mul(forecasts[a], B.sub(B.square(dW), dt))]),
      [network.value, B.mul(B.mul(-VALUE_WEIGHT, B.mul(emphasis, share)), B.mul(perValue, miss))],
      ...(policy ? [[policy.secondOrder(dW, dt), forecasts[0]] as const] : []),
      ...(costate ? [[network.gradients[0], costate.pull] as const] : []),
      ...(choice ? [choice.seed] : []),
    ];
    const all = [...writes, ...parameterGradients(network, seeds).map((each, i) => P.increase(gradients[i], each))];
    const values = substitute(
      all.map(({ value }) => value),
      [[symbols.t, t], [symbols.dt, P.load(coarseness)], [symbols.x, x], ...(policy?.held(note.controls) ?? [])],
    );
    // The miss of V is measured where its errors reach Y0, without the floor that training puts under Γ.
    const counted = B.mul(
      B.mul(P.load(likelihood), share),
      B.finiteOr(B.min(B.div(scheme.discountIfAlive(state), FAINTEST), 1), 0),
    );
    const fit = P.assign(
      ...all.map((each, i) => ({ ...each, value: values[i] })),
      P.write(error, choice?.error ?? earlier),
      P.increase(
        centre,
        B.mul(
          B.mul(1 / horizon, dt),
          B.pathsum(B.mul(aliveOf(state), centre.shape.length > 0 ? x : B.div(B.sum(x), d))),
        ),
      ),
      ...(ends ? [P.increase(lived, B.mul(B.mul(1 / horizon, dt), B.pathsum(state.alive)))] : []),
      P.increase(valueSums, B.pathsum(B.mul(counted, B.square(miss))), 0),
      P.increase(valueSums, B.pathsum(counted), 1),
    );
    if (jumps) {
      const { missed, pulled } = beforeEvents(n, jumps.read(n));
      return [fit, P.assign(P.write(error, missed), ...(k > 1 ? [P.write(pull, pulled)] : []))];
    }
    if (costate === undefined) return [fit];
    // A pushed path does not have the law that the costate is a mean over.
    const visit = { ...note, t, dt, x, dW, importance: B.mul(B.sub(1, brownian.pushed), importance) };
    return [P.loop(P.load(guidance), () => [costate.retreat(visit, P.load(limit))]), fit];
  }

  const sweeps = [
    ...brownian.begin,
    P.assign(...states.write(scheme.initial(clock.x0))),
    ...simulate({
      grid: clock,
      noise: brownian.noise,
      step: forward,
      alive: ends ? ({ first }): Node => states.read(B.add(first, 1)).alive : undefined,
    }),
    turn,
    P.loop(steps, backward),
  ];
  const body = [
    P.forPaths(
      model.block,
      [valueSums, centre, ...(ends ? [lived] : []), ...(costate ? [costate.sums] : []), ...gradients],
      sweeps,
    ),
  ];

  function run(machine: Machine<"train">, lesson: Lesson): Marks {
    const { paths } = lesson;
    machine.write(model.starts, lesson.y0, 0);
    machine.write(coarseness, [1 / lesson.split]);
    machine.write(limit, [lesson.limit]);
    machine.write(variance, [Number(lesson.variance)]);
    machine.write(guidance, [Number(lesson.guidance)]);
    if (costate) machine.write(costate.forgetting, [lesson.forgetting]);
    machine.run("train", paths);
    const [values, valueScales] = [machine.read(valueSums), machine.read(scales.value)];
    const [costateMiss, tilt] = costate ? machine.read(costate.sums) : [0, 0];
    const life = ends ? machine.read(lived)[0] : paths;
    return {
      errors: machine.read(error).subarray(0, paths * k),
      weights: machine.read(likelihood).subarray(0, paths),
      valueMiss: Array.from(valueScales, (scale, a) => (scale ** 2 * values[a]) / values[k + a]),
      costateMiss: (machine.read(scales.y)[0] ** 2 * costateMiss) / paths,
      discount: Math.max(...values.subarray(k)) / paths,
      tilt: tilt / paths,
      centre: machine.read(centre).map((total) => total / life),
    };
  }
  return { procedure: { paths: batches.largest, variable: batches.variable, body }, gradients, run };
}
