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

/** Whether two words have the same letters, in any order or case and however often, and the same digits. */
function isKeyingSlip(a: string, b: string): boolean {
  const keys = (word: string): string => [...new Set(letters(word.toLowerCase()))].join("") + word.replace(/\D/g, "");
  return keys(a) === keys(b);
}

/**
 * For a guess from the spelling of a name in a formula. Near names are often different things, as `erfc` and `erf` or
 * `rho1` and `rho2` are, and the wrong one gives a wrong answer with no error. So the guess says what the other name
 * is, and comes with a fix only where a slip is the one likely reading.
 */
export function guess(name: Name, meant: string, meaning: string | undefined): Details {
  const { help, fix } = didYouMean(name, meant);
  const [written, known] = [name.text, meant].map((word) => word.toLowerCase());
  const numbered = written.replace(/\D/g, "") !== known.replace(/\D/g, "");
  const extended = written !== known && (written.includes(known) || known.includes(written));
  const safe = meaning ? isKeyingSlip(name.text, meant) : !numbered && !extended;
  return safe && !OTHER_THINGS.has(name.text) ? { help, fix } : { help: meaning ? `${help} ${meaning}` : help };
}

/** Names that in papers usually differ in meaning from the same name in the other case: n is a dimension, Σ is σσᵀ. */
const OTHER_THINGS: ReadonlySet<string> = new Set(["n", "D", "Sigma", "Σ", "Pi", "Π"]);

/** These name a rate in dX = μ X dt + σ X dW as often as they name the whole coefficient. */
const RATES: ReadonlySet<string> = new Set(["mu", "μ", "sigma", "σ", "vol", "volatility"]);

export function didYouMeanStatement(name: Name, meant: string): Details {
  const { help, fix } = didYouMean(name, meant);
  if (!RATES.has(name.text)) return { help, fix };
  return {
    help: `${help} It is the whole coefficient: for a rate in proportion to x, write \`${meant} = … * x\`.`,
    fix,
  };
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
  hidden: "widths num_hiddens",
  optimizer: "optimiser",
  y0: "y_init y_init_range",
});

export const FUNCTION_ALIASES = aliases({
  asin: "arcsin",
  acos: "arccos",
  atan: "arctan",
  atan2: "arctan2",
  ceil: "ceiling",
  normpdf: "pdf dnorm",
  len: "length",
  det: "determinant",
  concat: "concatenate hstack",
  read: "load loadtxt genfromtxt read_csv readmatrix csvread",
  max: "maximum fmax amax",
  min: "minimum fmin amin",
  abs: "fabs absolute",
  clamp: "clip",
  mean: "avg average",
  prod: "product",
  normcdf: "Phi Φ cdf ndtr pnorm N",
  sigmoid: "expit logistic",
  chol: "cholesky",
  sqrtm: "msqrt matrix_sqrt",
  inv: "inverse",
  eye: "identity",
  trace: "tr Tr",
  dot: "inner",
  sign: "sgn",
  grad: "gradient nabla",
  laplacian: "laplace lap Δ",
  hess: "hessian Hess Hessian",
  div: "divergence",
});

export const NAME_ALIASES = aliases({ d: "dim", x0: "x_0", dW: "dB" });

/** Functions of other languages that are spelt as an expression here. */
export const FUNCTION_RECIPES: ReadonlyMap<string, string> = new Map([
  ["pow", "a^b"],
  ["power", "a^b"],
  ["square", "a^2"],
  ["relu", "max(a, 0)"],
  ["where", "if c then a else b"],
  ["piecewise", "if c1 then a else if c2 then b else c"],
  ["Piecewise", "if c1 then a else if c2 then b else c"],
  ["matmul", "A @ B"],
  ["zeros", "0 * ones(n)"],
  ["range", "0..n - 1"],
  ["arange", "0..n - 1"],
  ["linspace", "[a + (b - a) * (i - 1) / (n - 1) for i in 1..n]"],
  ["log10", "log(a) / log(10)"],
  ["log2", "log(a) / log(2)"],
  ["exp2", "2^a"],
  ["cbrt", "sign(a) * abs(a)^(1 / 3)"],
  ["rsqrt", "1 / sqrt(a)"],
  ["erfc", "2 * normcdf(-sqrt(2) * a)"],
  ["logit", "log(a / (1 - a))"],
  ["cot", "1 / tan(a)"],
  ["coth", "1 / tanh(a)"],
  ["sech", "1 / cosh(a)"],
  ["asinh", "sign(a) * log(abs(a) + sqrt(a^2 + 1))"],
  ["acosh", "log(a + sqrt(a^2 - 1))"],
  ["atanh", "log((1 + a) / (1 - a)) / 2"],
  ["softmax", "exp(v - logsumexp(v))"],
  ["cumprod", "[prod(v[j] for j in 1..i) for i in 1..len(v)]"],
  ["norm1", "sum(abs(v))"],
  ["fmod", "sign(a) * mod(abs(a), abs(b))"],
]);

/** Functions that are spelt nearly like one of ours, and are something else that we lack. */
export const FALSE_FRIENDS: ReadonlyMap<string, string> = new Map([
  ["expm", "There is no exponential of a matrix. `exp` works on each entry, which is not the same."],
  ["logm", "There is no logarithm of a matrix. `log` works on each entry, which is not the same."],
  ["pinv", "There is no pseudo-inverse. For independent columns, write `inv(transpose(A) @ A) @ transpose(A)`."],
  ["interp1", "Write `interp(xs, ys, at)`. It is linear, and flat beyond the ends."],
  ["interp2", "Write `interp(as, bs, table, a, b)`, with a row of `table` for each of `as`."],
  ["median", "There is no median."],
  ["sort", "There is no sorting. `min` and `max` give the ends."],
  ["sinc", "Write `if a == 0 then 1 else sin(a) / a`, with `pi * a` for the normalised form."],
]);
