// Plain, untilted paths of the trained model, for plots.

import * as B from "../../../../compiler/graph/build.ts";
import { sizeOf } from "../../../../compiler/graph/node.ts";
import { at } from "../../../../compiler/problem.ts";
import * as P from "../../../../compiler/program.ts";
import type { Machine } from "../../../engines/engine.ts";
import { CHANNEL } from "../../../paths/clock.ts";
import { simulate } from "../../../paths/simulate.ts";
import type { Samples } from "../../method.ts";
import type { Model } from "../model/model.ts";
import { createStateStore } from "../model/scheme.ts";

const BATCH = 16;
const BATCHES = 16;
const WHOLE_PATHS = 6;

export interface Sampler {
  readonly procedure: P.Procedure;
  run(machine: Machine<"sample">, y0: readonly number[], split: number): Samples;
}

export function createSampler({ equation, clock, scheme, starts, block }: Model): Sampler {
  const { times, symbols } = equation;
  const states = createStateStore(equation, "sample", 1);
  const [x, y] = [symbols.x, symbols.y].map(({ shape }, i) =>
    P.buffer(`sample.${"xy"[i]}s`, "path", shape, times.length),
  );
  const g = P.buffer("sample.g", "path", symbols.y.shape);
  const start = P.load(starts);
  const keep = (slot: B.Operand): P.Statement =>
    P.assign(P.write(x, states.read().x, slot), P.write(y, B.add(start, states.read().gain), slot));
  const split = B.div(clock.steps, times.length - 1);
  const steps = simulate({
    grid: clock,
    noise: clock.noise(CHANNEL.samples),
    // The last part of each cell overwrites the others.
    step: (tick) => [
      P.assign(...states.write(scheme.step(states.read(), { ...tick, start }, false).state)),
      keep(B.add(B.unary("floor", B.div(tick.first, split)), 1)),
    ],
  });
  const end = P.assign(P.write(g, at(equation, equation.g, { x: states.read().x })));
  const body = [P.assign(...states.write(scheme.initial(clock.x0))), keep(0), ...steps, end];

  function run(machine: Machine<"sample">, y0: readonly number[], parts: number): Samples {
    const rowsOf = (from: typeof x, slot: number, count: number): number[][] => {
      const [data, size] = [machine.read(from, slot), sizeOf(from.shape)];
      return Array.from({ length: count }, (_, path) => [...data.subarray(path * size, (path + 1) * size)]);
    };
    machine.write(starts, y0, 0);
    const ends = Array.from({ length: BATCHES }, (_, stream) => {
      clock.set(machine, stream, parts);
      machine.run("sample");
      const terminal = rowsOf(g, 0, BATCH);
      return rowsOf(y, times.length - 1, BATCH).map((last, path) => ({ y: last, g: terminal[path] }));
    });
    const [xs, ys] = [x, y].map((from) => {
      const byTime = times.map((_, slot) => rowsOf(from, slot, WHOLE_PATHS));
      return byTime[0].map((_, path) => byTime.map((rows) => rows[path]));
    });
    return { times, x: xs, y: ys, ends: ends.flat().filter((each) => [...each.y, ...each.g].every(Number.isFinite)) };
  }
  return { procedure: { paths: BATCH, body: [P.forPaths(block, [], body)] }, run };
}
