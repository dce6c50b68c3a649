// The published scheme written out plainly in float64, with no program and no differentiation.
import { evaluate } from "../../src/compiler/graph/evaluate.ts";
import type { Node } from "../../src/compiler/graph/node.ts";
import type { Equation } from "../../src/compiler/problem.ts";
import { normalDraws } from "../../src/runtime/engines/random.ts";
import type { Checkpoint } from "../../src/runtime/methods/method.ts";

export type Weights = Record<string, Float64Array>;

export function weightsOf({ tensors }: Checkpoint): Weights {
  return Object.fromEntries(Object.entries(tensors).map(([name, { data }]) => [name, Float64Array.from(data)]));
}

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);

/** Z_n for a batch of X_n. The statistics of the batch are added to `seen`, under the names of the running ones. */
export function network(
  { d, times }: Equation,
  weights: Weights,
  n: number,
  xs: number[][],
  seen?: Record<string, number[]>,
): number[][] {
  const part = (name: string): number[] | undefined => {
    const size = weights[name]?.length / (times.length - 2);
    return weights[name] && [...weights[name].subarray((n - 1) * size, n * size)];
  };
  const layers = Object.keys(weights).flatMap((name) => /^(\w+)\.shift$/.exec(name)?.[1] ?? []);
  let rows = xs;
  for (const layer of layers) {
    const [matrix, scale, shift] = ["weights", "scale", "shift"].map((name) => part(`${layer}.${name}`));
    if (!shift) throw new Error(`no ${layer}`);
    if (matrix)
      rows = rows.map((row) => shift.map((_, o) => sum(row.map((value, i) => matrix[o * row.length + i] * value))));
    if (scale) {
      let [mean, variance] = [part(`${layer}.mean`) ?? [], part(`${layer}.variance`) ?? []];
      if (seen) {
        mean = shift.map((_, i) => sum(rows.map((row) => row[i])) / rows.length);
        variance = shift.map((_, i) => sum(rows.map((row) => (row[i] - mean[i]) ** 2)) / rows.length);
        seen[`${layer}.mean`] = [...(seen[`${layer}.mean`] ?? []), ...mean];
        seen[`${layer}.variance`] = [...(seen[`${layer}.variance`] ?? []), ...variance];
      }
      rows = rows.map((row) => row.map((value, i) => (scale[i] * (value - mean[i])) / Math.sqrt(variance[i] + 1e-6)));
    }
    const floor = matrix && layer !== layers.at(-1) ? 0 : -Infinity;
    rows = rows.map((row) => row.map((value, i) => Math.max(value + shift[i], floor)));
  }
  return rows.map((row) => row.map((value) => value / d));
}

/** The loss of training iteration `iter` with seed 1, or with `iter` undefined that of the validation paths. */
export function scheme(equation: Equation, weights: Weights, paths: number, iter?: number) {
  const { m, times, symbols } = equation;
  const value = (graph: Node, given: Partial<Record<keyof typeof symbols, number | number[]>>): number[] => {
    const bindings = Object.entries(given).map(
      ([name, each]) => [symbols[name as keyof typeof symbols], each] as const,
    );
    return [...evaluate(graph, new Map(bindings))];
  };
  const statistics: Record<string, number[]> = {};
  let xs = Array.from({ length: paths }, () => [...equation.x0]);
  let ys = xs.map(() => [...weights.y0]);
  for (const [n, t] of times.slice(0, -1).entries()) {
    const dt = times[n + 1] - t;
    const draws = normalDraws({ seed: 1, channel: iter ? 0 : 1, stream: iter ?? 0, step: n }, paths, m);
    const noises = xs.map((_, path) =>
      [...draws.subarray(path * m, (path + 1) * m)].map((each) => each * Math.sqrt(dt)),
    );
    const zs =
      n === 0 ? xs.map(() => [...weights.z0]) : network(equation, weights, n, xs, iter ? statistics : undefined);
    ys = ys.map((y, path) => {
      const f = value(equation.f, { t, x: xs[path], y, z: zs[path] });
      return y.map((each, c) => each - f[c] * dt + sum(noises[path].map((dW, j) => zs[path][c * m + j] * dW)));
    });
    xs = xs.map((x, path) => value(equation.step.next, { t, dt, x, dW: noises[path] }));
  }
  const gaps = ys.flatMap((y, path) => value(equation.g, { x: xs[path] }).map((g, c) => Math.abs(y[c] - g)));
  return { loss: sum(gaps.map((gap) => (gap < 50 ? gap ** 2 : 100 * gap - 2500))) / paths, statistics };
}
