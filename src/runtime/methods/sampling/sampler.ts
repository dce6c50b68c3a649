// Draws from a plan's strata and keeps their tallies and the count of work.

import type { Equation } from "../../../compiler/problem.ts";
import { LANES } from "../../../compiler/program.ts";
import { RANDOMISATIONS } from "../../../numerics/statistics.ts";
import { RATES, type Rates } from "../../paths/work.ts";
import type { Context } from "../method.ts";
import { GAP_NOISE_SHARE } from "./assess.ts";
import type { SamplingPlan, Stratum } from "./plan.ts";
import { StratumTally } from "./tally.ts";

/** The share of the work that is spread evenly, so that a stratum whose first samples were quiet still gets more. */
const EVEN_SHARE = 0.1;

/** A draw has at least this many observations, if the stratum allows: one block for each of two threads. */
const SMALLEST_DRAW = 4 * LANES;

/**
 * A rival must need this many times less work. Trials are noisy, and a lattice grows only by doubling, so that it may
 * leave half of the budget unused.
 */
const CLEAR_GAIN = 2;

export class Sampler {
  readonly strata: Stratum[];
  /** As [stratum][component]. */
  tallies: StratumTally[][] = [];
  refinement = 1;
  /** All work so far, and the part of it since the last refinement, which discarded the earlier samples. */
  spent = 0;
  kept = 0;
  private drawn = 0;
  private stream = 0;
  private readonly rates: Rates;
  private readonly scratch: Float64Array[];

  constructor(
    private readonly equation: Equation,
    private readonly plan: SamplingPlan,
    private readonly context: Context,
  ) {
    this.strata = [...plan.strata];
    this.rates = RATES[context.engine.name];
    const most = Math.max(...[...plan.strata, ...(plan.further ?? [])].map((stratum) => stratum.most));
    this.scratch = Array.from({ length: plan.grids + 1 }, () => new Float64Array(most));
  }

  /** Paths behind the present tallies. */
  get paths(): number {
    return this.tallies.reduce((sum, [{ value }], s) => sum + value.count * (this.strata[s].paths ?? 1), 0);
  }

  private drawSize(stratum: Stratum, refinement: number): number {
    if (stratum.onLattice) return stratum.most;
    const fitting = Math.ceil(this.rates.piece / stratum.cost(refinement).work / SMALLEST_DRAW) * SMALLEST_DRAW;
    return Math.min(stratum.most, fitting);
  }

  /** The work of `count` observations. */
  price(stratum: Stratum, count: number, refinement: number = this.refinement): number {
    const { work, operations } = stratum.cost(refinement);
    const { call, operation, host } = this.rates;
    const draws = Math.ceil(count / this.drawSize(stratum, refinement));
    return count * (work + host * this.plan.grids * this.equation.k) + draws * (call + operation * operations);
  }

  /** Starts again on grids twice as fine. */
  refine(): void {
    this.refinement *= 2;
    this.tallies = [];
    this.kept = 0;
  }

  /** Leaves out the strata from `index` on. */
  truncate(index: number): void {
    this.strata.length = index;
    this.tallies.length = index;
  }

  private async drawUpTo(index: number, wanted: number, expected: number): Promise<void> {
    const stratum = this.strata[index];
    const { k } = this.equation;
    this.tallies[index] ??= Array.from({ length: k }, (_, i) => new StratumTally(this.plan.grids, i, k));
    const tallies = this.tallies[index];
    const size = this.drawSize(stratum, this.refinement);
    while (tallies[0].value.count < wanted && tallies.every(({ value }) => Number.isFinite(value.variance))) {
      const done = tallies[0].value.count;
      const lacking = Math.ceil((wanted - done) / SMALLEST_DRAW) * SMALLEST_DRAW;
      const [count, number] = [Math.min(size, lacking), Math.floor(done / size)];
      const batch = stratum.draw(count, this.stream++, this.refinement, number);
      for (const tally of tallies)
        tally.add(batch, this.scratch, stratum.onLattice ? number % RANDOMISATIONS : undefined);
      const price = this.price(stratum, count);
      this.spent += price;
      this.kept += price;
      this.drawn += count * (stratum.paths ?? 1);
      const total = Math.ceil(this.drawn * Math.max(1, expected / this.spent));
      await this.context.pause({ phase: "estimate", done: this.drawn, total });
    }
  }

  /** Gives each new stratum its fewest observations. `expected` is the whole solve's work, for the progress bar. */
  async start(expected: number): Promise<void> {
    for (const [index, stratum] of this.strata.entries()) await this.drawUpTo(index, stratum.fewest, expected);
  }

  /** The work that would bring the noise in the value and in the time step's bias to the `scales` of the components. */
  private effort(scales: readonly number[]): number {
    const noises = this.tallies[0].map(
      ({ value, gap }, i) =>
        (Math.sqrt(value.varianceOfMean) + GAP_NOISE_SHARE * Math.sqrt(gap.varianceOfMean)) / scales[i],
    );
    return this.kept * Math.hypot(...noises) ** 2;
  }

  /** Gives each rival of a single stratum its fewest observations, and goes on with the best of them all. */
  async choose(rivals: readonly Stratum[], scales: readonly number[], expected: number): Promise<void> {
    let best = { stratum: this.strata[0], tallies: this.tallies, kept: this.kept };
    let least = this.effort(scales) / CLEAR_GAIN;
    for (const stratum of rivals) {
      [this.strata[0], this.tallies, this.kept] = [stratum, [], 0];
      await this.start(expected);
      const effort = this.effort(scales);
      if (effort < least) [best, least] = [{ stratum, tallies: this.tallies, kept: this.kept }, effort];
    }
    [this.strata[0], this.tallies, this.kept] = [best.stratum, best.tallies, best.kept];
  }

  /** Takes a single stratum on a lattice to the next whole rule, which costs as much as all that is kept. */
  async double(expected: number): Promise<void> {
    await this.drawUpTo(0, 2 * this.tallies[0][0].value.count, expected);
  }

  /** Spends about `work` more, toward Neyman allocation: counts ∝ deviation / √price. `scales` weigh the components. */
  async spend(work: number, scales: readonly number[], expected: number): Promise<void> {
    const prices = this.strata.map((stratum) => {
      const size = this.drawSize(stratum, this.refinement);
      return this.price(stratum, size) / size;
    });
    const needs = this.tallies.map((tallies, s) =>
      Math.sqrt(prices[s] * tallies.reduce((sum, { value }, i) => sum + value.variance / scales[i] ** 2, 0)),
    );
    const need = needs.reduce((a, b) => a + b);
    const counts = this.tallies.map(([{ value }]) => value.count);
    const whole = counts.reduce((sum, count, s) => sum + count * prices[s], work);
    const shortfalls = needs.map((each, s) => {
      const share = need > 0 ? ((1 - EVEN_SHARE) * each) / need + EVEN_SHARE / needs.length : 1 / needs.length;
      return Math.max(0, share * whole - counts[s] * prices[s]);
    });
    const shortfall = shortfalls.reduce((a, b) => a + b);
    for (const [s, each] of shortfalls.entries()) {
      await this.drawUpTo(s, counts[s] + (work * (each / shortfall)) / prices[s], expected);
    }
  }
}
