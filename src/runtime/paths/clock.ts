// The grid and the start of the paths, as data. One program then serves every refinement, and every point of `eval`.

import * as B from "../../compiler/graph/build.ts";
import type { Node } from "../../compiler/graph/node.ts";
import { dateNumbers } from "../../compiler/process/dates.ts";
import * as P from "../../compiler/program.ts";
import type { Machine } from "../engines/engine.ts";
import type { Grid } from "./grid.ts";

/** The channels of noise, which keep its uses apart. */
export const CHANNEL = {
  pilot: 0,
  training: 1,
  estimate: 2,
  samples: 3,
  shifts: 4,
  rotation: 5,
  rounding: 6,
  roaming: 12,
  audit: 13,
} as const;

export type Writer = Pick<Machine, "write">;

/** Each cell between two of its times is split into equal steps. */
export interface Clock extends Grid {
  /** The most cells. */
  readonly capacity: number;
  readonly x0: Node;
  readonly stream: Node;
  readonly split: Node;
  /** The cell of step n, and the step's place in it. */
  cell(n: Node): Node;
  place(n: Node): Node;
  setTimes(machine: Writer, times: readonly number[]): void;
  setStart(machine: Writer, x: ArrayLike<number>): void;
  /** Call before each run. The split is a power of 2. */
  set(machine: Writer, stream: number, split: number): void;
}

/** `dates` is for an equation that has some. Those after the start must be among the times that are set. */
export function createClock(d: number, capacity: number, dates: readonly number[] = []): Clock {
  const [starts, widths, numbers] = ["starts", "widths", "dates"].map((name) => P.buffer(name, "shared", [], capacity));
  const [cells, stream, split] = ["cells", "stream", "split"].map((name) => P.buffer(name, "shared", []));
  const x0 = P.buffer("x0", "shared", [d]);
  const cell = (n: Node): Node => B.unary("floor", B.div(n, P.load(split)));
  const place = (n: Node): Node => B.sub(n, B.mul(cell(n), P.load(split)));
  const length = (n: Node): Node => B.div(P.load(widths, cell(n)), P.load(split));
  return {
    capacity,
    steps: B.mul(P.load(cells), P.load(split)),
    x0: P.load(x0),
    stream: P.load(stream),
    split: P.load(split),
    cell,
    place,
    length,
    date:
      dates.length > 0
        ? (n): Node => B.mul(B.eq(B.add(place(n), 1), P.load(split)), P.load(numbers, cell(n)))
        : undefined,
    time: (n) => B.add(P.load(starts, cell(n)), B.mul(place(n), length(n))),
    setTimes(machine, times) {
      // Widths between the rounded times are exact in float32, so that they add up to the horizon.
      const lefts = times.slice(0, -1).map(Math.fround);
      machine.write(starts, lefts);
      machine.write(
        widths,
        lefts.map((left, n) => (lefts[n + 1] ?? times[n + 1]) - left),
      );
      machine.write(cells, [lefts.length]);
      if (dates.length > 0) machine.write(numbers, dateNumbers(dates, times));
    },
    setStart: (machine, x) => machine.write(x0, x),
    set(machine, streamNumber, parts) {
      machine.write(stream, [streamNumber]);
      machine.write(split, [parts]);
    },
  };
}
