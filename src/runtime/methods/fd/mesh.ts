// The coarsest mesh for each range of x. x0, the domain's edges and every break are nodes.
import { dependsOn, type Node } from "../../../compiler/graph/node.ts";
import { horizonOf } from "../../../compiler/problem.ts";
import { type Axis, axisOf, SPACING } from "./axis.ts";
import { breaksOf, cellOf, evenly } from "./breaks.ts";
import { type Cell, type Mesh, nodesOf, partsOf } from "./cells.ts";
import { gradeEdges, resolveData, resolveLayer } from "./features.ts";
import type { Meter } from "./table.ts";
import type { Terms } from "./terms.ts";

/** Breaks are sought between this many points for each unit of s, and at this many dates. */
const SCAN = 256;
const MOST_DATES = 32;
/** In s. Knots that are closer than this are one. */
const SAME_KNOT = 1e-7;

/** The graphs of x that make up the problem, each with a time at which to read it. */
function dataOf({ equation, events, components }: Terms): [Node, number][] {
  const seen = new Set<Node>();
  const dated = [...events].flatMap(([time, { values }], n): [Node, number][] => {
    if (seen.has(values[0]) && (n > MOST_DATES || !dependsOn(values[0], equation.symbols.t))) return [];
    seen.add(values[0]);
    return values.map((value) => [value, time]);
  });
  const always = [...components.map((each) => each.hamiltonian), ...equation.jumps.map((jump) => jump.rate)];
  return [...dated, ...always.map((graph): [Node, number] => [graph, horizonOf(equation)])];
}

export class Meshes {
  readonly mostWidenings: number;
  /** See `Graded`. */
  readonly remainder: number;
  private readonly axis: Axis;
  private readonly data: readonly [Node, number][];
  /** The domain's nearest edges, or none if it moves. */
  private readonly edges: readonly number[];
  /** By the number of widenings. Each has the cells of the one before, so two ranges differ by their ends alone. */
  private readonly ranges: (readonly Cell[])[];

  constructor(
    private readonly terms: Terms,
    private readonly meter: Meter,
  ) {
    const { equation, depth } = terms;
    const x0 = equation.x0[0];
    this.axis = axisOf(terms, meter);
    this.data = dataOf(terms);
    this.mostWidenings = this.axis.mostWidenings;
    // An edge at 0 is found only to the rounding of x0, and a graded mesh goes far nearer to it than that.
    const edges = this.axis.edges.map((edge) => (Math.abs(edge) < 1e-14 * Math.abs(x0) ? 0 : edge));
    this.edges = depth && !dependsOn(depth, equation.symbols.t) ? edges : [];
    const plain = this.between(this.axis.endOf(-1, 0), this.axis.endOf(1, 0));
    const resolved = resolveLayer(terms, resolveData(terms, plain, this.data, meter), meter);
    const { cells, remainder } = gradeEdges(terms, resolved, this.edges, meter);
    this.ranges = [cells];
    this.remainder = remainder;
  }

  /** Cells from one value of s to another. */
  private between(from: number, to: number): Cell[] {
    if (to - from < SAME_KNOT) return [];
    const { place, sOf } = this.axis;
    const { symbols, x0 } = this.terms.equation;
    const scan = evenly(from, to, Math.ceil(SCAN * (to - from))).map(place);
    const breaks = this.data.flatMap(([graph, time]) =>
      breaksOf([graph], symbols.x, scan, new Map([[symbols.t, time]]), this.meter),
    );
    const exact = [x0[0], ...this.edges].map((x) => ({ s: sOf(x), x }));
    const knots: { s: number; x: number }[] = [];
    for (const knot of [
      ...exact,
      ...[from, to].map((s) => ({ s, x: place(s) })),
      ...breaks.map((x) => ({ s: sOf(x), x })),
    ]) {
      const isInRange = knot.s > from - SAME_KNOT && knot.s < to + SAME_KNOT;
      if (isInRange && knots.every(({ s }) => Math.abs(s - knot.s) > SAME_KNOT)) knots.push(knot);
    }
    knots.sort((a, b) => a.s - b.s);
    return knots.slice(1).flatMap(({ s, x }, i) => {
      const whole = { low: knots[i].x, high: x, from: knots[i].s, to: s, place };
      return partsOf(whole, Math.ceil((s - knots[i].s) / SPACING - 1e-9));
    });
  }

  /** The coarsest mesh after the range has been doubled so many times. */
  cellsOf(widenings: number): readonly Cell[] {
    const { ranges, axis } = this;
    for (let n = ranges.length; n <= widenings; n++) {
      const below = this.between(axis.endOf(-1, n), axis.endOf(-1, n - 1));
      const above = this.between(axis.endOf(1, n - 1), axis.endOf(1, n));
      ranges.push([...below, ...ranges[n - 1], ...above]);
    }
    return ranges[widenings];
  }

  /** Each level halves every cell. */
  meshOf(cells: readonly Cell[], level: number): Mesh {
    const { axis } = this;
    const xs = nodesOf(cells, level);
    // Half of the first range in s, which is about two standard deviations.
    const [low, high] = [-1, 1].map((side) => cellOf(xs, axis.place(axis.endOf(side, 0) / 2)));
    const start = xs.indexOf(this.terms.equation.x0[0]);
    return { xs, start, core: [low, high + 1], edges: this.edges.filter(Number.isFinite) };
  }
}
