// One batch of tilted paths, and the gradient of the loss on it.
//
// The forward sweep records each step. The backward sweep carries the return, which is u as the rest of the path shows it,
// and runs the network again to fit three things: Z, by the variance of the estimate (the deep BSDE loss, with the tilt
// and Γ held constant); V, to the return; and while `guidance` is on, ∇u to the costate.

import { componentsOf } from "../../../../compiler/analysis/structure.ts";
import * as B from "../../../../compiler/graph/build.ts";
import type { Cotangent } from "../../../../compiler/graph/differentiate.ts";
import type { Buffer, Node } from "../../../../compiler/graph/node.ts";
import { substitute } from "../../../../compiler/graph/substitute.ts";
import { horizonOf } from "../../../../compiler/problem.ts";
import { aliveOf, hasExits } from "../../../../compiler/process/events.ts";
import * as P from "../../../../compiler/program.ts";
import type { Machine } from "../../../engines/engine.ts";
import { applied } from "../model/driver.ts";
import type { Model } from "../model/model.ts";
import { parameterGradients } from "../model/network.ts";
import { createCostate } from "./costate.ts";
import type { Timeline } from "./course.ts";
import type { Batches } from "./plan.ts";
import { createRecording } from "./recording.ts";
import { createReturns, HEAVIEST } from "./returns.ts";

/** V counts for this much in the loss. Its error matters only where Y cannot be trusted. */
const VALUE_WEIGHT = 0.3;
/** Each point counts by Γ, which is how far its errors reach Y0; but by at least this, so that none is ignored. */
const FAINTEST = 0.01;
/**
 * Where Γ is above the first, the return falls back on V so as to grow by at most e to the second over the horizon.
 * Elsewhere its errors hardly reach Y0, and V, which is least trained there, would only spoil it.
 */
