// The equation on one mesh, and one implicit step of it by Newton's method and policy iteration.
import { isContinuous } from "../../../compiler/analysis/continuity.ts";
import { typicalControls } from "../../../compiler/features.ts";
import { dependsOn } from "../../../compiler/graph/node.ts";
import { formatNumber } from "../../../compiler/numbers.ts";
import { DivergenceError } from "../../errors.ts";
import { bisect, interpolate } from "./breaks.ts";
import type { Mesh } from "./cells.ts";
import { Contact } from "./contact.ts";
import { JumpMean } from "./jumps.ts";
import type { PolicySearch } from "./policy.ts";
import { solveWithJumps } from "./profile.ts";
import type { StepRecord } from "./residual.ts";
import { discreteHamiltonianOf, hamiltonianOf, type Layout, Linearised } from "./rows.ts";
import { Stencil } from "./stencil.ts";
import { checkWork, type Meter, Table } from "./table.ts";
import type { Event, Terms } from "./terms.ts";
import { solveRows } from "./tridiagonal.ts";

/** u at the nodes, as [component][node]. */
export type Values = readonly Float64Array[];

/** As a share of the next cell: how far from a node its two sides are looked at. */
const SIDE = 1e-6;
const MOST_ITERATIONS = 200;
/** A mesh with more nodes than this starts from a coarser one's solution, and its policy has little way to go. */
const MOST_CROSSED = 1000;
/** After this many, the diffusion that is added for a nonlinear f may only grow, since it and u could chase each other. */
const FREE_ITERATIONS = 5;
/** The relative precision of the control on the coarsest mesh. It falls as h², so even at a kink its loss does too. */
const CONTROL_PRECISION = 1e-3;
/** For the meter: operations on a node in one linearisation and in one elimination. */
const ROW_COST = 12;
const PASS_COST = 4;

export class Line {
  /** False once an iteration has failed to settle, or a step was too long for the growth of u. */
  settled = true;
  readonly contact: Contact;
  /** Its nodes are the mesh's, but that one outside the domain and next to it is moved onto the edge. */
  private layout: Layout;
  private placed = false;
  private readonly rows: readonly Linearised[];
  private floor: Float64Array | undefined;
  /** The control at each node, if there is one. The first step starts from what it is given here. */
  policy: Float64Array;
  /** The mesh just below and just above each node. */
  private readonly sides: readonly Table[];

  constructor(
    private readonly terms: Terms,
    private readonly search: PolicySearch | undefined,
    readonly mesh: Mesh,
    private readonly level: number,
    private readonly meter: Meter,
  ) {
    const { symbols, jumps, stationary } = terms.equation;
    const { xs, edges } = mesh;
    this.layout = {
      stencil: new Stencil(xs, stationary),
      inside: new Uint8Array(xs.length).fill(1),
      table: new Table(xs.length, meter).set(symbols.x, xs),
      jumps: jumps.map((jump) => new JumpMean(jump, symbols, xs, edges, level, meter)),
    };
    const [typical] = typicalControls(terms.equation).values();
    this.policy = new Float64Array(xs.length).fill(typical?.[0] ?? 0);
    this.contact = new Contact(mesh.start);
    this.rows = terms.components.map((_, c) => new Linearised(terms, c, xs.length));
    this.sides = [-1, 1].map((side) =>
      new Table(xs.length, meter).set(
        symbols.x,
        xs.map((x, i) => x + SIDE * ((xs[i + side] ?? x) - x)),
      ),
    );
  }

  get xs(): Float64Array {
    return this.layout.stencil.xs;
  }

  /** Whether diffusion was added at a node that has some noise of its own. The rows there do not depend on that noise. */
  get hidesNoise(): boolean {
    return this.rows.some((rows) => rows.hidesNoise);
  }

  private moveTo(time: number): void {
    const { depth, equation } = this.terms;
    const { t, x } = equation.symbols;
    const { table, jumps } = this.layout;
    table.set(t, time);
    for (const jump of jumps) jump.moveTo(time);
    if (!depth || (this.placed && !dependsOn(depth, t))) return;
    this.placed = true;
    const [left, right] = this.sides.map((side) => side.set(t, time).get(depth));
    const probe = new Table(1, this.meter).set(t, time);
    const { xs, edges } = this.mesh;
    const inside = Uint8Array.from(xs, (node, i) => Number(left[i] > 0 && right[i] > 0 && !edges.includes(node)));
    // A `boundary` that jumps may do so at the edge itself, and is then read from outside.
    const beyond = equation.domain && !isContinuous(equation, equation.domain.boundary) ? SIDE : 0;
    const moved = xs.map((node, i) => {
      const next = inside[i] ? undefined : [i - 1, i + 1].find((j) => inside[j]);
      if (next === undefined) return node;
      const edge = bisect(xs[next], node, (each) => probe.set(x, each).get(depth)[0] > 0);
      return edge + beyond * (node - xs[next]);
    });
    this.layout = { stencil: new Stencil(moved, equation.stationary), inside, table: table.set(x, moved), jumps };
  }

