// The discrete equation on one mesh: its best control, and its rows when it is linearised about an iterate.
import { formatNumber } from "../../../compiler/numbers.ts";
import { UsageError } from "../../errors.ts";
import type { Objective } from "./brent.ts";
import type { JumpMean } from "./jumps.ts";
import type { JumpTerm } from "./profile.ts";
import type { StepRecord } from "./residual.ts";
import type { Stencil } from "./stencil.ts";
import type { Meter, Table } from "./table.ts";
import type { Terms } from "./terms.ts";
import type { Rows } from "./tridiagonal.ts";

/** For the meter: operations on a node to try one control, besides those of the graphs. */
const TRIAL_COST = 8;

/** The mesh at one time. The table holds t, x, and u with its derivatives. */
export interface Layout {
  readonly stencil: Stencil;
  readonly inside: Uint8Array;
  readonly table: Table;
  readonly jumps: readonly JumpMean[];
}

/** The mean velocity that the jumps add at a node. */
function jumpVelocity({ equation }: Terms, { table, jumps }: Layout, i: number): number {
  return jumps.reduce((sum, { rows }, j) => sum + table.get(equation.jumps[j].rate)[i] * rows[i].meanSize, 0);
}

/** H itself as a function of the control, with the sign that makes the best control a maximum. */
export function hamiltonianOf({ equation, components }: Terms, table: Table): Objective {
  const { controls } = equation;
  const sign = controls?.direction === "maximize" ? 1 : -1;
  const values = new Float64Array(table.points);
  return (control) => {
    for (const { symbol } of controls?.variables ?? []) table.set(symbol, control);
    const hamiltonian = table.get(components[0].hamiltonian);
    for (let i = 0; i < values.length; i++) values[i] = sign * hamiltonian[i];
    return values;
  };
}

/**
 * The same for the rows themselves, with the diffusion that each control would add and the rule at the ends. Policy
 * iteration converges only if the control is the best for the very rows that are then solved.
 */
export function discreteHamiltonianOf(
  terms: Terms,
  layout: Layout,
  u: Float64Array,
  spreads: Float64Array,
  meter: Meter,
): Objective {
  const { stencil, table, jumps } = layout;
  const { equation, components } = terms;
  const [own] = components;
  const sign = equation.controls?.direction === "maximize" ? 1 : -1;
  const plain = hamiltonianOf(terms, table);
  const [slope, curvature] = [table.get(own.slope), table.get(own.curvature)];
  const ends = [0, stencil.last].map((i) => ({
    i,
    rise: u[i === 0 ? 1 : i - 1] - u[i],
    carried: jumpVelocity(terms, layout, i),
    jumped: jumps.reduce((sum, jump, j) => sum + table.get(equation.jumps[j].rate)[i] * (jump.at(i, u) - u[i]), 0),
  }));
  return (control) => {
    const values = plain(control);
    const velocity = table.get(own.velocity);
    const variance = table.get(terms.variance);
    for (let i = 1; i < stencil.last; i++) {
      const spread = Math.max(stencil.spread(i, velocity[i], variance[i]), spreads[i]);
      values[i] += sign * 0.5 * (spread - variance[i]) * curvature[i];
    }
    for (const { i, rise, carried, jumped } of ends) {
      const moves = stencil.stops(i, velocity[i] + carried)
        ? 0
        : stencil.endRate(i, velocity[i], variance[i]) * rise + jumped;
      values[i] += sign * (moves - velocity[i] * slope[i]);
    }
    meter.work += TRIAL_COST * values.length;
    return values;
  };
}

/** The rows of one component. They are made again for each iterate, in the same arrays. */
export class Linearised implements Rows {
  readonly below: Float64Array;
  readonly diagonal: Float64Array;
  readonly above: Float64Array;
  readonly right: Float64Array;
  readonly excess: Float64Array;
  /** See `Line`. */
  hidesNoise = false;
  /** The least that may stand for σ² at each node. It is 0 unless the velocity depends on u. */
  readonly spreads: Float64Array;
  /** The rate of each block's jumps in each row. */
  readonly rates: readonly Float64Array[];

  constructor(
    private readonly terms: Terms,
    private readonly component: number,
    nodes: number,
  ) {
    const column = (): Float64Array => new Float64Array(nodes);
    [this.below, this.diagonal, this.above, this.right, this.excess, this.spreads] = Array.from({ length: 6 }, column);
    this.rates = terms.equation.jumps.map(column);
  }

