// What a name that the language lacks was probably meant to be.
import { distance } from "fastest-levenshtein";
import type { Name } from "../../../../grammar/ast.ts";
import { type Details, replacement } from "../fault.ts";

const LONGEST_COMPARED = 64;

const letters = (word: string): string => [...word].sort().join("");

function misspelling(word: string, candidate: string): number {
  const [a, b] = [word.toLowerCase(), candidate.toLowerCase()];
  const edits = distance(a, b);
  // Two letters swapped are one slip.
  return edits === 2 && letters(a) === letters(b) ? 1 : edits;
}

/** The nearest candidate, if it is near enough to be a slip: one for every three letters, or a change of case. */
export function nearest(word: string, candidates: Iterable<string>): string | undefined {
  if (word.length > LONGEST_COMPARED) return undefined;
  let best: string | undefined;
  let least = Math.min(Math.floor(word.length / 3), 3) + 1;
  for (const candidate of candidates) {
    if (candidate === word || Math.abs(candidate.length - word.length) >= least) continue;
    const slips = misspelling(word, candidate);
    if (slips < least) [best, least] = [candidate, slips];
  }
  return best;
}

export function didYouMean(name: Name, meant: string): Details {
  const cased = meant.toLowerCase() === name.text.toLowerCase() ? " Names are case-sensitive." : "";
  return { help: `Did you mean \`${meant}\`?${cased}`, fix: replacement(name.span, meant) };
}

function aliases(table: Readonly<Record<string, string>>): ReadonlyMap<string, string> {
  return new Map(Object.entries(table).flatMap(([meant, words]) => words.split(" ").map((word) => [word, meant])));
}

/** What other tools and papers call each statement. */
export const STATEMENT_ALIASES = aliases({
  d: "dim dims dimension dimensions n_dim ndim",
  x0: "x_0 X0 X_0 x_init S0 s0 start",
  drift: "mu μ",
  diffusion: "sigma σ vol volatility",
  f: "driver generator",
  g: "terminal payoff",
  exact: "solution u",
  title: "name",
});

export const KEY_ALIASES = aliases({
  T: "horizon maturity total_time",
  N: "steps num_time_interval",
  iters: "iterations epochs num_iterations",
  rate: "lr learning_rate",
  batch: "batch_size batchsize",
  hidden: "layers widths num_hiddens",
  optimizer: "optimiser",
  y0: "y_init y_init_range",
});

export const FUNCTION_ALIASES = aliases({
  atan: "arctan",
  max: "maximum fmax amax",
  min: "minimum fmin amin",
  abs: "fabs absolute",
  clamp: "clip",
  mean: "avg average",
  prod: "product",
  normcdf: "Phi Φ cdf ndtr pnorm N",
  sigmoid: "expit logistic",
  chol: "cholesky",
  inv: "inverse",
  eye: "identity",
  trace: "tr Tr",
  dot: "inner",
  sign: "sgn",
  grad: "gradient nabla",
  laplacian: "laplace lap Δ",
});

export const NAME_ALIASES = aliases({ d: "dim", x0: "x_0", dW: "dB" });

/** Functions of other languages that are spelt as an expression here. */
export const FUNCTION_RECIPES: ReadonlyMap<string, string> = new Map([
  ["pow", "a^b"],
  ["power", "a^b"],
  ["square", "a^2"],
  ["relu", "max(a, 0)"],
  ["where", "if c then a else b"],
  ["matmul", "A @ B"],
  ["zeros", "0 * ones(n)"],
  ["len", "d"],
  ["length", "d"],
  ["range", "1..n"],
  ["arange", "1..n"],
  ["linspace", "[a + (b - a) * i / n for i in 0..n]"],
  ["outer", "[a[i] * b[j] for i in 1..d, j in 1..d]"],
  ["log10", "log(a) / log(10)"],
  ["log2", "log(a) / log(2)"],
  ["log1p", "log(1 + a)"],
  ["ceil", "-floor(-a)"],
  ["round", "floor(a + 0.5)"],
]);