  /** Whether both ends of the mesh are outside the domain at time 0. */
  isClosed(): boolean {
    this.moveTo(0);
    const { inside } = this.layout;
    return !inside[0] && !inside.at(-1);
  }

  /** u just before an event. At a step in it, a node takes the mean over its cell, but for a last event, at time 0. */
  across({ move, values }: Event, time: number, after: Values): Values {
    const { terms } = this;
    const { xs } = this.layout.stencil;
    const { t, x } = terms.equation.symbols;
    const tables = time === 0 ? [new Table(xs.length, this.meter).set(x, this.mesh.xs)] : this.sides;
    const [left, right = left] = tables.map((table) => {
      const targets = table.set(t, time).get(move);
      for (const [c, u] of after.entries()) table.set(terms.components[c].u, interpolate(xs, u, targets));
      return values.map((value) => table.get(value));
    });
    this.meter.work += 2 * ROW_COST * xs.length;
    return left.map((u, c) =>
      u.map((value, i) => {
        const [below, above] = [xs[i] - (xs[i - 1] ?? xs[i]), (xs[i + 1] ?? xs[i]) - xs[i]];
        return (below * value + above * right[c][i]) / (below + above);
      }),
    );
  }

  /** Puts u and its derivatives in the table. */
  private differentiate(values: Values): void {
    const { stencil, table } = this.layout;
    for (const [c, u] of values.entries()) {
      const [slope, curvature] = stencil.derivatives(u);
      const component = this.terms.components[c];
      table.set(component.u, u).set(component.slope, slope).set(component.curvature, curvature);
    }
  }

  /** Puts in the table what the rows are linearised about: the iterate, and the best control for it or the last one. */
  private prepare(values: Values, searches = true): void {
    const { terms, search, layout, meter } = this;
    const [first] = terms.components;
    if (search || !terms.isLinear) this.differentiate(values);
    if (search && searches) {
      const objective = discreteHamiltonianOf(terms, layout, values[0], this.rows[0].spreads, meter);
      const { below, above } = this.rows[0];
      const rounding = values[0].map((u, i) => -4 * Number.EPSILON * Math.abs(u) * (below[i] + above[i]));
      this.policy = search.choose(objective, CONTROL_PRECISION / 4 ** this.level, this.policy, rounding);
    }
    for (const { symbol } of terms.equation.controls?.variables ?? []) layout.table.set(symbol, this.policy);
    if (terms.isLinear) layout.table.set(first.u, 0).set(first.slope, 0).set(first.curvature, 0);
  }

  /** The solution of the rows of one component, linearised about u, and whether the step was stable. */
  private solve(c: number, u: Float64Array, weight: number, known: Float64Array): [Float64Array, boolean] {
    const { layout, meter } = this;
    const rows = this.rows[c];
    rows.make(layout, u, weight, known);
    const solved = u.slice();
    const { stable, passes, held } = solveRows(rows, solved, this.floor);
    meter.work += u.length * (ROW_COST + PASS_COST * passes);
    const isDense = this.terms.equation.stationary && layout.jumps.length > 0;
    const isStable = isDense ? solveWithJumps(rows, rows.jumpTerms(layout), u, held, solved, meter) : stable;
    const { inside, stencil } = layout;
    for (let i = 0; i < u.length; i++) {
      if (!inside[i] || Number.isFinite(solved[i])) continue;
      const source = rows.right.findIndex((value, j) => inside[j] > 0 && !Number.isFinite(value));
      throw notFinite(stencil.xs[source < 0 ? i : source]);
    }
    return [solved, isStable];
  }

