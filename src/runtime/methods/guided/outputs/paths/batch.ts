// A batch of paths on the host, and its rows.

import type { Buffer } from "../../../../../compiler/graph/node.ts";
import { once } from "../../../../../once.ts";
import type { Machine } from "../../../../engines/engine.ts";
import { DivergenceError } from "../../../../errors.ts";
import type { PathRow } from "../../../paths.ts";
import type { PathGrid } from "./grid.ts";
import type { Reading } from "./reading.ts";
import type { Fit } from "./regression.ts";
import { NEVER, type Walk } from "./walk.ts";

/** Its paths are counted from 0. It reads from the machine only what is asked for, so it serves until the next run. */
export interface Batch {
  readonly paths: number;
  /** Whether the path has not ended at or before the row. */
  goesOn(path: number, row: number): boolean;
  /** Component a of u at the row: what the path is paid if it ends just there, and 0 after that. */
  valueAt(path: number, row: number, a: number): number;
  placeAt(path: number, row: number): number[];
  /** That of the point in the fit of its row. */
  leverageAt(path: number, row: number): number;
  rowsOf(path: number): PathRow[];
}

export interface BatchParts {
  readonly machine: Machine;
  readonly grid: PathGrid;
  readonly walk: Walk;
  readonly reading: Reading;
  /** For each row at which a path may go on. */
  readonly fits: readonly Fit[];
  /** The paths that the machine runs at once. */
  readonly capacity: number;
}

/** Of the first `paths` that the machine last ran. `before` paths came earlier. */
export function batchOf(parts: BatchParts, paths: number, before: number): Batch {
  const { machine, grid, walk, reading, fits, capacity } = parts;
  function reader(buffer: Buffer): (path: number, row?: number) => number[] {
    const data = once(() => machine.read(buffer));
    return (path, row = 0) => {
      const size = data().length / buffer.slots / capacity;
      return Array.from(data().subarray((row * capacity + path) * size, (row * capacity + path + 1) * size));
    };
  }
  const [ends, paid, values] = [walk.end.position, walk.end.value, reading.u].map((each) => machine.read(each));
  const k = paid.length / capacity;
  const [xAt, zAt, regressorsAt, lastX] = [walk.x, reading.z, reading.regressors, walk.end.place].map(reader);
  const controlsAt = reading.controls && reader(reading.controls);
  const goesOn = (path: number, row: number): boolean => grid.positions[row] < ends[path];

  function finite(value: number, path: number): number {
    if (Number.isFinite(value)) return value;
    const help =
      "Check that the coefficients, f and g are defined wherever X goes, or take shorter steps with --steps.";
    throw new DivergenceError(`u is not finite on path ${before + path + 1}`, undefined, help);
  }
  function valueAt(path: number, row: number, a: number): number {
    if (goesOn(path, row)) return finite(values[(row * capacity + path) * k + a], path);
    return grid.positions[row] === ends[path] ? finite(paid[path * k + a], path) : 0;
  }
  const components = [...new Array(k).keys()];

  function rowsOf(path: number): PathRow[] {
    const [rows, number] = [[] as PathRow[], before + path + 1];
    for (let row = 0; row < grid.times.length && goesOn(path, row); row++) {
      const [x, z, controls] = [xAt(path, row), zAt(path, row), controlsAt?.(path, row)];
      const u = components.map((a) => valueAt(path, row, a));
      rows.push({ path: number, t: grid.times[row], x, u, z, controls, ended: false });
    }
    if (ends[path] === NEVER) return rows;
    const u = components.map((a) => finite(paid[path * k + a], path));
    return [...rows, { path: number, t: grid.timeAt(ends[path]), x: lastX(path), u, ended: true }];
  }
  const leverageAt = (path: number, row: number): number => fits[row].leverage(regressorsAt(path, row));
  return { paths, goesOn, valueAt, placeAt: xAt, leverageAt, rowsOf };
}

/** Paths that all end where they start. */
export function endedBatch(x: readonly number[], u: readonly number[], paths: number, before: number): Batch {
  return {
    paths,
    goesOn: () => false,
    valueAt: (_, row, a) => (row === 0 ? u[a] : 0),
    placeAt: () => [...x],
    leverageAt: () => 1,
    rowsOf: (path) => [{ path: before + path + 1, t: 0, x, u, ended: true }],
  };
}
