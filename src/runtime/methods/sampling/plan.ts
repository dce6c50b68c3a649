// What a solver without a network hands to the sampler: u(0, x0) as a sum of means, one for each stratum.
import { applicability } from "../../../compiler/applicability.ts";
import { type Equation, METHOD_NAMES, type MethodName } from "../../../compiler/problem.ts";
import { UsageError } from "../../errors.ts";
import type { Cost } from "../../paths/work.ts";
import type { Warning } from "../method.ts";
import type { SamplingPilot } from "./pilot.ts";
import type { Batch, StratumTally } from "./tally.ts";
import type { Grids } from "./walk.ts";

export interface Stratum {
  /** The fewest observations, and the most in one draw. */
  readonly fewest: number;
  readonly most: number;
  /** Paths behind one observation. 1 if absent. */
  readonly paths?: number;
  /** Of one observation. `refinement` is 1, 2, 4, …: how many times finer the time grids are than at first. */
  cost(refinement: number): Cost;
  /**
   * Whether each draw is a coset of a lattice, of `most` observations. Draw n is then coset ⌊n / RANDOMISATIONS⌋ of
   * randomisation n mod RANDOMISATIONS.
   */
  readonly onLattice?: boolean;
  /** Off a lattice, draws with different streams are independent. `number` is that n. */
  draw(count: number, stream: number, refinement: number, number: number): Batch;
}

/** The bias from the strata that are left out, k values each. */
export interface Truncation {
  readonly bound: readonly number[];
  /** The part of the bound that more samples would not remove. */
  readonly certain: readonly number[];
  /** Set when the bound cannot be trusted. */
  readonly warning?: Warning;
}

export interface SamplingPlan {
  /** Whether the domain has an edge at which the grids converge slowly, however they seem to. */
  readonly roughEdge?: boolean;
  /** Whether a sample may jump as its noise varies, which matters on a lattice. */
  readonly mayJump?: boolean;
  readonly grids: Grids;
  readonly pilot: SamplingPilot;
  /** Those to start with. */
  readonly strata: readonly Stratum[];
  /** Those to add, in this order, while the truncation matters. */
  readonly further?: readonly Stratum[];
  /** Other ways to sample a single stratum, of which a trial may choose one. */
  readonly rivals?: readonly Stratum[];
  /** Steps of the finest grid. */
  steps(refinement: number): number;
  /** From the tallies, as [stratum][component]. */
  truncation?(tallies: readonly (readonly StratumTally[])[]): Truncation;
  /** Where u is a function of the mean: its value and its derivative. */
  transform?(mean: number): { readonly value: number; readonly slope: number };
  /** What to say when a few samples carry the mean. */
  readonly heavyTail: Warning;
}

export function refusal(method: MethodName, equation: Equation): UsageError {
  const methods = applicability(equation);
  const others = METHOD_NAMES.filter((name) => methods[name].applies);
  const help =
    others.length > 1
      ? `the methods that apply are ${others.slice(0, -1).join(", ")} and ${others.at(-1)}`
      : `${others.length === 1 ? `only ${others[0]}` : "no method"} applies`;
  return new UsageError("method-does-not-apply", `${method} does not apply: ${methods[method].reason}`, help);
}
