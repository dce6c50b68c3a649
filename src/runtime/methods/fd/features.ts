// Refines the coarsest mesh for what can be seen before solving: a narrow feature in the data, a boundary layer at x0,
// and an edge at which u has an infinite slope. Meshes that all miss such a thing agree on a wrong answer.
import type { Node } from "../../../compiler/graph/node.ts";
import { horizonOf } from "../../../compiler/problem.ts";
import { type Cell, nodesOf, partsOf, split } from "./cells.ts";
import type { Meter } from "./table.ts";
import { probeOf, type Terms } from "./terms.ts";

/** The data are read at 2⁸ points in each cell, and compared with the 2³ that the last of the fewest meshes has. */
const [SCAN_LEVEL, SEEN_LEVEL] = [8, 3];
/** Lines through eight parts leave 1/64 of a parabola's distance from its chord, and 1/11 of a cubic's. More is a feature. */
const UNSEEN_SHARE = 0.15;
/** A feature below this share of the data's size in its cell is not worth a split. It is a tenth of the default tolerance. */
const NEGLIGIBLE = 1e-7;
/** These bound the cost of data that no mesh resolves, such as sin(1/x): about three times the cells of a plain problem. */
const MOST_ADDED = 96;
const MOST_SPLITS = 8;
/** A boundary layer is followed down to 2⁻¹⁶ of a cell. u varies too little across a thinner one to matter. */
const MOST_LAYER_SPLITS = 16;
/** The graded cells at a singular edge go on until u is within this share of its value at the edge. */
const EDGE_SHARE = 1e-8;
/** They end no nearer than 1e-100 of a cell, whose square is still a float64, nor than this share of |x|. */
const [MOST_EDGE_CELLS, EDGE_ROUNDING] = [230, 1e-10];

/** The largest distance of the values strictly between two indices from the lines through every `stride`-th. */
function distanceFromLines(
  xs: Float64Array,
  values: Float64Array,
  first: number,
  last: number,
  stride: number,
): number {
  let most = 0;
  for (let from = first; from < last; from += stride) {
    // The ends of a cell may be on a step, so its lines start one point further in.
    const [a, b] = [Math.max(from, first + 1), Math.min(from + stride, last - 1)];
    const slope = (values[b] - values[a]) / (xs[b] - xs[a]);
    for (let i = a + 1; i < b; i++) most = Math.max(most, Math.abs(values[i] - values[a] - slope * (xs[i] - xs[a])));
  }
  return most;
}

/** The cells in which one of the graphs, each read at its time, has a feature that the fewest meshes would not show. */
function unresolved(terms: Terms, cells: readonly Cell[], data: readonly [Node, number][], meter: Meter): Cell[] {
  const { t, x } = terms.equation.symbols;
  const xs = nodesOf(cells, SCAN_LEVEL);
  const table = probeOf(terms, xs.length, meter).set(x, xs);
  // Values in general position, so that no term of H vanishes.
  for (const { u, slope, curvature } of terms.components) table.set(u, 0.6).set(slope, 0.7).set(curvature, 0.8);
  const count = 2 ** SCAN_LEVEL;
  const found = new Set<Cell>();
  for (const [graph, time] of data) {
    const values = table.set(t, time).get(graph);
    meter.work += 4 * xs.length;
    for (const [n, cell] of cells.entries()) {
      const [first, last] = [n * count, (n + 1) * count];
      const unseen = distanceFromLines(xs, values, first, last, count >> SEEN_LEVEL);
      const size = Math.abs(values[first + 1]) + Math.abs(values[last - 1]);
      const isLarge = unseen > NEGLIGIBLE * Math.max(size, Math.abs(values[values.length >> 1]));
      if (isLarge && unseen > UNSEEN_SHARE * distanceFromLines(xs, values, first, last, count)) found.add(cell);
    }
  }
  return [...found];
}

