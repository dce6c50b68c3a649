// Fresh paths of X under its own law, or as its controls steer it. Each keeps X and the forecast of u at the rows' times.

import type { Steered } from "../../../../../compiler/control/steering.ts";
import * as B from "../../../../../compiler/graph/build.ts";
import { pullback } from "../../../../../compiler/graph/differentiate.ts";
import type { Buffer, Node } from "../../../../../compiler/graph/node.ts";
import { at } from "../../../../../compiler/problem.ts";
import { datesOf } from "../../../../../compiler/process/dates.ts";
import { aliveOf } from "../../../../../compiler/process/events.ts";
import * as P from "../../../../../compiler/program.ts";
import type { Machine } from "../../../../engines/engine.ts";
import { CHANNEL, createClock } from "../../../../paths/clock.ts";
import type { Tick } from "../../../../paths/grid.ts";
import { plainNoise, simulate } from "../../../../paths/simulate.ts";
import { createStore } from "../../../../paths/store.ts";
import type { GuidedModel } from "../../core/feature.ts";
import type { Settlement } from "../../core/model/events.ts";
import { beforeStepOf } from "../../core/model/model.ts";
import type { Stage, State, Step } from "../../core/model/scheme.ts";
import { obstacleOf } from "../../features/exercise/obstacle.ts";
import type { PathGrid } from "./grid.ts";

/** The end of a path that has not ended: beyond the most steps, and exact in float32. */
export const NEVER = 2 ** 23;
/** Added to the samples' channel, for the draw that decides when a path ends. */
const OF_THRESHOLD = 48;

export interface Walk {
  /** For `forPaths`. */
  readonly body: P.Statement[];
  /** With a slot for each row. From its end on, a path's slots hold nothing of use. */
  readonly x: Buffer;
  readonly forecast: Buffer;
  /** After how many steps the path ended, where, and what it was paid. */
  readonly end: Readonly<Record<"position" | "place" | "value", Buffer>>;
  /** X at time 0. */
  readonly x0: Node;
  prepare(machine: Machine, x0: readonly number[], y0: readonly number[]): void;
  setStream(machine: Machine, stream: number): void;
}

/** Controls in closed form move X through the tilt. What the file's own z and the lean add to that is taken out of ΔW. */
function ownStep({ equation, scheme, driver }: GuidedModel, state: State, stage: Stage): Step {
  const plain = scheme.step(state, stage, false);
  if ((equation as Steered).steering?.kind !== "closed form") return plain;
  const [byZ] = pullback([[equation.writtenF, 1]], [equation.symbols.z]);
  const [shift] = plain.tangent.of([B.add(B.finiteOr(byZ, 0), driver.lean)]);
  return scheme.step(state, { ...stage, dW: B.sub(stage.dW, B.mul(stage.dt, shift)) }, true);
}

export function createWalk(model: GuidedModel, grid: PathGrid): Walk {
  const { equation, process, scheme, starts } = model;
  const { d, m, symbols } = equation;
  const [{ shape }, rows] = [symbols.y, grid.times.length];
  const clock = createClock(d, grid.cells.length, datesOf(equation));
  const states = createStore<State>("walk", scheme.fields);
  const [x, forecast] = [P.buffer("walk.xs", "path", [d], rows), P.buffer("walk.forecasts", "path", shape, rows)];
  const end = {
    position: P.buffer("end.position", "path", []),
    place: P.buffer("end.place", "path", [d]),
    value: P.buffer("end.value", "path", shape),
  };
  // For each cell, the row at its end, or 0 if there is none.
  const rowAfter = P.buffer("walk.rows", "shared", [], grid.cells.length);
  const start = P.load(starts);
  const goesOn = B.eq(P.load(end.position), NEVER);
  // The scheme ends a share of a path. Here a path ends whole, with the chance that its share would have.
  const threshold = B.unary("normcdf", B.reshape(P.normal(1, CHANNEL.samples + OF_THRESHOLD, clock.stream, 0), []));

  function endIf(condition: B.Operand, position: Node, place: Node, value: Node): P.Statement {
    const now = B.mul(goesOn, condition);
    const once = (to: Buffer, fresh: Node): P.Write => P.write(to, B.select(now, fresh, P.load(to)));
    return P.assign(once(end.position, position), once(end.place, place), once(end.value, value));
  }
  const keep = (row: B.Operand): P.Statement =>
    P.assign(P.write(x, states.read().x, row), P.write(forecast, B.add(start, states.read().gain), row));

  // One statement stores the state and its exit, so that the step is computed once.
  const exits = createStore<{ place: Node; value: Node }>("walk.exit", { place: [d], value: shape });
  function arrive({ state, exit }: Pick<Settlement<State>, "state" | "exit">, { first }: Tick): P.Statement[] {
    const stored = P.assign(...states.write(state), ...(exit ? exits.write(exit) : []));
    const { place, value } = exits.read();
    const gone = B.le(aliveOf(states.read()), B.min(threshold, 1 - 2 ** -24));
    return exit ? [stored, endIf(gone, B.add(first, 1), place, value)] : [stored];
  }

  const stageOf = (tick: Tick): Stage & Tick => ({ ...tick, start, coarseness: B.scalar(grid.coarseness) });
  function step(tick: Tick): P.Statement[] {
    const [{ t, first }, state] = [tick, states.read()];
    const taken = ownStep(model, state, stageOf(tick));
    // The choice to stop is made where a step begins.
    const stops = "stopped" in scheme.fields ? [taken.state.stopped] : [];
    const row = P.load(rowAfter, clock.cell(first));
    return [
      ...stops.map((now) => endIf(now, first, state.x, at(equation, obstacleOf(equation).value, { t, x: state.x }))),
      ...arrive(taken, tick),
      P.loop(B.mul(B.eq(B.add(clock.place(first), 1), clock.split), B.lt(0, row)), () => [keep(row)]),
    ];
  }

  const last = states.read().x;
  const body = [
    P.assign(...states.write(scheme.initial(clock.x0)), P.write(end.position, NEVER)),
    keep(0),
    ...simulate({
      grid: clock,
      noise: plainNoise(clock, m, CHANNEL.samples, clock.stream),
      jumps: beforeStepOf(model, {
        purpose: "samples",
        clock,
        stateAt: () => states.read(),
        stageOf,
        land: (tick, landing) => arrive(landing, tick),
      }),
      step,
      alive: process.mayEnd ? (): Node => goesOn : undefined,
    }),
    ...(equation.stationary ? [] : [endIf(1, clock.steps, last, at(equation, equation.g, { x: last }))]),
  ];

  const rowOf = new Map(grid.times.map((time, row) => [time, row]));
  return {
    body,
    x,
    forecast,
    end,
    x0: clock.x0,
    prepare(machine, x0, y0) {
      machine.write(starts, y0, 0);
      machine.write(
        rowAfter,
        grid.cells.slice(1).map((time) => rowOf.get(time) ?? 0),
      );
      clock.setTimes(machine, grid.cells);
      clock.setStart(machine, x0);
    },
    setStream: (machine, stream) => clock.set(machine, stream, grid.split),
  };
}
