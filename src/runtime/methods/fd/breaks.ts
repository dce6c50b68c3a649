// Where a graph has a kink or a step along one variable. With a node at each, the error falls steadily as the grid is refined.
import * as B from "../../../compiler/graph/build.ts";
import { branchOf } from "../../../compiler/graph/kinks.ts";
import { dependsOn, type Node, sizeOf, topological } from "../../../compiler/graph/node.ts";
import { type Meter, Table } from "./table.ts";

/** Beyond this many, as of `floor(x)` on a long range, the rest are left to the refinement. */
const MOST_BREAKS = 64;
/** Halvings that take any interval down to rounding. */
const HALVINGS = 56;

/** The last point from `inside` toward `outside` at which `holds` does. */
export function bisect(
  inside: number,
  outside: number,
  holds: (point: number) => boolean,
  halvings = HALVINGS,
): number {
  let [near, far] = [inside, outside];
  for (let i = 0; i < halvings; i++) {
    const middle = (near + far) / 2;
    if (holds(middle)) near = middle;
    else far = middle;
  }
  return near;
}

/** The breaks in `variable` between the increasing `points`, of the branches that use no symbol but it and those in `fixed`. */
export function breaksOf(
  roots: readonly Node[],
  variable: Node,
  points: Float64Array,
  fixed: ReadonlyMap<Node, number>,
  meter: Meter,
  most = MOST_BREAKS,
): number[] {
  const [all, one] = [new Table(points.length, meter).set(variable, points), new Table(1, meter)];
  for (const [symbol, value] of fixed) for (const table of [all, one]) table.set(symbol, value);
  const isKnown = (node: Node): boolean => node.op !== "symbol" || node === variable || fixed.has(node);
  const branches = topological(roots)
    .flatMap((node) => branchOf(node) ?? [])
    .filter((branch) => dependsOn(branch, variable) && topological([branch]).every(isKnown))
    .flatMap((branch) => Array.from({ length: sizeOf(branch.shape) }, (_, i) => B.slice(branch, i, [])));
  const found: number[] = [];
  for (const branch of new Set(branches)) {
    const values = all.get(branch);
    for (let i = 1; i < points.length && found.length < most; i++) {
      if (!(Math.abs(values[i] - values[i - 1]) > 0)) continue;
      found.push(
        bisect(points[i - 1], points[i], (point) => one.set(variable, point).get(branch)[0] === values[i - 1]),
      );
    }
  }
  return found;
}

/** `cells` + 1 evenly spaced points. */
export function evenly(from: number, to: number, cells: number): Float64Array {
  return new Float64Array(cells + 1).map((_, i) => (i === cells ? to : from + ((to - from) * i) / cells));
}

/** The last i, short of the end, with xs[i] ≤ x; 0 if there is none. */
export function cellOf(xs: Float64Array, x: number): number {
  let [low, high] = [0, xs.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (xs[middle] <= x) low = middle;
    else high = middle;
  }
  return low;
}

/** How far x is along its cell, from 0 to 1. So values are flat beyond the ends. */
export function shareOf(xs: Float64Array, cell: number, x: number): number {
  return Math.min(Math.max((x - xs[cell]) / (xs[cell + 1] - xs[cell]), 0), 1);
}

/** The values at `targets` of the function that is u at the nodes xs and linear between them. */
export function interpolate(xs: Float64Array, u: Float64Array, targets: Float64Array): Float64Array {
  return targets.map((target) => {
    const cell = cellOf(xs, target);
    return u[cell] + shareOf(xs, cell, target) * (u[cell + 1] - u[cell]);
  });
}