  /** The rows of weight · u − H(u) − the jumps' terms = known, with H linearised about the table's u. */
  make(layout: Layout, u: Float64Array, weight: number, known: Float64Array): void {
    const { terms, below, diagonal, above, right, excess, spreads } = this;
    const { stencil, table, inside, jumps } = layout;
    const { down, up, last } = stencil;
    const own = terms.components[this.component];
    const graphs = [own.hamiltonian, own.growth, own.velocity, own.slope, own.curvature, terms.variance];
    const [hamiltonian, growth, velocity, slope, curvature, variance] = graphs.map((graph) => table.get(graph));
    const boundary = own.boundary && table.get(own.boundary);
    const rates = terms.equation.jumps.map(({ rate }) => table.get(rate));
    for (const each of this.rates) each.fill(0);
    for (let i = 0; i <= last; i++) {
      below[i] = above[i] = 0;
      if (boundary && !inside[i]) {
        diagonal[i] = excess[i] = 1;
        right[i] = boundary[i];
        continue;
      }
      const b = velocity[i];
      const isEnd = i === 0 || i === last;
      const stops = isEnd && stencil.stops(i, b + jumpVelocity(terms, layout, i));
      if (!isEnd) {
        let spread = stencil.spread(i, b, variance[i]);
        if (!terms.isLinearInSlope) {
          // The local Lax-Friedrichs rule: the diffusion must cover the velocities on either side too.
          if (inside[i - 1]) spread = stencil.spread(i, velocity[i - 1], spread);
          if (inside[i + 1]) spread = stencil.spread(i, velocity[i + 1], spread);
          spreads[i] = spread = Math.max(spread, spreads[i]);
        }
        if (spread > variance[i] && variance[i] > 0) this.hidesNoise = true;
        below[i] = -(spread - b * up[i]) / (down[i] * (down[i] + up[i]));
        above[i] = -(spread + b * down[i]) / (up[i] * (down[i] + up[i]));
      } else if (!stops) (i === 0 ? above : below)[i] = -stencil.endRate(i, b, variance[i]);
      excess[i] = weight - growth[i];
      // A linear H leaves only its source, and the table then holds u = 0, so that nothing cancels.
      right[i] =
        known[i] +
        (hamiltonian[i] - b * slope[i] - 0.5 * variance[i] * curvature[i] - (terms.isLinear ? 0 : growth[i] * u[i]));
      for (let j = 0; j < rates.length && !stops; j++) {
        if (rates[j][i] < 0) throw negativeRate(rates[j][i], stencil.xs[i]);
        this.rates[j][i] = rates[j][i];
        excess[i] += rates[j][i];
        right[i] += rates[j][i] * jumps[j].at(i, u);
      }
      diagonal[i] = excess[i] - below[i] - above[i];
    }
  }

  jumpTerms({ jumps }: Layout): JumpTerm[] {
    return jumps.map(({ rows }, j) => ({ rows, rates: this.rates[j] }));
  }

  /** The step that these rows took to u, for the placing of cells. */
  record({ stencil, table, inside }: Layout, u: Float64Array, floor: Float64Array | undefined, dt: number): StepRecord {
    const own = this.terms.components[this.component];
    const [growth, velocity, variance] = [own.growth, own.velocity, this.terms.variance].map((each) => table.get(each));
    const { down, up, last } = stencil;
    const [, curvature] = stencil.derivatives(u);
    const ends = inside.map((isInside, i) => Number(!isInside || (floor !== undefined && u[i] <= floor[i])));
    const [central, upwind] = [new Float64Array(u.length), new Float64Array(u.length)];
    for (let i = 1; i < last; i++) {
      if (ends[i]) continue;
      const left = i > 1 && inside[i - 1] ? curvature[i] - curvature[i - 1] : 0;
      const right = i < last - 1 && inside[i + 1] ? curvature[i + 1] - curvature[i] : 0;
      // σ² h² u⁗ / 24 and b h² u‴ / 6.
      central[i] =
        (variance[i] * Math.abs(right - left) + Math.abs(velocity[i] * (left + right)) * (down[i] + up[i])) / 24;
      const added = stencil.spread(i, velocity[i], variance[i]) - variance[i];
      upwind[i] = 0.5 * added * Math.abs(curvature[i]);
    }
    const rates = (entries: Float64Array): Float64Array => entries.map((entry, i) => (ends[i] ? 0 : -entry));
    const discount = growth.map((rate, i) => (ends[i] ? 0 : Math.max(-rate, 0)));
    return { dt, down: rates(this.below), up: rates(this.above), discount, ends, central, upwind };
  }
}

function negativeRate(rate: number, x: number): UsageError {
  const message = `the \`rate\` of a jump is ${formatNumber(rate, 3)} at x = ${formatNumber(x, 3)}`;
  return new UsageError("negative-rate", message, "A rate cannot be negative. Write `max(…, 0)`.");
}
