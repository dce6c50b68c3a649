// E[u(x + size)] on a mesh: Gauss's rule over the draws, and u linear between the nodes.
import type { Draw, Jump } from "../../../compiler/features.ts";
import * as B from "../../../compiler/graph/build.ts";
import { dependsOn, type Node, sizeOf } from "../../../compiler/graph/node.ts";
import { substitute } from "../../../compiler/graph/substitute.ts";
import type { Symbols } from "../../../compiler/problem.ts";
import { breaksOf, cellOf, evenly, shareOf } from "./breaks.ts";
import { type Meter, Table } from "./table.ts";

/** Each draw is a function of a standard normal, which is cut off here: 2.6e-12 lies beyond. */
const REACH = 7;
/** Panels for each draw on the coarsest mesh, and their growth with each refinement, by the number of draws. */
const PANELS = [1, 14, 6, 4];
const PANEL_GROWTH = [1, 1.6, 1.3, 1.2];
/** The three-point Gauss–Legendre rule on (0, 1). */
const GAUSS = [
  [0.5 - Math.sqrt(0.15), 5 / 18],
  [0.5, 8 / 18],
  [0.5 + Math.sqrt(0.15), 5 / 18],
];

/** The size as a graph of t, x and scalar standard normals. */
export function sizeFromNormals({ size, draws }: Jump): { size: Node; normals: Node[] } {
  const normals: Node[] = [];
  const replacement = ({ law, symbol }: Draw): [Node, Node] => {
    const own = Array.from({ length: sizeOf(symbol.shape) }, () => B.symbol("normal", [], true));
    normals.push(...own);
    const entries = law === "normal" ? own : own.map((normal) => B.unary("normcdf", normal));
    return [symbol, B.reshape(B.concat(entries), symbol.shape)];
  };
  return { size: substitute([size], draws.map(replacement))[0], normals };
}

/** Points and weights for one standard normal, with a panel's end at each break of the size. */
function ruleFor(size: Node, normal: Node, panels: number, meter: Meter): [point: number, weight: number][] {
  const breaks = breaksOf([size], normal, evenly(-REACH, REACH, 256), new Map(), meter);
  const ends = [...evenly(-REACH, REACH, panels), ...breaks].sort((a, b) => a - b);
  const rule = ends.slice(1).flatMap((end, i) =>
    GAUSS.map(([share, weight]): [number, number] => {
      const point = ends[i] + share * (end - ends[i]);
      return [point, weight * (end - ends[i]) * Math.exp(-0.5 * point * point)];
    }),
  );
  const total = rule.reduce((sum, [, weight]) => sum + weight, 0);
  return rule.map(([point, weight]) => [point, weight / total]);
}

export class JumpMean {
  private readonly table: Table;
  private readonly size: Node;
  private readonly weights: Float64Array;
  /** For each node, the weights of the nodes from `first` on. */
  private rows: { first: number; weights: Float64Array }[] = [];

  constructor(
    jump: Jump,
    private readonly symbols: Symbols,
    private readonly xs: Float64Array,
    level: number,
    private readonly meter: Meter,
  ) {
    const { size, normals } = sizeFromNormals(jump);
    const panels = Math.round(PANELS[normals.length] * PANEL_GROWTH[normals.length] ** level);
    const rules = normals.map((normal) => ruleFor(size, normal, panels, meter));
    this.size = size;
    this.weights = new Float64Array(rules.reduce((count, rule) => count * rule.length, 1)).fill(1);
    this.table = new Table(this.weights.length, meter);
    let stride = 1;
    for (const [j, rule] of rules.entries()) {
      const entry = (i: number): [number, number] => rule[Math.floor(i / stride) % rule.length];
      this.weights = this.weights.map((weight, i) => weight * entry(i)[1]);
      this.table.set(
        normals[j],
        this.weights.map((_, i) => entry(i)[0]),
      );
      stride *= rule.length;
    }
  }

  moveTo(time: number): void {
    const { table, xs, symbols, weights } = this;
    if (this.rows.length > 0 && !dependsOn(this.size, symbols.t)) return;
    table.set(symbols.t, time);
    this.meter.work += 4 * xs.length * weights.length;
    this.rows = Array.from(xs, (x) => {
      const sizes = table.set(symbols.x, x).get(this.size);
      const row = new Float64Array(xs.length);
      let [first, last] = [xs.length, 0];
      for (let j = 0; j < sizes.length; j++) {
        const cell = cellOf(xs, x + sizes[j]);
        const share = shareOf(xs, cell, x + sizes[j]);
        row[cell] += weights[j] * (1 - share);
        row[cell + 1] += weights[j] * share;
        first = Math.min(first, cell);
        last = Math.max(last, cell + 1);
      }
      return { first, weights: row.slice(first, last + 1) };
    });
  }

  /** E[u(x + size)] at node i. */
  at(i: number, u: Float64Array): number {
    const { first, weights } = this.rows[i];
    let total = 0;
    for (let j = 0; j < weights.length; j++) total += weights[j] * u[first + j];
    this.meter.work += weights.length / 3;
    return total;
  }
}
