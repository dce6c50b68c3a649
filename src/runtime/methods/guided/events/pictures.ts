// Where sample paths end, for the report. A sample ends whole, with the chance that its share would have ended.
import * as B from "../../../../compiler/graph/build.ts";
import type { Node } from "../../../../compiler/graph/node.ts";
import type { Equation } from "../../../../compiler/problem.ts";
import type { Exit } from "../../../../compiler/process/events.ts";
import type { PathState } from "../../../../compiler/process/state.ts";
import * as P from "../../../../compiler/program.ts";
import type { Machine } from "../../../engines/engine.ts";
import { CHANNEL } from "../../../paths/clock.ts";
import type { SampleExit } from "../../method.ts";

/** Added to the samples' channel, for the draw that decides when a path ends. */
const OF_THRESHOLD = 48;

export interface ExitRecorder {
  readonly begin: P.Statement;
  /** For just before `state` is stored, at time t. `y` is the forecast there. */
  watch(state: PathState, exit: Pick<Exit, "value" | "place">, t: Node, y: Node): P.Statement;
  /** For each path of the last run. */
  read(machine: Machine<"sample">, paths: number): (SampleExit | undefined)[];
}

export function createExitRecorder({ d, k }: Equation, stream: Node): ExitRecorder {
  // The time, or −1 while the path goes on; then its place, the forecast and the value.
  const record = P.buffer("sample.exit", "path", [1 + d + 2 * k]);
  const threshold = B.unary("normcdf", B.reshape(P.normal(1, CHANNEL.samples + OF_THRESHOLD, stream, 0), []));
  return {
    begin: P.assign(P.write(record, -1)),
    watch(state, { value, place }, t, y) {
      const endsNow = B.mul(B.lt(B.slice(P.load(record), 0, []), 0), B.le(state.alive, threshold));
      return P.assign(P.write(record, B.select(endsNow, B.concat([t, place, y, value]), P.load(record))));
    },
    read(machine, paths) {
      const [data, [size]] = [machine.read(record), record.shape];
      return Array.from({ length: paths }, (_, path) => {
        const [t, ...rest] = data.subarray(path * size, (path + 1) * size);
        return t < 0 ? undefined : { t, x: rest.slice(0, d), y: rest.slice(d, d + k), value: rest.slice(d + k) };
      });
    },
  };
}
