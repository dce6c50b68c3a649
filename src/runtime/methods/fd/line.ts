// The equation on one mesh: central differences, and one implicit step by Newton's method.
import { isContinuous } from "../../../compiler/analysis/continuity.ts";
import { dependsOn } from "../../../compiler/graph/node.ts";
import { formatNumber } from "../../../compiler/numbers.ts";
import { DivergenceError, UsageError } from "../../errors.ts";
import { bisect, cellOf, shareOf } from "./breaks.ts";
import { JumpMean } from "./jumps.ts";
import type { Mesh } from "./mesh.ts";
import { choosePolicy } from "./policy.ts";
import { type Meter, Table } from "./table.ts";
import type { Event, Terms } from "./terms.ts";
import { type Rows, solveRows } from "./tridiagonal.ts";

/** u at the nodes, as [component][node]. */
export type Values = readonly Float64Array[];

/** As a share of the next cell: how far from a node its two sides are looked at. */
const SIDE = 1e-6;
const MOST_ITERATIONS = 200;
/** After this many, the added diffusion may only grow, and the control moves less freely, since those and the solution could otherwise chase each other. */
const FREE_ITERATIONS = 5;
/** For the meter: operations on a node in one linearisation and in one elimination. */
const ROW_COST = 12;
const PASS_COST = 4;

export class Line {
  /** False once an iteration has failed to settle, or a step was too long for the growth of u. */
  settled = true;
  /** The mesh, but that a node outside the domain and next to it is moved onto the edge. */
  private xs: Float64Array;
  private inside: Uint8Array;
  private placed = false;
  private readonly table: Table;
  private readonly jumps: readonly JumpMean[];
  private readonly rows: Rows;
  /** Twice the diffusion of each component's rows, and the control, as the last iteration had them. */
  private readonly spreads: readonly Float64Array[];
  private policy: Float64Array | undefined;
  /** The mesh just below and just above each node. */
  private readonly sides: readonly Table[];

  constructor(
    private readonly terms: Terms,
    private readonly mesh: Mesh,
    private readonly level: number,
    private readonly meter: Meter,
  ) {
    const { symbols, jumps } = terms.equation;
    const { xs } = mesh;
    const column = (): Float64Array => new Float64Array(xs.length);
    this.xs = xs;
    this.inside = new Uint8Array(xs.length).fill(1);
    this.table = new Table(xs.length, meter).set(symbols.x, xs);
    this.jumps = jumps.map((jump) => new JumpMean(jump, symbols, xs, level, meter));
    this.rows = { below: column(), diagonal: column(), above: column(), right: column() };
    this.spreads = terms.components.map(column);
    this.sides = [-1, 1].map((side) =>
      new Table(xs.length, meter).set(
        symbols.x,
        xs.map((x, i) => x + SIDE * ((xs[i + side] ?? x) - x)),
      ),
    );
  }

  private moveTo(time: number): void {
    const { depth, equation } = this.terms;
    const { t, x } = equation.symbols;
    this.table.set(t, time);
    for (const jump of this.jumps) jump.moveTo(time);
    if (!depth || (this.placed && !dependsOn(depth, t))) return;
    this.placed = true;
    const [left, right] = this.sides.map((side) => side.set(t, time).get(depth));
    const probe = new Table(1, this.meter).set(t, time);
    const { xs } = this.mesh;
    this.inside = Uint8Array.from(xs, (_, i) => Number(left[i] > 0 && right[i] > 0));
    // A `boundary` that jumps may do so at the edge itself, and is then read from outside.
    const beyond = equation.domain && !isContinuous(equation, equation.domain.boundary) ? SIDE : 0;
    this.xs = xs.map((node, i) => {
      const next = this.inside[i] ? undefined : [i - 1, i + 1].find((j) => this.inside[j]);
      if (next === undefined) return node;
      const edge = bisect(xs[next], node, (each) => probe.set(x, each).get(depth)[0] > 0);
      return edge + beyond * (node - xs[next]);
    });
    this.table.set(x, this.xs);
  }