/** Splits cells until the data, which are graphs of x with the time to read each at, are smooth within each. */
export function resolveData(
  terms: Terms,
  start: readonly Cell[],
  data: readonly [Node, number][],
  meter: Meter,
): readonly Cell[] {
  const x0 = terms.equation.x0[0];
  let [cells, fresh] = [start, start];
  for (let round = 0; round < MOST_SPLITS && fresh.length > 0; round++) {
    const nearestFirst = unresolved(terms, fresh, data, meter).sort(
      (a, b) => Math.abs(a.low - x0) - Math.abs(b.low - x0),
    );
    const marked = new Set(nearestFirst.slice(0, Math.max(start.length + MOST_ADDED - cells.length, 0)));
    const old = new Set(cells);
    cells = split(cells, (cell) => marked.has(cell));
    fresh = cells.filter((cell) => !old.has(cell));
  }
  return cells;
}

/** Splits the cells at x0 until the noise outweighs the drift across them. Upwind differences would not look behind x0. */
export function resolveLayer(terms: Terms, start: readonly Cell[], meter: Meter): readonly Cell[] {
  const { equation, variance, components } = terms;
  const x0 = equation.x0[0];
  const probe = probeOf(terms, 1, meter).set(equation.symbols.x, x0);
  probe.set(equation.symbols.t, equation.stationary ? 0 : 1e-3 * horizonOf(equation));
  const speed = Math.max(...components.map(({ velocity }) => Math.abs(probe.get(velocity)[0])));
  const layer = probe.get(variance)[0] / speed;
  let cells = start;
  for (let round = 0; layer > 0 && round < MOST_LAYER_SPLITS; round++)
    cells = split(cells, ({ low, high }) => (low === x0 || high === x0) && high - low > layer);
  return cells;
}

export interface Graded {
  readonly cells: readonly Cell[];
  /** The share of u's size that may lie in the part next to an edge that no mesh resolves. */
  readonly remainder: number;
}

/**
 * Where the noise dies at an edge, u varies as distance^α, with α = 1 − 2 · drift · distance / σ² (Feller's scale
 * function). An even mesh then has the order |α|. So for |α| < 1, the last cell is cut into ones that shrink by e each.
 */
export function gradeEdges(terms: Terms, start: readonly Cell[], edges: readonly number[], meter: Meter): Graded {
  const { equation, variance, components } = terms;
  const probe = probeOf(terms, 1, meter);
  let remainder = 0;
  const cells = start.flatMap((cell): Cell[] => {
    const inward = cell.low === edges[0] ? 1 : cell.high === edges[1] ? -1 : 0;
    if (inward === 0) return [cell];
    const [edge, width] = [inward > 0 ? cell.low : cell.high, cell.high - cell.low];
    const distance = Math.max(1e-8 * width, EDGE_ROUNDING * Math.abs(edge));
    const at = (graph: Node, times: number): number =>
      probe.set(equation.symbols.x, edge + inward * times * distance).get(graph)[0];
    const [power, further] = [1, 2].map(
      (times) => 1 - (2 * inward * at(components[0].velocity, times) * times * distance) / at(variance, times),
    );
    if (!(Math.abs(power) < 0.99 && Math.abs(further - power) < 0.01)) return [cell];
    const most = Math.min(MOST_EDGE_CELLS, Math.log(width / (EDGE_ROUNDING * Math.abs(edge))));
    const count = Math.max(Math.floor(Math.min(-Math.log(EDGE_SHARE) / Math.abs(power), most)), 1);
    remainder += Math.exp(-count * Math.abs(power));
    const place = (logarithm: number): number => edge + inward * width * Math.exp(logarithm);
    const near = place(-count);
    const even = (low: number, high: number): Cell => ({ low, high, from: low, to: high, place: (x) => x });
    return inward > 0
      ? [even(edge, near), ...partsOf({ low: near, high: cell.high, from: -count, to: 0, place }, count)]
      : [...partsOf({ low: cell.low, high: near, from: 0, to: -count, place }, count), even(near, edge)];
  });
  return { cells, remainder };
}
