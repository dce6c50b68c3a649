// The paths of a trained model, in the shapes of the library's other values.

import type { Equation } from "../compiler/problem.ts";
import type { SavedModel } from "../io/model/file.ts";
import { type ModelPathsOptions, modelPaths } from "../io/model/paths.ts";
import { type PathRow, PROFILE_COLUMNS, type ProfileRow } from "../runtime/methods/paths.ts";
import { type ControlValues, controlsByName } from "../runtime/solve/controls.ts";
import { type Rows, toRows, toValue, type Value } from "../runtime/solve/result.ts";

/** A row of `bsdec paths`. */
export interface PathPoint extends Pick<PathRow, "path" | "t" | "x" | "ended"> {
  readonly u: Value;
  /** Null where the path ends, and `controls` is then absent. */
  readonly z: Rows | null;
  readonly controls?: ControlValues;
}

/** A row of `bsdec paths --summary`. */
export type ProfilePoint = ProfileRow<Value>;

export interface PathsOptions extends ModelPathsOptions {
  readonly summary?: boolean;
  /** Gets the rows of some whole paths at a time, and is awaited. They are then not kept, and the result is empty. */
  onRows?(rows: PathPoint[]): void | Promise<void>;
}

export interface PathsFunction {
  (options: PathsOptions & { readonly summary: true }): Promise<ProfilePoint[]>;
  (options?: PathsOptions & { readonly summary?: false }): Promise<PathPoint[]>;
}

export function pathsOf(model: SavedModel, equation: Equation): PathsFunction {
  const pointOf = ({ u, z, controls, ...rest }: PathRow): PathPoint => ({
    ...rest,
    u: toValue(u),
    z: z ? toRows(z, equation.k) : null,
    ...(controls && { controls: controlsByName(equation, controls) }),
  });
  async function paths(options: PathsOptions = {}): Promise<object[]> {
    if (options.summary) {
      const cellsOf = (row: ProfileRow): [string, Value][] => PROFILE_COLUMNS.map((name) => [name, toValue(row[name])]);
      return (await modelPaths(model, options)).map((row) => ({ t: row.t, ...Object.fromEntries(cellsOf(row)) }));
    }
    const kept: PathPoint[][] = [];
    const onRows = options.onRows ?? ((rows: PathPoint[]): void => void kept.push(rows));
    await modelPaths(model, options, (rows) => onRows(rows.map(pointOf)));
    return kept.flat();
  }
  return paths as PathsFunction;
}