  /** Whether both ends of the mesh are outside the domain at time 0. */
  isClosed(): boolean {
    this.moveTo(0);
    return !this.inside[0] && !this.inside.at(-1);
  }

  /** u just before an event. At a step in it, a node takes the mean over its cell, but for a last event, at time 0. */
  across({ move, values }: Event, time: number, after: Values): Values {
    const { xs, terms } = this;
    const { t, x } = terms.equation.symbols;
    const tables = time === 0 ? [new Table(xs.length, this.meter).set(x, this.mesh.xs)] : this.sides;
    const [left, right = left] = tables.map((table) => {
      const targets = table.set(t, time).get(move);
      for (const [c, u] of after.entries()) {
        const read = (target: number): number => {
          const cell = cellOf(xs, target);
          return u[cell] + shareOf(xs, cell, target) * (u[cell + 1] - u[cell]);
        };
        table.set(terms.components[c].u, targets.map(read));
      }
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

  /** Puts u and its derivatives in the table, and the best control for them. The ends have no curvature. */
  private differentiate(values: Values, isSettling = false): void {
    const { xs, table, terms } = this;
    const last = xs.length - 1;
    for (const [c, u] of values.entries()) {
      const [slope, curvature] = [new Float64Array(last + 1), new Float64Array(last + 1)];
      for (let i = 1; i < last; i++) {
        const below = xs[i] - xs[i - 1];
        const above = xs[i + 1] - xs[i];
        const left = (u[i] - u[i - 1]) / below;
        const right = (u[i + 1] - u[i]) / above;
        slope[i] = (above * left + below * right) / (below + above);
        curvature[i] = (2 * (right - left)) / (below + above);
      }
      slope[0] = (u[1] - u[0]) / (xs[1] - xs[0]);
      slope[last] = (u[last] - u[last - 1]) / (xs[last] - xs[last - 1]);
      const component = terms.components[c];
      table.set(component.u, u).set(component.slope, slope).set(component.curvature, curvature);
    }
    const { controls } = terms.equation;
    if (controls)
      this.policy = choosePolicy(table, terms.components[0].hamiltonian, controls, this.level, this.policy, isSettling);
  }

  /** The rows of weight · u − H(u) − the jumps' terms = known, with H linearised about the table's u. */
  private linearise(c: number, u: Float64Array, weight: number, known: Float64Array): void {
    const { xs, table, inside, terms } = this;
    const { below, diagonal, above, right } = this.rows;
    const [own, spreads] = [terms.components[c], this.spreads[c]];
    const graphs = [own.hamiltonian, own.growth, own.velocity, own.slope, own.curvature, terms.variance];
    const [hamiltonian, growth, velocity, slope, curvature, variance] = graphs.map((graph) => table.get(graph));
    const boundary = own.boundary && table.get(own.boundary);
    const rates = terms.equation.jumps.map(({ rate }) => table.get(rate));
    const last = xs.length - 1;
    // The ends reflect the noise. Paths that stopped there would keep a mean which X itself may lose, as a strict local
    // martingale does. With no horizon they do stop, or those that go for good would all come back.
    const reflects = terms.equation.stationary ? 0 : 1;
    for (let i = 0; i <= last; i++) {
      if (boundary && !inside[i]) {
        below[i] = above[i] = 0;
        diagonal[i] = 1;
        right[i] = boundary[i];
        continue;
      }
      const b = velocity[i];
      const down = i > 0 ? xs[i] - xs[i - 1] : 0;
      const up = i < last ? xs[i + 1] - xs[i] : 0;
      // At an end, only a velocity that points inward counts.
      below[i] = i === last ? (Math.min(b, 0) - (reflects * variance[i]) / down) / down : 0;
      above[i] = i === 0 ? -(Math.max(b, 0) + (reflects * variance[i]) / up) / up : 0;
      if (i > 0 && i < last) {
        // Just enough added diffusion to keep the scheme monotone, and so convergent to the viscosity solution.
        const forward = Math.max(b, inside[i - 1] ? velocity[i - 1] : b, inside[i + 1] ? velocity[i + 1] : b);
        const backward = Math.min(b, inside[i - 1] ? velocity[i - 1] : b, inside[i + 1] ? velocity[i + 1] : b);
        const spread = Math.max(variance[i], forward * up, -backward * down, spreads[i]);
        spreads[i] = spread;
        below[i] = -(spread - b * up) / (down * (down + up));
        above[i] = -(spread + b * down) / (up * (down + up));
      }
      diagonal[i] = weight - growth[i] - below[i] - above[i];
      right[i] = known[i] + hamiltonian[i] - growth[i] * u[i] - b * slope[i] - 0.5 * variance[i] * curvature[i];
      for (let j = 0; j < rates.length; j++) {
        if (rates[j][i] < 0) throw negativeRate(rates[j][i], xs[i]);
        diagonal[i] += rates[j][i];
        right[i] += rates[j][i] * this.jumps[j].at(i, u);
      }
    }
  }

  /** Solves weight · u − H(u) − the jumps' terms = known at a time, in place of the guess, to a relative `tolerance`. */
  step(time: number, weight: number, known: Values, guess: Values, tolerance: number): void {
    const { obstacle } = this.terms.equation;
    this.moveTo(time);
    const { inside, xs } = this;
    // Where the obstacle is above the boundary's value, a path stops just before it would leave.
    const floor =
      obstacle &&
      this.table.get(obstacle).map((value, i) => (inside[i - 1] || inside[i] || inside[i + 1] ? value : -Infinity));
    for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
      if (iteration < FREE_ITERATIONS) for (const spreads of this.spreads) spreads.fill(0);
      this.differentiate(guess, iteration >= FREE_ITERATIONS);
      let change = 0;
      let stable = true;
      const next = guess.map((u, c) => {
        this.linearise(c, u, weight, known[c]);
        const solved = u.slice();
        const outcome = solveRows(this.rows, solved, floor);
        this.meter.work += xs.length * (ROW_COST + PASS_COST * outcome.passes);
        stable &&= outcome.stable;
        const scale = this.scaleOf(solved);
        for (let i = 0; i < xs.length; i++) {
          if (!inside[i]) continue;
          if (!Number.isFinite(solved[i]))
            throw notFinite(
              xs[this.rows.right.findIndex((value, j) => inside[j] > 0 && !Number.isFinite(value))] ?? xs[i],
            );
          change = Math.max(change, Math.abs(solved[i] - u[i]) / (Math.abs(solved[i]) + scale));
        }
        return solved;
      });
      for (const [c, u] of next.entries()) guess[c].set(u);
      if (change > tolerance) continue;
      this.settled &&= stable;
      return;
    }
    this.settled = false;
  }

  /** The size of u on the half of the nodes around x0. */
  scaleOf(u: Float64Array): number {
    const { start } = this.mesh;
    let scale = 1e-300;
    for (let i = start >> 1; i <= (start + u.length) >> 1 && i < u.length; i++)
      if (this.inside[i]) scale = Math.max(scale, Math.abs(u[i]));
    return scale;
  }

  /** u, z and any control at x0. */
  atStart(values: Values): number[] {
    const { table, mesh, terms } = this;
    const { symbols, controls } = terms.equation;
    this.differentiate(values);
    const point = new Table(1, this.meter).set(symbols.t, 0).set(symbols.x, mesh.xs[mesh.start]);
    for (const { symbol } of controls?.variables ?? []) point.set(symbol, table.get(symbol)[mesh.start]);
    const noise = terms.noise.map((entry) => point.get(entry)[0]);
    const z = terms.components.flatMap(({ slope }) => noise.map((entry) => entry * table.get(slope)[mesh.start]));
    const chosen = controls?.variables.map(({ symbol }) => table.get(symbol)[mesh.start]) ?? [];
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

function negativeRate(rate: number, x: number): UsageError {
  const message = `the \`rate\` of a jump is ${formatNumber(rate, 3)} at x = ${formatNumber(x, 3)}`;
  return new UsageError("negative-rate", message, "A rate cannot be negative. Write `max(…, 0)`.");
}
