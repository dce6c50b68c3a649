// The host's walker as lint uses it: within a budget, and with the point at which a path meets the edge of the domain.

import { sumOf } from "../../numerics/summaries.ts";
import { depthOf } from "../features.ts";
import type { Equation } from "../problem.ts";
import { HostWalker, type PathPoint } from "../process/host.ts";
import { FormulaProbe, TooCostly } from "./probe.ts";

/** Halvings of a step that put a point on the edge, to within rounding. */
const HALVINGS = 48;
/** The moves of one path may take this many times a check's work. */
const MOST_WORK = 5;

export class LintWalker extends HostWalker {
  /** Of a step and of testing once whether a point is in the domain, in the units of `FormulaProbe.cost`. */
  get stepCost(): number {
    return new FormulaProbe([this.equation.step.next]).cost + this.testCost;
  }

  private readonly testCost: number;

  /** Throws TooCostly if the dates or the domain would take too much of a check's `work`. */
  constructor(equation: Equation, work: number) {
    super(equation);
    const moves = equation.dates.map(({ x, times }) => (x ? times.length * new FormulaProbe([x]).cost : 0));
    if (sumOf(moves) > MOST_WORK * work) throw new TooCostly();
    this.testCost = equation.domain ? new FormulaProbe([depthOf(equation.domain.faces)]).cost : 0;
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
