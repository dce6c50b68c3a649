// The operations on a trained model.
import { join } from "node:path";
import { type EvaluateOptions, problemOf } from "../../io/model/evaluate.ts";
import { readModel } from "../../io/model/file.ts";
import { type ModelPathsOptions, modelPaths } from "../../io/model/paths.ts";
import { pathsTable, profileTable, type Table } from "../../io/points/paths.ts";
import { loadModel, type TrainedModel } from "../../library/solve.ts";
import type { Point } from "../../runtime/methods/method.ts";
import { type ArrayFile, appendArray, columnsOf, readArray } from "./arrays.ts";
import { type Call, checkNames, MODEL } from "./call.ts";

export type Described = Pick<TrainedModel, "source" | "iters" | "d"> & { readonly method: string };

export async function load(_: Call, { path }: { readonly path: string }): Promise<Described> {
  const { source, method, iters, d } = await loadModel(path);
  return { source, method, iters, d };
}

export interface PointsRequest {
  /** A row for each point: t, the coordinates, and then the params. */
  readonly points: ArrayFile;
  readonly params: readonly string[];
  readonly options: EvaluateOptions;
}

function pointsOf(folder: string, { points, params: names }: PointsRequest): Point[] {
  const [count, width] = points.shape;
  const table = readArray(folder, points);
  const d = width - 1 - names.length;
  return Array.from({ length: count }, (_, row) => {
    const start = row * width;
    const x: number[] = [];
    for (let i = 1; i <= d; i++) x.push(table[start + i]);
    const params: Record<string, number> = {};
    for (let i = 0; i < names.length; i++) params[names[i]] = table[start + 1 + d + i];
    return { t: table[start], x, params };
  });
}

export async function evaluate({ folder, hooks }: Call, request: PointsRequest): Promise<unknown> {
  checkNames(request.options, ["fast", "engine", "threads"]);
  const model = await loadModel(join(folder, MODEL));
  return columnsOf(folder, await model.evaluate(pointsOf(folder, request), { ...request.options, ...hooks }));
}

export interface TableRequest {
  readonly options: ModelPathsOptions & { readonly summary?: boolean };
}

export async function paths({ folder, hooks }: Call, { options }: TableRequest): Promise<unknown> {
  checkNames(options, ["count", "summary", "seed", "steps", "engine", "threads"]);
  const model = readModel(join(folder, MODEL));
  const { equation } = problemOf(model);
  const [$file, own] = ["table", { ...options, ...hooks }];
  let count = 0;
  function append<Row>({ headings, cellsOf }: Table<Row>, rows: readonly Row[]): void {
    const cells = new Float64Array(rows.length * headings.length);
    for (const [n, row] of rows.entries()) cells.set(cellsOf(row), n * headings.length);
    appendArray(folder, $file, cells);
    count += rows.length;
  }
  const [table, summary] = [pathsTable(equation), profileTable(equation)];
  if (options.summary) append(summary, await modelPaths(model, own));
  else await modelPaths(model, own, (rows) => append(table, rows));
  const { headings } = options.summary ? summary : table;
  return { headings, rows: { $file, shape: [count, headings.length] } satisfies ArrayFile };
}
