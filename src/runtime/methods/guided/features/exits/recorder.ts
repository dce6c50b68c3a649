// Where sample paths end, for the report. A sample ends whole, with the chance that its share would have ended.

import * as B from "../../../../../compiler/graph/build.ts";
import type { Node } from "../../../../../compiler/graph/node.ts";
import type { Equation } from "../../../../../compiler/problem.ts";
import * as P from "../../../../../compiler/program.ts";
import { CHANNEL } from "../../../../paths/clock.ts";
import type { SampleExit } from "../../../method.ts";
import type { Recorder } from "../../core/feature.ts";

/** Added to the samples' channel, for the draw that decides when a path ends. */
const OF_THRESHOLD = 48;

export function createExitRecorder({ d, k }: Equation, stream: Node): Recorder {
  // The time, or −1 while the path goes on; then its place, the forecast and the value.
  const record = P.buffer("sample.exit", "path", [1 + d + 2 * k]);
  const threshold = B.unary("normcdf", B.reshape(P.normal(1, CHANNEL.samples + OF_THRESHOLD, stream, 0), []));
  const batches: (SampleExit | undefined)[][] = [];
  return {
    begin: P.assign(P.write(record, -1)),
    settled({ state, exit }, t, y) {
      if (exit === undefined) return [];
      const { value, place } = exit;
      const endsNow = B.mul(B.lt(B.slice(P.load(record), 0, []), 0), B.le(state.alive, threshold));
      return [P.assign(P.write(record, B.select(endsNow, B.concat([t, place, y, value]), P.load(record))))];
    },
    gather(machine, paths) {
      const [data, [size]] = [machine.read(record), record.shape];
      const exits = Array.from({ length: paths }, (_, path) => {
        const [t, ...rest] = data.subarray(path * size, (path + 1) * size);
        return t < 0 ? undefined : { t, x: rest.slice(0, d), y: rest.slice(d, d + k), value: rest.slice(d + k) };
      });
      batches.push(exits);
    },
    result(_, samples) {
      const inOrder = batches.flat();
      const ends = samples.ends.map((end, n) => (inOrder[n] ? { y: inOrder[n].y, g: inOrder[n].value } : end));
      // The whole paths are those of the last batch, and come first.
      return { ...samples, ends, exits: batches.toReversed().flat() };
    },
  };
}
