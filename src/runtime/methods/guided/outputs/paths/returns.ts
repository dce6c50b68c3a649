// What the correction of V is fitted to. From each path's place at a row, one further path runs to the end, as those of the
// estimate do: tilted, and on two grids for Richardson extrapolation. Its return has the mean u, and only the noise of the loss.

import * as B from "../../../../../compiler/graph/build.ts";
import type { Buffer, Node } from "../../../../../compiler/graph/node.ts";
import { datesOf } from "../../../../../compiler/process/dates.ts";
import * as P from "../../../../../compiler/program.ts";
import type { Machine } from "../../../../engines/engine.ts";
import { CHANNEL, createClock } from "../../../../paths/clock.ts";
import type { Tick } from "../../../../paths/grid.ts";
import { plainNoise, simulate } from "../../../../paths/simulate.ts";
import { createStore } from "../../../../paths/store.ts";
import type { GuidedModel } from "../../core/feature.ts";
import { beforeStepOf } from "../../core/model/model.ts";
import type { Stage, State } from "../../core/model/scheme.ts";
import { MULTILEVEL } from "../../sampling/multilevel/index.ts";
import type { PathGrid } from "./grid.ts";
import type { Reading } from "./reading.ts";
import type { Walk } from "./walk.ts";

export interface Returns {
  /** For `forPaths`, in a call after that of the walk. */
  readonly body: P.Statement[];
  readonly regressors: Buffer;
  /** The return less V. It is not finite for a path that has ended, or was lost. */
  readonly residuals: Buffer;
  /** `split` is that of the finer grid. */
  set(machine: Machine, row: number, stream: number, split: number): void;
}

export function createReturns(model: GuidedModel, grid: PathGrid, walk: Walk, reading: Reading): Returns {
  const { equation, process, scheme, analysis } = model;
  const { d, m, symbols } = equation;
  const { shape } = symbols.y;
  const clock = createClock(d, analysis.grid.times.length, datesOf(equation));
  const states = createStore<State>("return", scheme.fields, 2);
  const [rowNumber, position] = ["row", "position"].map((name) => P.buffer(`return.${name}`, "shared", []));
  const regressors = P.buffer("return.regressors", "path", [reading.size]);
  const residuals = P.buffer("return.residuals", "path", shape);
  const starts = P.buffer("return.start", "local", shape);

  const [row, start] = [P.load(rowNumber), P.load(starts)];
  const goesOn = B.lt(P.load(position), P.load(walk.end.position));
  const x = B.select(goesOn, P.load(walk.x, row), walk.x0);
  const { value, regressors: known } = reading.regression(row, x);
  const stageOf = (tick: Tick): Stage & Tick => ({ ...tick, start, coarseness: B.div(tick.span, clock.split) });
  const store = ({ level }: Tick, { state }: { state: State }): P.Statement[] => [
    P.assign(...states.write(state, level)),
  ];
  const [fine, coarse] = [0, 1].map((level) => scheme.correction(states.read(level), start));
  const isLost = B.max(process.isLost(states.read(0)), process.isLost(states.read(1)));
  const residual = B.sub(B.mul(2, fine), coarse);
  const body = [
    P.assign(P.write(starts, value), P.write(regressors, known)),
    P.loop(2, (level) => [P.assign(...states.write(scheme.initial(x), level))]),
    ...simulate({
      grid: clock,
      noise: plainNoise(clock, m, CHANNEL.samples, clock.stream),
      levels: { most: 2, count: 2, ratio: 2 },
      jumps: beforeStepOf(model, {
        purpose: "samples",
        clock,
        stateAt: ({ level }) => states.read(level),
        stageOf,
        land: store,
      }),
      step: (tick) => store(tick, scheme.step(states.read(tick.level), stageOf(tick))),
      alive: process.mayEnd ? ({ level }): Node => B.mul(goesOn, states.read(level).alive) : undefined,
    }),
    P.assign(P.write(residuals, B.select(B.mul(goesOn, B.sub(1, isLost)), residual, Number.POSITIVE_INFINITY))),
  ];

  function set(machine: Machine, number: number, stream: number, split: number): void {
    machine.write(rowNumber, [number]);
    machine.write(position, [grid.positions[number]]);
    clock.setTimes(
      machine,
      MULTILEVEL.cellsFrom(equation, analysis.grid, equation.stationary ? 0 : grid.times[number]),
    );
    clock.set(machine, stream, split);
  }
  return { body, regressors, residuals, set };
}
