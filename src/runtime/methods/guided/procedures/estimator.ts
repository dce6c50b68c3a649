// Runs the trained scheme on fresh paths, on three grids that share each Brownian path.

import * as B from "../../../../compiler/graph/build.ts";
import type { Buffer } from "../../../../compiler/graph/node.ts";
import { substitute } from "../../../../compiler/graph/substitute.ts";
import { at } from "../../../../compiler/problem.ts";
import * as P from "../../../../compiler/program.ts";
import { CHANNEL } from "../../../paths/clock.ts";
import { simulate } from "../../../paths/simulate.ts";
import { applied } from "../model/driver.ts";
import { LEVELS, type Model } from "../model/model.ts";
import { createStateStore } from "../model/scheme.ts";
import { createProbe, type Probe } from "./probe.ts";

/** The clock's split is that of level 0, the finest. */
export interface Estimator {
  readonly procedure: P.Procedure;
  /** For each level and path, Γ (g(X_N) − Y_N). */
  readonly corrections: Buffer;
  /** For each path, g(X_N) on level 0. */
  readonly terminal: Buffer;
  /** Summed over paths: the network's Z at the start, and for each level the correction times ΔW₀/Δt₀. */
  readonly startZ: Buffer;
  readonly zCorrections: Buffer;
  /** Summed over paths: |Γ| at the end of level 0. */
  readonly discounts: Buffer;
  readonly probe: Probe;
}

export function createEstimator(model: Model, paths: number): Estimator {
  const { equation, clock, scheme, block } = model;
  const { m, symbols } = equation;
  const states = createStateStore(equation, "level", LEVELS);
  // ΔW/Δt of each level's first step.
  const first = P.buffer("level.first", "local", [m], LEVELS);
  const z = P.buffer("level.z", "local", symbols.z.shape);
  const corrections = P.buffer("corrections", "path", symbols.y.shape, LEVELS);
  const terminal = P.buffer("terminal", "path", symbols.y.shape);
  const startZ = P.buffer("z.start", "shared", symbols.z.shape);
  const zCorrections = P.buffer("z.corrections", "shared", symbols.z.shape, LEVELS);
  const discounts = P.buffer("discounts", "shared", symbols.y.shape);
  const probe = createProbe(model);

  const steps = simulate({
    grid: clock,
    noise: clock.noise(CHANNEL.estimate),
    levels: { most: LEVELS, count: LEVELS, ratio: 2 },
    step(tick) {
      const { level } = tick;
      const [state, moment] = [states.read(level), { ...tick, start: P.load(model.starts, level) }];
      const step = scheme.step(state, moment);
      const opening = P.assign(P.write(first, B.div(tick.dW, tick.dt), level), P.write(startZ, B.pathsum(P.load(z))));
      return [
        ...probe.measure(state, moment, B.eq(level, LEVELS - 1)),
        P.assign(...states.write(step.state, level), P.write(z, step.z)),
        P.loop(B.eq(tick.first, 0), () => [opening]),
      ];
    },
  });

  const begin = P.loop(LEVELS, (level) => [P.assign(...states.write(scheme.initial(clock.x0), level))]);
  const finish = P.loop(LEVELS, (level) => {
    const end = states.read(level);
    const correction = applied(end.weight, scheme.mismatch(end, P.load(model.starts, level)));
    const byNoise = B.mul(B.extend(correction, [m]), B.spread(P.load(first, level), symbols.z.shape));
    return [P.assign(P.write(corrections, correction, level), P.write(zCorrections, B.pathsum(byNoise), level))];
  });
  const [discount] = substitute([model.driver.discount], [[model.driver.weight, states.read(0).weight]]);
  const ends = P.assign(
    P.write(terminal, at(equation, equation.g, { x: states.read(0).x })),
    P.write(discounts, B.pathsum(discount)),
  );
  const body = [P.forPaths(block, [startZ, zCorrections, discounts, probe.sums], [begin, ...steps, finish, ends])];
  return {
    procedure: { paths, variable: true, multipleOf: block, body },
    corrections,
    terminal,
    startZ,
    zCorrections,
    discounts,
    probe,
  };
}
