// The operations on a trained model.
import { join } from "node:path";
import type { EvaluateOptions } from "../../io/model/evaluate.ts";
import { loadModel, type TrainedModel } from "../../library/solve.ts";
import type { Point } from "../../runtime/methods/method.ts";
import { type ArrayFile, columnsOf, readArray } from "./arrays.ts";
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
