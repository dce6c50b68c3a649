// A problem on a line, in units in which the horizon, the spread of s and the size of v are all about 1.

/** What happens on some dates, with the keys of an `at` block. `shift` is added to s. */
export interface Dates {
  readonly times: readonly number[];
  readonly shift?: string;
  readonly pay?: string;
  readonly domain?: string;
  readonly boundary?: string;
  readonly obstacle?: string;
}

/**
 * v_τ + drift v_s + ½ noise² v_ss + source + reaction − discount · v = 0 for τ in [0, 1], with v(1, s) = g.
 *
 * The formulas may use `tau`, `s`, the control `a`, and `theta`, a factor near 1 that `--wrt` varies. `source` may also use
 * `shock`, which is |noise · v_s|, and `reaction` may use `v`. They must act element by element, since a lifting may make s
 * a vector.
 */
export interface Line {
  readonly start: number;
  /** A distance from the start that paths often cover, and that stays inside the domain. */
  readonly reach: number;
  readonly drift?: string;
  readonly noise: string;
  readonly source?: string;
  readonly reaction?: string;
  readonly discount?: number;
  /** Absent for a stationary problem. */
  readonly g?: string;
  readonly domain?: string;
  readonly boundary?: string;
  readonly obstacle?: string;
  readonly dates?: Dates;
  readonly jump?: { readonly rate: string; readonly size: string };
  readonly control?: Control;
  readonly regime?: Regime;
  /** For a stationary line on which `fd` does not settle: a g from which a long horizon leads to the solution. */
  readonly relaxesFrom?: string;
  /** v in closed form, which then takes the place of finite differences. */
  readonly exact?: (tau: number, s: number, theta: number) => number;
}

export interface Control {
  readonly sense: "minimize" | "maximize";
  readonly low: number;
  readonly high: number;
  /** Whether the compiler can optimise the Hamiltonian. `--wrt` is refused if it cannot. */
  readonly closedForm: boolean;
}

/** A second component, as in a model with two regimes. It has its own g and a further source. */
export interface Regime {
  readonly g?: string;
  readonly source: string;
  /** The rates of switching out of each regime. */
  readonly rates: readonly [number, number];
}

/** The sum of those terms that are present, or undefined if none is. */
export const plus = (...terms: readonly (string | false | undefined)[]): string | undefined =>
  terms.filter(Boolean).join(" + ") || undefined;
