// What the features do to lint's paths: dates move them, and the domain ends them. They do not jump.
import { calendarOf, depthOf, typicalControls } from "../features.ts";
import type { Node } from "../graph/node.ts";
import type { Equation } from "../problem.ts";
import type { PathPoint } from "../process/host.ts";
import { FormulaProbe, TooCostly } from "./probe.ts";

/** Halvings of a step that put a point on the edge, to within rounding. */
const HALVINGS = 48;
/** The moves of one path may take this many times a check's work. */
const MOST_WORK = 5;

export class Course {
  /** Of looking at the domain once. */
  readonly cost: number;
  /** X just after time 0. */
  readonly start: Float64Array;
  private readonly depth: FormulaProbe | undefined;
  private readonly moves: readonly (readonly [time: number, move: FormulaProbe])[];
  private readonly controls: ReadonlyMap<Node, Float64Array>;

  constructor(
    private readonly equation: Equation,
    work: number,
  ) {
    const moving = equation.dates.filter(({ x }) => x);
    const probes = new Map(moving.map((block) => [block, new FormulaProbe([block.x as Node])]));
    this.moves = [...calendarOf(moving)].map(([time, [block]]) => [time, probes.get(block) as FormulaProbe]);
    if (this.moves.reduce((cost, [, move]) => cost + move.cost, 0) > MOST_WORK * work) throw new TooCostly();
    this.depth = equation.domain && new FormulaProbe([depthOf(equation.domain.faces)]);
    this.cost = this.depth?.cost ?? 0;
    this.controls = typicalControls(equation);
    this.start = this.moved(equation.x0, -1, 0);
  }

  private pointOf(t: number, x: Float64Array): Map<Node, Float64Array> {
    const { symbols } = this.equation;
    return new Map([[symbols.x, x]]).set(symbols.t, Float64Array.of(t));
  }

  /** After the dates in (from, to]. */
  private moved(x: Float64Array, from: number, to: number): Float64Array {
    const due = this.moves.filter(([time]) => time > from && time <= to);
    return due.reduce((now, [time, move]) => move.at(this.pointOf(time, now))[0], x);
  }

  isInside(t: number, x: Float64Array): boolean {
    return !this.depth || this.depth.at(this.pointOf(t, x))[0][0] > 0;
  }

  /** The step's results, after any dates that it passes. */
  advance(step: FormulaProbe, inputs: Map<Node, Float64Array>): Float64Array[] {
    const { t, dt } = this.equation.symbols;
    const [from, length] = [t, dt].map((symbol) => (inputs.get(symbol) as Float64Array)[0]);
    for (const [symbol, value] of this.controls) inputs.set(symbol, value);
    // A sum of a time and a step may miss the next time by rounding.
    const later = (time: number): number => time * (1 + 1e-12);
    return step.at(inputs).map((next) => this.moved(next, later(from), later(from + length)));
  }

  /** If the path leaves the domain: its points before that, but for the first, and the point on the edge. */
  exitOf(
    path: readonly PathPoint[],
    end: Float64Array | undefined,
  ): { before: PathPoint[]; edges: PathPoint[] } | undefined {
    const last = path[path.length - 1];
    const all = end ? [...path, { ...last, t: last.t + last.dt, x: end }] : path;
    const out = all.findIndex(({ t, x }) => !this.isInside(t, x));
    if (out <= 0) return out < 0 ? undefined : { before: [], edges: [] };
    const [from, to] = [all[out - 1], all[out]];
    const along = (share: number): PathPoint => ({
      ...from,
      t: from.t + share * from.dt,
      x: from.x.map((entry, i) => entry + share * (to.x[i] - entry)),
    });
    let [near, far] = [0, 1];
    for (let i = 0; i < HALVINGS; i++) {
      const middle = along((near + far) / 2);
      if (this.isInside(middle.t, middle.x)) near = (near + far) / 2;
      else far = (near + far) / 2;
    }
    const before = [...all.slice(1, out), along(near / 2)].filter(({ t, x }) => this.isInside(t, x));
    return { before, edges: [along(near)] };
  }
}
