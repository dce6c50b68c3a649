// Paths of the trained model, for plots: untilted, or as its controls steer them.

import * as B from "../../../../../compiler/graph/build.ts";
import { type Node, sizeOf } from "../../../../../compiler/graph/node.ts";
import { datesOf } from "../../../../../compiler/process/dates.ts";
import * as P from "../../../../../compiler/program.ts";
import { once } from "../../../../../once.ts";
import type { Machine } from "../../../../engines/engine.ts";
import { CHANNEL, createClock } from "../../../../paths/clock.ts";
import type { Tick } from "../../../../paths/grid.ts";
import { plainNoise, simulate } from "../../../../paths/simulate.ts";
import { createStore } from "../../../../paths/store.ts";
import type { Samples } from "../../../method.ts";
import type { GuidedModel, Recorder } from "../../core/feature.ts";
import type { Settlement } from "../../core/model/events.ts";
import { beforeStepOf } from "../../core/model/model.ts";
import type { Stage, State } from "../../core/model/scheme.ts";

const BATCH = 16;
const BATCHES = 16;
const WHOLE_PATHS = 6;
/** A whole path is drawn through at least this many points. */
const POINTS = 32;

export interface Sampler {
  readonly procedure: P.Procedure;
  /** The paths take at least `steps` steps. */
  run(machine: Machine, y0: readonly number[], steps: number): Samples;
}

export function createSampler(model: GuidedModel): Sampler {
  const { equation, process, scheme, starts, block, analysis } = model;
  const { symbols } = equation;
  const cells = analysis.grid.times;
  const parts = Math.ceil(POINTS / (cells.length - 1));
  const times = [
    0,
    ...cells
      .slice(1)
      .flatMap((end, n) => Array.from({ length: parts }, (_, j) => end - ((parts - 1 - j) * (end - cells[n])) / parts)),
  ];
  const clock = createClock(equation.d, times.length, datesOf(equation));
  const states = createStore<State>("sample", scheme.fields);
  const [x, y] = [symbols.x, symbols.y].map(({ shape }, i) =>
    P.buffer(`sample.${"xy"[i]}s`, "path", shape, times.length),
  );
  const g = P.buffer("sample.g", "path", symbols.y.shape);
  const start = P.load(starts);
  const recorders = model.features.flatMap((feature) => feature.recorder?.(model, clock) ?? []);
  const recorded = (statement: (recorder: Recorder) => P.Statement | P.Statement[] | undefined): P.Statement[] =>
    recorders.flatMap((recorder) => statement(recorder) ?? []);
  const tilted = recorders.some(({ tilts }) => tilts);
  const keep = (slot: B.Operand): P.Statement =>
    P.assign(P.write(x, states.read().x, slot), P.write(y, B.add(start, states.read().gain), slot));
  const arrive = (settlement: Pick<Settlement<State>, "state" | "exit">, t: Node): P.Statement[] => [
    ...recorded((recorder) => recorder.settled?.(settlement, t, B.add(start, settlement.state.gain))),
    P.assign(...states.write(settlement.state)),
  ];
  const stageOf = (tick: Tick): Stage & Tick => ({ ...tick, start, coarseness: B.div(1 / parts, clock.split) });
  const steps = simulate({
    grid: clock,
    noise: plainNoise(clock, equation.m, CHANNEL.samples, clock.stream),
    jumps: beforeStepOf(model, {
      purpose: "samples",
      clock,
      stateAt: () => states.read(),
      stageOf,
      land: (tick, landing) => [
        ...recorded((recorder) => recorder.opened?.(states.read(), landing, tick)),
        ...arrive(landing, tick.t),
      ],
    }),
    // The last part of each cell overwrites the others.
    step: (tick) => [
      ...recorded((recorder) => recorder.beforeStep?.(states.read(), tick.t)),
      ...arrive(scheme.step(states.read(), stageOf(tick), tilted), B.add(tick.t, tick.dt)),
      keep(B.add(clock.cell(tick.first), 1)),
    ],
  });
  const body = [
    P.assign(...states.write(scheme.initial(clock.x0))),
    keep(0),
    ...recorded((recorder) => recorder.begin),
    ...steps,
    P.assign(P.write(g, process.payoff(states.read()))),
    ...recorded((recorder) => recorder.end?.(states.read())),
  ];

  function run(machine: Machine, y0: readonly number[], count: number): Samples {
    const rowsOf = (from: typeof x, slot: number, count: number): number[][] => {
      const [data, size] = [machine.read(from, slot), sizeOf(from.shape)];
      return Array.from({ length: count }, (_, path) => [...data.subarray(path * size, (path + 1) * size)]);
    };
    const split = 2 ** Math.max(0, Math.ceil(Math.log2(count / (times.length - 1))));
    machine.write(starts, y0, 0);
    clock.setTimes(machine, times);
    clock.setStart(machine, equation.x0);

    const ends = Array.from({ length: BATCHES }, (_, stream) => {
      clock.set(machine, stream, split);
      machine.run("sample");
      const places = once(() => times.map((_, slot) => rowsOf(x, slot, BATCH)));
      for (const recorder of recorders) recorder.gather?.(machine, BATCH, places);
      const terminal = rowsOf(g, 0, BATCH);
      return rowsOf(y, times.length - 1, BATCH).map((last, path) => ({ y: last, g: terminal[path] }));
    });
    // The whole paths are those of the last batch.
    const [xs, ys] = [x, y].map((from) => {
      const byTime = times.map((_, slot) => rowsOf(from, slot, WHOLE_PATHS));
      return byTime[0].map((_, path) => byTime.map((rows) => rows[path]));
    });
    const plain: Samples = { times, x: xs, y: ys, ends: ends.flat() };
    const samples = recorders.reduce((so, recorder) => recorder.result(machine, so, 1 / parts / split), plain);
    return { ...samples, ends: samples.ends.filter((end) => [...end.y, ...end.g].every(Number.isFinite)) };
  }
  return { procedure: { paths: BATCH, body: [P.forPaths(block, [], body)] }, run };
}
