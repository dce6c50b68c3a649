// E[u(x + size)] on a mesh: Gauss's rule over the draws, and u linear between the nodes.
import type { Draw, Jump } from "../../../compiler/features.ts";
import * as B from "../../../compiler/graph/build.ts";
import { dependsOn, type Node, sizeOf } from "../../../compiler/graph/node.ts";
import { substitute } from "../../../compiler/graph/substitute.ts";
import type { Symbols } from "../../../compiler/problem.ts";
import { bisect, breaksOf, cellOf, evenly, shareOf } from "./breaks.ts";
import { checkWork, type Meter, Table } from "./table.ts";

/** Each draw is a function of a standard normal, which is cut off here: 2.6e-12 lies beyond. */
const REACH = 7;
/** Panels for each draw on the coarsest mesh, and their growth with each refinement, by the number of draws. */
const PANELS = [1, 14, 6, 4];
const PANEL_GROWTH = [1, 1.6, 1.3, 1.2];
/** These place the draw that reaches an edge to 1e-9 of a panel, which is below the error of any mesh. */
const CROSSING_HALVINGS = 30;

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

type Rule = readonly (readonly [point: number, weight: number])[];

/** Points and weights for a standard normal on the panels between the increasing `ends`. The weights add up to 1. */
function ruleOn(ends: readonly number[]): Rule {
  const rule = ends.slice(1).flatMap((end, i) =>
    GAUSS.map(([share, weight]): [number, number] => {
      const point = ends[i] + share * (end - ends[i]);
      return [point, weight * (end - ends[i]) * Math.exp(-0.5 * point * point)];
    }),
  );
  const total = rule.reduce((sum, [, weight]) => sum + weight, 0);
  return rule.map(([point, weight]) => [point, weight / total]);
}

/** The weights that one node gives to the nodes from `first` on, and the mean size of its jump. */
export interface JumpRow {
  readonly first: number;
  readonly weights: Float64Array;
  readonly meanSize: number;
}

export class JumpMean {
  rows: readonly JumpRow[] = [];
  private readonly table: Table;
  private readonly size: Node;
  private readonly weights: Float64Array;
  /** For splitting the panel in which a jump reaches an edge: its one draw, and the size at the panels' ends and at one point. */
  private readonly single: { normal: Node; ends: readonly number[]; atEnds: Table; atOne: Table } | undefined;

  /** `edges` are those of a domain that stays still. u may have a step there, which Gauss's rule must not straddle. */
  constructor(
    jump: Jump,
    private readonly symbols: Symbols,
    private readonly xs: Float64Array,
    private readonly edges: readonly number[],
    level: number,
    private readonly meter: Meter,
  ) {
    const { size, normals } = sizeFromNormals(jump);
    const panels = Math.round(PANELS[normals.length] * PANEL_GROWTH[normals.length] ** level);
    // A panel ends at each break of the size.
    const ends = normals.map((normal) => {
      const breaks = breaksOf([size], normal, evenly(-REACH, REACH, 256), new Map(), meter);
      return [...evenly(-REACH, REACH, panels), ...breaks].sort((a, b) => a - b);
    });
    const rules = ends.map(ruleOn);
    this.size = size;
    this.weights = new Float64Array(rules.reduce((count, rule) => count * rule.length, 1)).fill(1);
    this.table = new Table(this.weights.length, meter);
    let stride = 1;
    for (const [j, rule] of rules.entries()) {
      const entry = (i: number): Rule[number] => rule[Math.floor(i / stride) % rule.length];
      this.weights = this.weights.map((weight, i) => weight * entry(i)[1]);
      this.table.set(
        normals[j],
        this.weights.map((_, i) => entry(i)[0]),
      );
      stride *= rule.length;
    }
    // With more draws the others smooth the step, and a size that uses t would need the search at every step.
    if (normals.length !== 1 || edges.length === 0 || dependsOn(size, symbols.t)) return;
    const atEnds = new Table(ends[0].length, meter).set(normals[0], Float64Array.from(ends[0]));
    this.single = { normal: normals[0], ends: ends[0], atEnds, atOne: new Table(1, meter) };
  }

  /** The sizes and weights of the jumps from x. The first panel that takes x across each edge is split there. */
  private sample(x: number): [sizes: ArrayLike<number>, weights: ArrayLike<number>][] {
    const { size, symbols } = this;
    const sizes = this.table.set(symbols.x, x).get(size);
    if (!this.single) return [[sizes, this.weights]];
    const { normal, ends, atEnds, atOne } = this.single;
    const reached = atEnds.set(symbols.x, x).get(size);
    atOne.set(symbols.x, x);
    const sizeAt = (draw: number): number => atOne.set(normal, draw).get(size)[0];
    const cuts = new Map<number, number[]>();
    for (const edge of this.edges) {
      const staysPut = (each: number): boolean => x + each < edge === x + reached[0] < edge;
      const panel = reached.findIndex((each) => !staysPut(each)) - 1;
      if (panel < 0) continue;
      const cut = bisect(ends[panel], ends[panel + 1], (draw) => staysPut(sizeAt(draw)), CROSSING_HALVINGS);
      cuts.set(panel, [...(cuts.get(panel) ?? []), cut]);
    }
    const weights = this.weights.slice();
    const parts = [...cuts].map(([panel, draws]): [number[], number[]] => {
      const own = weights.subarray(GAUSS.length * panel, GAUSS.length * (panel + 1));
      const mass = own.reduce((sum, weight) => sum + weight);
      own.fill(0);
      const rule = ruleOn([ends[panel], ...draws.sort((a, b) => a - b), ends[panel + 1]]);
      return [rule.map(([draw]) => sizeAt(draw)), rule.map(([, share]) => share * mass)];
    });
    return [[sizes, weights], ...parts];
  }

  moveTo(time: number): void {
    const { table, xs, symbols, meter } = this;
    if (this.rows.length > 0 && !dependsOn(this.size, symbols.t)) return;
    table.set(symbols.t, time);
    meter.work += 8 * xs.length * table.points;
    checkWork(meter);
    this.rows = Array.from(xs, (x) => {
      const row = new Float64Array(xs.length);
      let [first, last, meanSize] = [xs.length, 0, 0];
      for (const [sizes, weights] of this.sample(x)) {
        for (let j = 0; j < sizes.length; j++) {
          const cell = cellOf(xs, x + sizes[j]);
          const share = shareOf(xs, cell, x + sizes[j]);
          row[cell] += weights[j] * (1 - share);
          row[cell + 1] += weights[j] * share;
          first = Math.min(first, cell);
          last = Math.max(last, cell + 1);
          meanSize += weights[j] * sizes[j];
        }
      }
      return { first, weights: row.slice(first, last + 1), meanSize };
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
