// Where the paths go: the mean and variance of each coordinate at each time.

import * as B from "../../compiler/graph/build.ts";
import type { Equation } from "../../compiler/problem.ts";
import { dateNumbers, datesOf } from "../../compiler/process/dates.ts";
import { throughEvents } from "../../compiler/process/events.ts";
import { type PathState, processOf } from "../../compiler/process/process.ts";
import { assign, buffer, forPaths, load, type Procedure, write } from "../../compiler/program.ts";
import type { Machine } from "../engines/engine.ts";
import type { Grid } from "./grid.ts";
import { plainJumps } from "./plain-jumps.ts";
import type { Point } from "./point.ts";
import { plainNoise, simulate } from "./simulate.ts";
import { createStore } from "./store.ts";

const PATHS = 1024;
const BLOCK = 256;
const CHANNEL = 1;

/** In standard deviations, for one coordinate. It is wide because prices have long tails. */
const FARTHEST_COORDINATE = 10;

export interface Extent {
  readonly procedure: Procedure;
  /** Runs the procedure, and returns a test of whether a point lies far outside the paths. */
  measure(machine: Machine<"extent">): (point: Point) => boolean;
}

export function createExtent(equation: Equation): Extent {
  const { d, m, x0, times } = equation;
  const lengths = times.slice(1).map((t, n) => t - times[n]);
  const [timeTable, lengthTable] = ["t", "dt"].map((name) => buffer(`extent.${name}`, "shared", [], times.length));
  const start = B.constant(x0);
  const process = processOf(equation);
  const states = createStore<PathState>("extent", process.fields);
  // Powers of X − x0, which lose fewer digits than those of X.
  const [sums, squares] = ["sums", "squares"].map((name) => buffer(`extent.${name}`, "shared", [d], times.length));
  const grid: Grid = {
    steps: B.scalar(lengths.length),
    time: (n) => load(timeTable, n),
    length: (n) => load(lengthTable, n),
    date: (n) => B.lookup(Float64Array.from(dateNumbers(datesOf(equation), times)), n),
  };

  const steps = simulate({
    grid,
    noise: plainNoise(grid, m, CHANNEL, 0),
    jumps: plainJumps(equation, { channel: CHANNEL, stream: 0, steps: grid.steps }, states),
    step(tick) {
      const [moved, next] = [B.sub(states.read().x, start), B.add(tick.first, 1)];
      const { state } = throughEvents(process.events, process.advance(states.read(), tick), {
        ...tick,
        from: states.read(),
      });
      return [
        assign(...states.write(state)),
        assign(write(sums, B.pathsum(moved), next), write(squares, B.pathsum(B.square(moved)), next)),
      ];
    },
  });
  const body = [assign(...states.write(process.start(start))), ...steps];
  return {
    procedure: { paths: PATHS, body: [forPaths(BLOCK, [sums, squares], body)] },
    measure(machine) {
      machine.write(timeTable, times);
      machine.write(lengthTable, lengths);
      machine.run("extent");
      const means = machine.read(sums).map((total) => total / PATHS);
      const variances = machine.read(squares).map((total, i) => Math.max(total / PATHS - means[i] ** 2, 0));
      const isFar = (point: Point): boolean => {
        const n = Math.min(
          Math.max(
            times.findLastIndex((t) => t <= point.t),
            0,
          ),
          lengths.length - 1,
        );
        const share = Math.min(Math.max((point.t - times[n]) / (times[n + 1] - times[n]), 0), 1);
        const between = (table: Float32Array, i: number): number =>
          (1 - share) * table[n * d + i] + share * table[(n + 1) * d + i];
        const scores = point.x.map((value, i) => {
          const mean = x0[i] + between(means, i);
          // A coordinate without noise still has rounding, and a drift that is not straight between two times.
          const slack =
            1e-4 * Math.abs(mean) + share * (1 - share) * Math.abs(means[(n + 1) * d + i] - means[n * d + i]);
          return value === mean ? 0 : Math.abs(value - mean) / (Math.sqrt(between(variances, i)) + slack);
        });
        // The root mean square of d standard scores is about 1 ± 1/√(2d).
        const typical = Math.sqrt(scores.reduce((total, score) => total + score * score, 0) / d);
        return typical > 1 + 4 / Math.sqrt(d) || scores.some((score) => score > FARTHEST_COORDINATE);
      };
      // A stationary model has learnt a place that its paths reach at any time.
      return equation.stationary ? (point): boolean => times.every((t) => isFar({ ...point, t })) : isFar;
    },
  };
}
