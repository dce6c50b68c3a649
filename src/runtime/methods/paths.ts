// The solution of the BSDE along fresh paths, as a method gives it.

/** One time of one path. At a date it is just after the date's payment and move. */
export interface PathRow {
  /** Counted from 1. */
  readonly path: number;
  readonly t: number;
  readonly x: readonly number[];
  /** k values. Where the path ends, what it is paid. */
  readonly u: readonly number[];
  /** k·m values, and the entries of all controls end to end. Both are absent where the path ends. */
  readonly z?: readonly number[];
  readonly controls?: readonly number[];
  /** Whether the path ends here: at T, at an edge or a date, or by stopping. */
  readonly ended: boolean;
}

export const PROFILE_COLUMNS = ["mean", "positive", "negative", "q05", "q50", "q95", "error"] as const;

/**
 * The law of u at one time, with k values in each column. A path that has ended before counts as 0. `positive` and
 * `negative` are the means of max(u, 0) and min(u, 0). `error` is the root mean square error of u on the paths that go on.
 */
export type ProfileRow<Cell = readonly number[]> = { readonly t: number } & Readonly<
  Record<(typeof PROFILE_COLUMNS)[number], Cell>
>;

export interface Profile {
  readonly paths: number;
  readonly rows: readonly ProfileRow[];
}

export interface PathsRequest {
  /** Without it, as many as a profile needs. */
  readonly count?: number;
  readonly seed: number;
  /** The horizon is cut into this many equal parts, with a row at each end. */
  readonly steps: number;
  /** Gets the rows of some whole paths at a time. Without it, the profile is made instead. */
  onRows?(rows: readonly PathRow[]): void | Promise<void>;
}

/** Steps of 5% of T: round times, and a curve that looks smooth. */
export const DEFAULT_STEPS = 20;
