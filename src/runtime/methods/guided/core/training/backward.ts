// The backward sweep of training. It carries the return, which is u as the rest of the path shows it, and runs the
// network again to fit three things: Z, by the variance of the estimate (the deep BSDE loss, with the tilt and Γ held
// constant); V, to the return; and while `guidance` is on, ∇u to the costate.

import { componentsOf } from "../../../../../compiler/analysis/structure.ts";
import * as B from "../../../../../compiler/graph/build.ts";
import type { Cotangent } from "../../../../../compiler/graph/differentiate.ts";
import type { Buffer, Node } from "../../../../../compiler/graph/node.ts";
import { substitute } from "../../../../../compiler/graph/substitute.ts";
import { horizonOf } from "../../../../../compiler/problem.ts";
import { aliveOf } from "../../../../../compiler/process/events.ts";
import * as P from "../../../../../compiler/program.ts";
import type { Timeline } from "../../../../paths/timeline.ts";
import { applied } from "../model/driver.ts";
import type { BackwardStep } from "../model/hooks.ts";
import type { Model } from "../model/model.ts";
import type { State } from "../model/scheme.ts";
import { parameterGradients } from "../network/network.ts";
import { type Costate, createCostate } from "./costate.ts";
import type { Notes, Recording } from "./recording.ts";
import { HEAVIEST, type Returns } from "./returns.ts";

/** V counts for this much in the loss. Its error matters only where Y cannot be trusted. */
const VALUE_WEIGHT = 0.3;
/** Each point counts by Γ, which is how far its errors reach Y0; but by at least this, so that none is ignored. */
const FAINTEST = 0.01;
/**
 * Where Γ is above the first, the return falls back on V so as to grow by at most e to the second over the horizon.
 * Elsewhere its errors hardly reach Y0, and V, which is least trained there, would only spoil it.
 */
const [AMPLIFIED, LARGEST_GROWTH] = [6, 1.5];

export interface BackwardSweep {
  readonly statements: readonly P.Statement[];
  /** For each parameter, its gradient summed over the batch. */
  readonly gradients: readonly Buffer[];
  /** Over the paths and the horizon: the weighted squares of the residual of V (slot 0), and the weights (slot 1). */
  readonly valueSums: Buffer;
  /** The same of x, and of the share of a path that is alive. */
  readonly centre: Buffer;
  readonly lived: Buffer;
  /** For the host to write: 1 while ∇u is fitted to the costate. */
  readonly guidance: Buffer;
  readonly costate: Costate | undefined;
}

/** The recorded step n, and what the return makes of it. */
interface RecordedStep {
  readonly n: Node;
  readonly state: State;
  readonly notes: Notes;
  readonly stage: BackwardStep["stage"];
  /** How far an error here reaches Y0, and that times the step's share of the horizon. */
  readonly importance: Node;
  readonly share: Node;
  /** The return less V, and less the forecast. */
  readonly aboveValue: Node;
  readonly error: Node;
}

