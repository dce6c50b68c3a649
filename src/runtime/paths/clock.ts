// The grid and the start of the paths, as data. One program then serves every refinement, and every point of `eval`.

import * as B from "../../compiler/graph/build.ts";
import type { Node } from "../../compiler/graph/node.ts";
import type { Equation } from "../../compiler/problem.ts";
import * as P from "../../compiler/program.ts";
import type { Machine } from "../engines/engine.ts";
import { type Grid, type Noise, plainNoise } from "./simulate.ts";

/** The channels of noise. */
export const CHANNEL = { pilot: 0, training: 1, estimate: 2, samples: 3 } as const;

export interface Clock extends Grid {
  /** The steps of the current run: each cell of the problem's grid is split into equal parts. */
  readonly steps: Node;
  readonly x0: Node;
  /** Independent increments, in the current stream. */
  noise(channel: number): Noise;
  /** Paths start from x at time t, and then keep to the problem's grid. Returns the length of the first cell. */
  startAt(machine: Pick<Machine, "write">, t: number, x: ArrayLike<number>): number;
  /** Call before each run. */
  set(machine: Pick<Machine, "write">, stream: number, split: number): void;
}

export function createClock({ d, m, times }: Equation): Clock {
  const [starts, widths] = ["starts", "widths"].map((name) => P.buffer(name, "shared", [], times.length - 1));
  const [cells, stream, split] = ["cells", "stream", "split"].map((name) => P.buffer(name, "shared", []));
  const x0 = P.buffer("x0", "shared", [d]);
  // Splits are powers of 2, so this quotient is exact.
  const cellOf = (n: Node): Node => B.unary("floor", B.div(n, P.load(split)));
  const length = (n: Node): Node => B.div(P.load(widths, cellOf(n)), P.load(split));
  const grid: Grid = {
    steps: B.mul(P.load(cells), P.load(split)),
    length,
    time: (n) => B.add(P.load(starts, cellOf(n)), B.mul(B.sub(n, B.mul(cellOf(n), P.load(split))), length(n))),
  };
  return {
    ...grid,
    x0: P.load(x0),
    noise: (channel) => plainNoise(grid, m, channel, P.load(stream)),
    startAt(machine, t, x) {
      // A sliver of a cell joins the next one, since Z is read from the first step.
      const ends = times.filter((end, n) => end > t && (n === times.length - 1 || end - t > (end - times[n - 1]) / 2));
      const lefts = [t, ...ends.slice(0, -1)];
      machine.write(starts, lefts);
      machine.write(
        widths,
        ends.map((end, n) => end - lefts[n]),
      );
      machine.write(cells, [ends.length]);
      machine.write(x0, x);
      return ends[0] - t;
    },
    set(machine, streamNumber, parts) {
      machine.write(stream, [streamNumber]);
      machine.write(split, [parts]);
    },
  };
}
