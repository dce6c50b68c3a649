// Paths of the trained model, for plots: untilted, or as its controls steer them.

import * as B from "../../../../compiler/graph/build.ts";
import { type Node, sizeOf } from "../../../../compiler/graph/node.ts";
import { datesOf } from "../../../../compiler/process/dates.ts";
import { hasExits } from "../../../../compiler/process/events.ts";
import * as P from "../../../../compiler/program.ts";
import type { Machine } from "../../../engines/engine.ts";
import { CHANNEL, createClock } from "../../../paths/clock.ts";
import { plainNoise, simulate } from "../../../paths/simulate.ts";
import { createStore } from "../../../paths/store.ts";
import type { SampleExit, Samples } from "../../method.ts";
import { createExitRecorder } from "../events/pictures.ts";
import type { Settlement } from "../events/settle.ts";
import { createJumpRecorder } from "../jumps/pictures.ts";
import type { Model } from "../model/model.ts";
import type { State } from "../model/scheme.ts";
import { createStopRecorder } from "./stops.ts";

const BATCH = 16;
const BATCHES = 16;
const WHOLE_PATHS = 6;
/** A whole path is drawn through at least this many points. */
const POINTS = 32;

export interface Sampler {
  readonly procedure: P.Procedure;
  /** The paths take at least `steps` steps. */
  run(machine: Machine<"sample">, y0: readonly number[], steps: number): Samples;
}

export function createSampler(model: Model): Sampler {
  const { equation, process, scheme, starts, block, analysis, leaps, exercise } = model;
  const stops = exercise && createStopRecorder(model, exercise);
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
  // The tilt is then the work of the controls.
  const isSteered = equation.steering?.kind === "closed form";
  const keep = (slot: B.Operand): P.Statement =>
    P.assign(P.write(x, states.read().x, slot), P.write(y, B.add(start, states.read().gain), slot));
  const leap = leaps?.on(clock, CHANNEL.samples, "samples");
  const jumps = leaps && createJumpRecorder(equation.d, clock);
  const exits = hasExits(equation) ? createExitRecorder(equation, clock.stream) : undefined;
  const arrive = ({ state, exit }: Pick<Settlement<State>, "state" | "exit">, t: Node): P.Statement[] => [
    ...(exits && exit ? [exits.watch(state, exit, t, B.add(start, state.gain))] : []),
    P.assign(...states.write(state)),
  ];
  const steps = simulate({
    grid: clock,
    noise: plainNoise(clock, equation.m, CHANNEL.samples, clock.stream),
    // The last part of each cell overwrites the others.
    step(tick) {
      const stage = { ...tick, start, coarseness: B.div(1 / parts, clock.split) };
      const landing = leap?.(states.read(), stage);
      return [
        ...(landing && jumps
          ? [...landing.statements, jumps.watch(states.read().x, landing, tick), ...arrive(landing, tick.t)]
          : []),
        ...(stops ? [stops.watch(states.read(), tick.t)] : []),
        ...arrive(scheme.step(states.read(), stage, isSteered), B.add(tick.t, tick.dt)),
        keep(B.add(clock.cell(tick.first), 1)),
      ];
    },
  });
  const end = P.assign(P.write(g, process.payoff(states.read())));
  const body = [
    P.assign(...states.write(scheme.initial(clock.x0))),
    keep(0),
    ...(exits ? [exits.begin] : []),
    ...steps,
    end,
  ];
  if (stops) body.push(stops.end(states.read()));

  function run(machine: Machine<"sample">, y0: readonly number[], count: number): Samples {
    const rowsOf = (from: typeof x, slot: number, count: number): number[][] => {
      const [data, size] = [machine.read(from, slot), sizeOf(from.shape)];
      return Array.from({ length: count }, (_, path) => [...data.subarray(path * size, (path + 1) * size)]);
    };
    const split = 2 ** Math.max(0, Math.ceil(Math.log2(count / (times.length - 1))));
    machine.write(starts, y0, 0);
    clock.setTimes(machine, times);
    clock.setStart(machine, equation.x0);
    const ended: (SampleExit | undefined)[] = [];
    const ends = Array.from({ length: BATCHES }, (_, stream) => {
      clock.set(machine, stream, split);
      machine.run("sample");
      stops?.gather(machine, BATCH, () => times.map((_, slot) => rowsOf(x, slot, BATCH)));
      jumps?.gather(
        machine,
        times.map((_, slot) => rowsOf(x, slot, BATCH)),
      );
      const terminal = rowsOf(g, 0, BATCH);
      // The whole paths are those of the last batch.
      ended.unshift(...(exits?.read(machine, BATCH) ?? []));
      return rowsOf(y, times.length - 1, BATCH).map((last, path) => ({
        y: ended[path]?.y ?? last,
        g: ended[path]?.value ?? terminal[path],
      }));
    });
    const [xs, ys] = [x, y].map((from) => {
      const byTime = times.map((_, slot) => rowsOf(from, slot, WHOLE_PATHS));
      return byTime[0].map((_, path) => byTime.map((rows) => rows[path]));
    });
    const finite = ends.flat().filter((each) => [...each.y, ...each.g].every(Number.isFinite));
    return {
      times,
      x: xs,
      y: ys,
      ends: finite,
      exits: exits && ended,
      stopping: stops?.result(machine, times, 1 / parts / split),
      jumping: jumps?.result(times),
    };
  }
  return { procedure: { paths: BATCH, body: [P.forPaths(block, [], body)] }, run };
}