export function createBackwardSweep(
  model: Model,
  { clock, brownian }: Timeline,
  recording: Recording,
  returns: Returns,
): BackwardSweep {
  const { equation, process, network, driver, scheme, scales } = model;
  const { d, k, symbols } = equation;
  const { sound, emphasis, huber } = returns;
  const horizon = horizonOf(equation);
  const costate = driver.steers ? createCostate(model) : undefined;
  const gradients = [...network.parameters.keys()].map(({ name, shape }) =>
    P.buffer(`${name}.gradient`, "shared", shape),
  );
  const valueSums = P.buffer("train.value", "shared", symbols.y.shape, 2);
  const centre = P.buffer("train.centre", "shared", model.design.inputs.xCentre.shape);
  const [guidance, lived] = ["guidance", "lived"].map((name) => P.buffer(`train.${name}`, "shared", []));
  const perValue = B.finiteOr(B.div(1, P.load(scales.value)), 0);
  // With a linear f, a path that was oversampled matters only by its weight, which is in Γ.
  const faintest = driver.linear && model.reweights ? 0 : FAINTEST;

  /** The share of the return that is kept across a step. The rest falls back on V. */
  function keptShare(discount: Node, growth: Node, dt: Node): B.Operand {
    if (k > 1 || !driver.needsGuess) return 1;
    return B.select(B.lt(AMPLIFIED, discount), B.min(B.div(B.exp(B.mul(LARGEST_GROWTH / horizon, dt)), growth), 1), 1);
  }

  function pointAt(n: Node): RecordedStep {
    const [recorded, notes, dt] = [recording.states.read(n), recording.notes.read(n), clock.length(n)];
    const state = { ...recorded, x: B.select(sound, recorded.x, clock.x0) };
    const discount = scheme.discountIfAlive(state);
    const importance = B.gate(sound, B.mul(aliveOf(state), B.clamp(discount, faintest, HEAVIEST)));
    const aboveGuess = B.mul(notes.likelihood, applied(notes.growth, returns.missed(n)));
    const aboveValue = B.add(aboveGuess, notes.aboveValue);
    const dropped = B.mul(B.sub(1, keptShare(discount, notes.growth, dt)), aboveValue);
    const [start, coarseness] = [P.load(model.starts), P.load(recording.coarseness)];
    return {
      n,
      state,
      notes,
      stage: { t: clock.time(n), dt, dW: recording.noise(n), start, coarseness },
      importance,
      share: B.finiteOr(B.mul(importance, B.mul(1 / horizon, dt)), 0),
      aboveValue,
      error: B.add(notes.innovation, B.sub(aboveGuess, dropped)),
    };
  }

  /** Of the terms of the forecast: Z, and the weights of the polynomials in ΔW. */
  function forecastCotangents({ notes, stage }: RecordedStep, forecasts: readonly Node[], ofZ: Node): Cotangent[] {
    const rows = componentsOf(equation, B.gate(sound, ofZ));
    const excess = B.sub(B.square(stage.dW), stage.dt);
    return [
      ...componentsOf(equation, scheme.z).map((row, a): Cotangent => [row, rows[a]]),
      ...network.curvatures.flatMap((row, a) =>
        row.map((each, j): Cotangent => [each, B.gate(forecasts[a], B.slice(notes.terms, a * row.length + j, []))]),
      ),
      ...network.diagonals.map((each, a): Cotangent => [each, B.mul(forecasts[a], excess)]),
    ];
  }

  /** Adds the point's part to the gradients, and carries the return back to it. */
  function teach(point: RecordedStep, residual: Node): P.Write[] {
    const { n, state, notes, stage } = point;
    const { ofForecast, ofZ, writes } = returns.varianceCotangents(n, B.sub(stage.dW, notes.overshoot ?? 0), stage.dt);
    const forecasts = componentsOf(equation, B.gate(sound, ofForecast));
    const weight = B.mul(emphasis, point.share);
    const cotangents: Cotangent[] = [
      ...forecastCotangents(point, forecasts, ofZ),
      [network.value, B.mul(B.mul(-VALUE_WEIGHT, weight), B.mul(perValue, residual))],
      ...(costate ? [[network.gradients[0], costate.pull] as const] : []),
    ];
    const bindings: (readonly [Node, Node])[] = [
      [symbols.t, stage.t],
      [symbols.dt, stage.coarseness],
      [symbols.x, state.x],
    ];
    let { error } = point;
    for (const feature of model.features) {
      const own = feature.backward?.({ state, stage, notes, error, forecasts, weight, perValue });
      cotangents.push(...(own?.cotangents ?? []));
      bindings.push(...(own?.bindings ?? []));
      error = own?.error ?? error;
    }
    const all = [
      ...writes,
      ...parameterGradients(network, cotangents).map((each, i) => P.increase(gradients[i], each)),
    ];
    const values = substitute(
      all.map(({ value }) => value),
      bindings,
    );
    return [...all.map((each, i) => ({ ...each, value: values[i] })), P.write(returns.error, error)];
  }

  /** Adds the point's part to the sums that the host reads. */
  function measure({ state, stage, share }: RecordedStep, residual: Node): P.Write[] {
    const overTime = (value: Node): Node => B.mul(B.mul(1 / horizon, stage.dt), B.pathsum(value));
    // The residual of V is measured where its errors reach Y0, without the floor that training puts under Γ.
    const unfloored = B.finiteOr(B.min(B.div(scheme.discountIfAlive(state), FAINTEST), 1), 0);
    const counted = B.mul(B.mul(P.load(returns.likelihood), share), unfloored);
    const x = centre.shape.length > 0 ? state.x : B.div(B.sum(state.x), d);
    return [
      P.increase(centre, overTime(B.mul(aliveOf(state), x))),
      ...(process.mayEnd ? [P.increase(lived, overTime(state.alive))] : []),
      P.increase(valueSums, B.pathsum(B.mul(counted, B.square(residual))), 0),
      P.increase(valueSums, B.pathsum(counted), 1),
    ];
  }

  function guide({ state, notes, stage, importance }: RecordedStep): P.Statement[] {
    if (costate === undefined) return [];
    // A shifted path does not have the law that the costate is a mean over.
    const visit = { ...notes, ...stage, x: state.x, importance: B.mul(B.sub(1, brownian.shifted), importance) };
    return [P.loop(P.load(guidance), () => [costate.retreat(visit, P.load(returns.limit))])];
  }

  const { steps, openings } = recording;
  const sweep = P.loop(steps, (done) => {
    const point = pointAt(B.sub(B.sub(steps, 1), done));
    const residual = huber(B.mul(perValue, point.aboveValue));
    return [
      ...guide(point),
      P.assign(...teach(point, residual), ...measure(point, residual)),
      ...(openings ? [returns.across(point.n, openings.read(point.n))] : []),
    ];
  });
  const begin = P.assign(...returns.begin, ...(costate?.begin(recording.states.read(steps).x) ?? []));
  return { statements: [begin, sweep], gradients, valueSums, centre, lived, guidance, costate };
}