const [AMPLIFIED, LARGEST_GROWTH] = [6, 1.5];
export interface BatchSettings {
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

export interface BatchStatistics {
  /** The return at the start less Y0, as [path][component], and the weight of each path. */
  readonly errors: Float32Array;
  readonly weights: Float32Array;
  /** Mean squares: of the residual of V for each component, of that of the costate, and of the tilt beside the noise. */
  readonly valueResidual: readonly number[];
  /** The largest mean of |Γ| over the paths and the horizon. */
  readonly discount: number;
  readonly costateResidual: number;
  readonly tilt: number;
  /** The mean of x over the paths and the horizon, in the shape of the centre of x. */
  readonly centre: Float32Array;
}

export interface Training {
  readonly procedure: P.Procedure;
  /** For each parameter, its gradient summed over the batch. */
  readonly gradients: readonly Buffer[];
  run(machine: Machine<"train">, batch: BatchSettings): BatchStatistics;
}

export function createTraining(model: Model, timeline: Timeline, batches: Batches): Training {
  const { clock, brownian } = timeline;
  const { equation, network, driver, scheme, scales, policy } = model;
  const { d, k, symbols } = equation;
  const { shape } = symbols.y;
  const horizon = horizonOf(equation);
  const costate = driver.steers ? createCostate(model) : undefined;
  const recording = createRecording(model, timeline, batches);
  const { states, notes, jumps, coarseness, steps } = recording;
  const returns = createReturns(model, timeline, recording);
  const { error, likelihood, limit, variance, sound, emphasis, huber } = returns;
  const valueSums = P.buffer("train.value", "shared", shape, 2);
  const guidance = P.buffer("train.guidance", "shared", []);
  const gradients = [...network.parameters.keys()].map(({ name, shape }) =>
    P.buffer(`${name}.gradient`, "shared", shape),
  );
  const centre = P.buffer("train.centre", "shared", model.design.features.xCentre.shape);
  const start = P.load(model.starts);
  // The time that the paths lived, as a share of the horizon.
  const lived = P.buffer("train.lived", "shared", []);
  const ends = hasExits(equation);

  const perValue = B.finiteOr(B.div(1, P.load(scales.value)), 0);
  // With a linear f, a path whose jumps were oversampled matters only by its weight, which is in Γ.
  const faintest = driver.linear && jumps ? 0 : FAINTEST;

  function backward(done: Node): P.Statement[] {
    const n = B.sub(B.sub(steps, 1), done);
    const [state, note, t, dt] = [states.read(n), notes.read(n), clock.time(n), clock.length(n)];
    const x = B.select(sound, state.x, clock.x0);
    const dW = recording.noise(n);
    const importance = B.gate(sound, B.mul(aliveOf(state), B.clamp(scheme.discountIfAlive(state), faintest, HEAVIEST)));

    const aboveGuess = B.mul(note.likelihood, applied(note.growth, returns.missed(n)));
    const aboveValue = B.add(aboveGuess, note.aboveValue);
    const limited = (): Node => B.min(B.div(B.exp(B.mul(LARGEST_GROWTH / horizon, dt)), note.growth), 1);
    const kept =
      k === 1 && driver.needsGuess ? B.select(B.lt(AMPLIFIED, scheme.discountIfAlive(state)), limited(), 1) : 1;
    const earlier = B.add(note.innovation, B.sub(aboveGuess, B.mul(B.sub(1, kept), aboveValue)));
    const share = B.finiteOr(B.mul(importance, B.mul(1 / horizon, dt)), 0);
    const place = { t, start, coarseness: P.load(coarseness) };
    const choice = model.exercise?.retreat({ ...state, x }, place, earlier, B.mul(emphasis, share), perValue);
    const residual = huber(B.mul(perValue, aboveValue));

    const { ofForecast, ofZ, writes } = returns.varianceCotangents(n, B.sub(dW, note.overshoot ?? 0), dt);
    const [forecasts, rows] = [ofForecast, ofZ].map((each) => componentsOf(equation, B.gate(sound, each)));
    const cotangents: Cotangent[] = [
      ...componentsOf(equation, scheme.z).map((row, a): Cotangent => [row, rows[a]]),
      ...network.curvatures.flatMap((row, a) =>
        row.map((each, j): Cotangent => [each, B.gate(forecasts[a], B.slice(note.terms, a * row.length + j, []))]),
      ),
      ...network.diagonals.map((each, a): Cotangent => [each, B.mul(forecasts[a], B.sub(B.square(dW), dt))]),
      [network.value, B.mul(B.mul(-VALUE_WEIGHT, B.mul(emphasis, share)), B.mul(perValue, residual))],
      ...(policy ? [[policy.secondOrder(dW, dt), forecasts[0]] as const] : []),
      ...(costate ? [[network.gradients[0], costate.pull] as const] : []),
      ...(choice ? [choice.seed] : []),
    ];
    const all = [
      ...writes,
      ...parameterGradients(network, cotangents).map((each, i) => P.increase(gradients[i], each)),
    ];
    const values = substitute(
      all.map(({ value }) => value),
      [[symbols.t, t], [symbols.dt, P.load(coarseness)], [symbols.x, x], ...(policy?.held(note.controls) ?? [])],
    );
    // The residual of V is measured where its errors reach Y0, without the floor that training puts under Γ.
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
      P.increase(valueSums, B.pathsum(B.mul(counted, B.square(residual))), 0),
      P.increase(valueSums, B.pathsum(counted), 1),
    );
    if (jumps) return [fit, returns.across(n, jumps.read(n))];
    if (costate === undefined) return [fit];
    // A shifted path does not have the law that the costate is a mean over.
    const visit = { ...note, t, dt, x, dW, importance: B.mul(B.sub(1, brownian.shifted), importance) };
    return [P.loop(P.load(guidance), () => [costate.retreat(visit, P.load(limit))]), fit];
  }

  const sweeps = [
    ...recording.sweep,
    P.assign(...returns.begin, ...(costate?.begin(states.read(steps).x) ?? [])),
    P.loop(steps, backward),
  ];
  const body = [
    P.forPaths(
      model.block,
      [valueSums, centre, ...(ends ? [lived] : []), ...(costate ? [costate.sums] : []), ...gradients],
      sweeps,
    ),
  ];

  function run(machine: Machine<"train">, batch: BatchSettings): BatchStatistics {
    const { paths } = batch;
    machine.write(model.starts, batch.y0, 0);
    machine.write(coarseness, [1 / batch.split]);
    machine.write(limit, [batch.limit]);
    machine.write(variance, [Number(batch.variance)]);
    machine.write(guidance, [Number(batch.guidance)]);
    if (costate) machine.write(costate.forgetting, [batch.forgetting]);
    machine.run("train", paths);
    const [values, valueScales] = [machine.read(valueSums), machine.read(scales.value)];
    const [costateResidual, tilt] = costate ? machine.read(costate.sums) : [0, 0];
    const life = ends ? machine.read(lived)[0] : paths;
    return {
      errors: machine.read(error).subarray(0, paths * k),
      weights: machine.read(likelihood).subarray(0, paths),
      valueResidual: Array.from(valueScales, (scale, a) => (scale ** 2 * values[a]) / values[k + a]),
      costateResidual: (machine.read(scales.y)[0] ** 2 * costateResidual) / paths,
      discount: Math.max(...values.subarray(k)) / paths,
      tilt: tilt / paths,
      centre: machine.read(centre).map((total) => total / life),
    };
  }
  return { procedure: { paths: batches.largest, variable: batches.variable, body }, gradients, run };
}
