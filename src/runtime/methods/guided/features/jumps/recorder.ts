// Where the plain paths of a report jump.

import * as B from "../../../../../compiler/graph/build.ts";
import type { Node } from "../../../../../compiler/graph/node.ts";
import * as P from "../../../../../compiler/program.ts";
import type { Machine } from "../../../../engines/engine.ts";
import type { Clock } from "../../../../paths/clock.ts";
import type { Tick } from "../../../../paths/grid.ts";
import type { Jumping } from "../../../method.ts";
import type { Recorder } from "../../core/feature.ts";
import type { Landing } from "../../core/model/hooks.ts";
import type { State } from "../../core/model/scheme.ts";

const WHOLE_PATHS = 4;

export function createJumpRecorder(d: number, clock: Clock): Recorder {
  // For each cell of the clock: how many jumps it had, and how far they moved X.
  const counts = P.buffer("sample.jumps", "path", [], clock.capacity);
  const moves = P.buffer("sample.moves", "path", [d], clock.capacity);
  const paths: { count: number; x: (readonly number[])[]; moves: Float32Array[] }[] = [];

  function opened(from: State, { x, count }: Landing, { first }: Tick): P.Statement {
    const cell = clock.cell(first);
    const gathered = (total: typeof counts, more: Node): P.Write =>
      P.write(total, B.add(more, B.gate(B.lt(0, clock.place(first)), P.load(total, cell))), cell);
    return P.assign(gathered(counts, count), gathered(moves, B.sub(x, from.x)));
  }

  function gather(machine: Machine, _paths: number, xs: () => readonly (readonly number[])[][]): void {
    const x = xs();
    const cells = x.slice(1).map((_, cell) => [machine.read(counts, cell), machine.read(moves, cell)]);
    for (const path of x[0].keys()) {
      paths.push({
        count: cells.reduce((total, [count]) => total + count[path], 0),
        x: x.map((rows) => rows[path]),
        moves: cells.map(([, moved]) => moved.subarray(path * d, (path + 1) * d)),
      });
    }
  }

  function jumping(times: readonly number[]): Jumping {
    const all = paths.splice(0);
    const busy = new Array<number>(d).fill(0);
    for (const moved of all.flatMap((path) => path.moves))
      for (let i = 0; i < d; i++) busy[i] += Number(moved[i] !== 0);
    const coordinate = busy.reduce((best, each, i) => (each > busy[best] ? i : best), 0);
    const seen = all.map(({ x, moves: moved }) => ({
      x: x.map((point) => point[coordinate]),
      landings: moved.flatMap((move, cell) =>
        move[coordinate] === 0 ? [] : { t: times[cell + 1], x: x[cell][coordinate] + move[coordinate] },
      ),
    }));
    const jumped = seen.filter(({ landings }) => landings.length > 0);
    return {
      coordinate,
      paths: all.length,
      count: all.reduce((total, { count }) => total + count, 0),
      whole: jumped.slice(0, WHOLE_PATHS).map(({ x }) => x),
      landings: jumped.flatMap(({ landings }) => landings),
    };
  }
  return { opened, gather, result: (_, samples) => ({ ...samples, jumping: jumping(samples.times) }) };
}
