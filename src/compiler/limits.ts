// The largest problem that the checker accepts. Each limit is far above real use, and keeps a refusal quick.
import { formatCount } from "./numbers.ts";

export const LIMITS = {
  /** d, and the number of noises. */
  dimension: 100_000,
  /** N. */
  steps: 100_000,
  /** Different dates in all `at` blocks: ten years of days. */
  dates: 4000,
  /** `at`, `jump` and control blocks. */
  blocks: 100,
  /** Expected jumps of one clock on a path, at the rate that it has at the start. */
  jumps: 100_000,
  /** Paths in one iteration. */
  batch: 1_048_576,
  /** Below 2²⁴, which is the most random streams that a float32 counter tells apart. */
  iterations: 10_000_000,
  /** Of a hidden layer. */
  width: 200_000,
  layers: 64,
  rangeLength: 1_000_000,
  /** Entries of one value: a matrix, or an expression over all of its enclosing ranges. */
  entries: 4_194_304,
  /** One data file: the largest matrix with its labels and all of its digits, or the longest sheet of a spreadsheet. */
  table: { bytes: 128 * 2 ** 20, rows: 1_100_000, cells: 4_400_000 },
  /** Numbers that one problem reads. As text they fit the header of a model file. */
  dataNumbers: 6_000_000,
  /** Arithmetic operations in one evaluation of every formula in the file. */
  work: 50_000_000,
  /** Multiply-adds in all the factorisations of constant matrices: enough for `chol` of the largest. */
  factorisation: 1_500_000_000,
  /** Operations after `let` functions and derivatives are expanded. */
  terms: 50_000,
  /** Levels of an expression after `let` functions are expanded. */
  depth: 1200,
  /** Ranges inside one another. */
  nestedRanges: 16,
  /** Rows of a diffusion matrix that depends on t or x and must be inverted for `grad(u)`, or factored for `pde`. */
  varyingInverse: 16,
  /** Values of the enclosing ranges for which `grad` or `laplacian` is taken separately. */
  derivativesInRange: 64,
  /** Diagnostics reported for one file. */
  diagnostics: 200,
} as const;

export const MANY_JUMPS_HELP = `The limit is ${formatCount(LIMITS.jumps)}. So many small jumps act as a drift of rate · E[size] and a variance of rate · E[size²].`;