  /** Solves weight · u − H(u) − the jumps' terms = known at a time, in place of the guess, to a relative `tolerance`. */
  step(time: number, weight: number, known: Values, guess: Values, tolerance: number): void {
    const { obstacle } = this.terms.equation;
    this.moveTo(time);
    const { inside, table, jumps } = this.layout;
    // Where the obstacle is above the boundary's value, a path stops just before it would leave.
    this.floor =
      obstacle &&
      table.get(obstacle).map((value, i) => (inside[i - 1] || inside[i] || inside[i + 1] ? value : -Infinity));
    const { isLinear, equation } = this.terms;
    const isExact = isLinear && !this.search && (jumps.length === 0 || (equation.stationary && !obstacle));
    // In a long step, a change of policy may have to cross the whole mesh, at one node in each iteration.
    const most =
      MOST_ITERATIONS + (this.search && this.terms.equation.stationary ? Math.min(inside.length, MOST_CROSSED) : 0);
    for (let iteration = 0; iteration < most; iteration++) {
      if (iteration < FREE_ITERATIONS) for (const { spreads } of this.rows) spreads.fill(0);
      // The last policy gives a first iterate that is cheap, and so near that one search usually confirms it.
      const isLagged = iteration === 0 && this.search !== undefined && this.prepareLagged(guess);
      if (!isLagged) this.prepare(guess);
      const next = guess.map((u, c) => this.solve(c, u, weight, known[c]));
      const isDone = isExact || next.every(([solved], c) => this.distance(guess[c], solved) <= tolerance);
      for (const [c, [solved]] of next.entries()) guess[c].set(solved);
      checkWork(this.meter);
      if (!isDone || isLagged) continue;
      this.settled &&= next.every(([, stable]) => stable);
      return;
    }
    this.settled = false;
  }

  /** Prepares with the last policy, and says whether the Hamiltonian is then finite inside the domain. */
  private prepareLagged(values: Values): boolean {
    const { table, inside } = this.layout;
    this.prepare(values, false);
    return table.get(this.terms.components[0].hamiltonian).every((value, i) => !inside[i] || Number.isFinite(value));
  }

  /** The largest relative change inside the domain. */
  private distance(from: Float64Array, to: Float64Array): number {
    const { inside } = this.layout;
    const scale = this.scaleOf(to);
    let most = 0;
    for (let i = 0; i < to.length; i++)
      if (inside[i]) most = Math.max(most, Math.abs(to[i] - from[i]) / (Math.abs(to[i]) + scale));
    return most;
  }

  /** The size of u near x0. */
  scaleOf(u: Float64Array): number {
    const [first, last] = this.mesh.core;
    let scale = 1e-300;
    for (let i = first; i <= last; i++) if (this.layout.inside[i]) scale = Math.max(scale, Math.abs(u[i]));
    return scale;
  }

  followContact([u]: Values, dt: number): void {
    if (this.floor) this.contact.follow(this.xs, u, this.floor, dt);
  }

  /** The last step, which gave `values`. */
  record(values: Values, dt: number): StepRecord {
    this.meter.work += 4 * ROW_COST * values[0].length;
    return this.rows[0].record(this.layout, values[0], this.floor, dt);
  }

  /** Checks that the search for the control misses no peak of the Hamiltonian at these values. */
  audit(values: Values): void {
    const { inside, table } = this.layout;
    if (!this.search) return;
    this.differentiate(values);
    this.search.audit(hamiltonianOf(this.terms, table), inside.length, (i) => inside[i] > 0);
  }

  /** u, z and any control at x0. */
  atStart(values: Values): number[] {
    const { mesh, terms } = this;
    const { symbols, controls } = terms.equation;
    // A date at time 0 may have changed u since the last step chose its control.
    if (this.search) this.prepare(values);
    const point = new Table(1, this.meter).set(symbols.t, 0).set(symbols.x, mesh.xs[mesh.start]);
    const chosen = this.search ? [this.policy[mesh.start]] : [];
    for (const { symbol } of controls?.variables ?? []) point.set(symbol, chosen[0]);
    const noise = terms.noise.map((entry) => point.get(entry)[0]);
    const slopes = values.map((u) => this.layout.stencil.derivatives(u)[0][mesh.start]);
    const z = slopes.flatMap((slope) => noise.map((entry) => entry * slope));
    return [...values.map((u) => u[mesh.start]), ...z, ...chosen];
  }
}

function notFinite(x: number): DivergenceError {
  return new DivergenceError(
    `the finite differences are not finite near x = ${formatNumber(x, 3)}`,
    undefined,
    "Their grid reaches further than most paths do. Check that f, g and the boundary are finite there, and that u does not blow up.",
  );
}
