// What the backward sweep of training carries: the return, and the cotangents that fit Z by its variance.

import { componentsOf } from "../../../../../compiler/analysis/structure.ts";
import * as B from "../../../../../compiler/graph/build.ts";
import type { Buffer, Node } from "../../../../../compiler/graph/node.ts";
import { at } from "../../../../../compiler/problem.ts";
import { aliveOf } from "../../../../../compiler/process/events.ts";
import * as P from "../../../../../compiler/program.ts";
import type { Timeline } from "../../../../paths/timeline.ts";
import { applied } from "../model/driver.ts";
import type { Model } from "../model/model.ts";
import type { Carry, Recording } from "./recording.ts";

/** A point counts by Γ, but by no more than this, so that none rules a batch. */
export const HEAVIEST = 4;

export interface Returns {
  /** The return less the forecast, and the weight of the path. */
  readonly error: Buffer;
  readonly likelihood: Buffer;
  /** For the host to write. See `BatchSettings`. */
  readonly limit: Buffer;
  readonly variance: Buffer;
  /** 0 for a path that left the finite numbers. It teaches nothing, and must not spoil the gradient of the others. */
  readonly sound: Node;
  /** How much the path counts. */
  readonly emphasis: Node;
  /** Starts the sweep at the end of the path. */
  readonly begin: readonly P.Write[];
  huber(value: Node): Node;
  /** The return less the forecast just before the events of step n. */
  missed(n: Node): Node;
  varianceCotangents(n: Node, dW: Node, dt: Node): { ofForecast: Node; ofZ: Node; writes: P.Write[] };
  /** Carries the sweep back across what opened step n. */
  across(n: Node, opening: Carry): P.Statement;
}

export function createReturns(
  model: Model,
  { brownian }: Timeline,
  { states, notes, hasEvents, steps }: Recording,
): Returns {
  const { equation, process, driver, scheme, scales } = model;
  const { k, m, symbols } = equation;
  const { shape } = symbols.y;
  // A system also carries the cotangent of Y.
  const [error, pull] = [P.buffer("train.error", "path", shape), P.buffer("train.pull", "local", shape)];
  const [sound, likelihood] = [P.buffer("train.sound", "local", []), P.buffer("train.likelihood", "path", [])];
  const [limit, variance] = ["limit", "variance"].map((name) => P.buffer(`train.${name}`, "shared", []));
  const perScale = B.finiteOr(B.div(1, P.load(scales.y)), 0);
  const huber = (value: Node): Node => B.clamp(B.finiteOr(value, 0), B.neg(P.load(limit)), P.load(limit));
  // With a linear f a shifted path matters only by its weight. Otherwise it shows the network where its own paths may belong.
  const emphasis = driver.linear ? P.load(likelihood) : B.scalar(1);

  const start = P.load(model.starts);
  const end = states.read(steps);
  const mismatch = B.select(aliveOf(end), scheme.mismatch(end, start), 0);
  const begin = [
    P.write(error, mismatch),
    P.write(
      sound,
      B.select(
        process.isLost(end),
        0,
        B.lt(B.total(B.abs(hasEvents ? scheme.correction(end, start) : mismatch)), Number.POSITIVE_INFINITY),
      ),
    ),
    P.write(likelihood, B.exp(brownian.logWeight)),
    ...(k > 1 ? [P.write(pull, B.neg(B.mul(perScale, huber(B.mul(perScale, mismatch)))))] : []),
  ];

  /** The return less the forecast just before the events of step n, or what opened it, and likewise a system's cotangent of Y. */
  function beforeEvents(n: Node, { offset, factor }: Carry = notes.read(n)): { missed: Node; pulled: Node } {
    if (!hasEvents) return { missed: P.load(error), pulled: P.load(pull) };
    return {
      missed: B.add(offset, B.gate(factor, P.load(error))),
      pulled: B.sub(B.gate(factor, P.load(pull)), B.mul(perScale, huber(B.mul(perScale, offset)))),
    };
  }

  /** The cotangents of the forecast and of Z. A system's Γ is too noisy to weigh by, so it takes the plain mismatch. */
  function varianceCotangents(n: Node, dW: Node, dt: Node): { ofForecast: Node; ofZ: Node; writes: P.Write[] } {
    const note = notes.read(n);
    const { missed, pulled } = beforeEvents(n);
    const byNoise = (cotangent: Node): Node => B.mul(B.extend(cotangent, [m]), B.spread(dW, symbols.z.shape));
    if (k === 1) {
      const weight = hasEvents ? note.arriving : states.read(B.add(n, 1)).weight;
      const reach = B.mul(B.mul(emphasis, perScale), driver.needsGuess ? B.min(weight, HEAVIEST) : weight);
      const counted = B.mul(B.max(P.load(variance), brownian.shifted), B.mul(reach, note.stretch));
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

  function across(n: Node, opening: Carry): P.Statement {
    const { missed, pulled } = beforeEvents(n, opening);
    return P.assign(P.write(error, missed), ...(k > 1 ? [P.write(pull, pulled)] : []));
  }

  const missed = (n: Node): Node => beforeEvents(n).missed;
  return {
    error,
    likelihood,
    limit,
    variance,
    sound: P.load(sound),
    emphasis,
    begin,
    huber,
    missed,
    varianceCotangents,
    across,
  };
}
