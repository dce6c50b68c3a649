// The words of the language and what each means, for the checker's messages and for editors.
import { METHOD_NAMES } from "../../problem.ts";

/** `u` is another name for y, and `grad(u)` counts as a use of z. */
export type Variable = "t" | "x" | "y" | "z" | "dt" | "dW" | "iter";

/** What a formula may depend on besides constants. */
export type Dependency = Variable | "control" | "draw";

export const VARIABLES: ReadonlyMap<string, string> = new Map([
  ["t", "The time, from 0 to T. In g it is T, and in `initial` 0."],
  ["x", "The state, a vector of d."],
  ["y", "The solution u(t, x): a scalar, or a vector of k in a system."],
  ["u", "Another name for y. `grad(u)` is ∇u."],
  ["z", "σᵀ∇u: a vector of m, or a k×m matrix in a system."],
  ["dt", "The length of the time step."],
  ["dW", "The Brownian increment over the step, a vector of m."],
  ["iter", "The training iteration, counted from 1."],
]);

export function variableNamed(name: string): Variable | undefined {
  return name === "u" ? "y" : VARIABLES.has(name) ? (name as Variable) : undefined;
}

export const CONSTANTS: ReadonlyMap<string, string> = new Map([
  ["d", "The dimension of x."],
  ["T", "The terminal time."],
  ["N", "The number of time steps."],
  ["x0", "The starting point, a vector of d."],
  ["pi", "3.14159…"],
  ["inf", "Infinity, as in `clamp(v, 0, inf)`."],
]);

/**
 * The only names that a `param` or a `let` cannot take. The list never grows, so that no file stops working: a file's
 * own name hides any other constant or function, and any other statement is a keyword only where a statement starts.
 */
export const RESERVED: ReadonlySet<string> = new Set(
  "t x y u z dt dW iter d T N x0 pi drift diffusion f g step exact reference title".split(" "),
);

export interface StatementInfo {
  /** What it may use besides constants. */
  readonly variables: readonly Variable[];
  readonly meaning: string;
}

export const STATEMENTS: ReadonlyMap<string, StatementInfo> = new Map<string, StatementInfo>([
  ["d", { variables: [], meaning: "The dimension of x, a whole number from 1." }],
  ["x0", { variables: [], meaning: "The starting point: a vector of d, or a scalar for every coordinate." }],
  ["drift", { variables: ["t", "x"], meaning: "μ in dX = μ dt + σ dW: a vector of d, or a scalar." }],
  ["diffusion", { variables: ["t", "x"], meaning: "σ in dX = μ dt + σ dW: a scalar, a diagonal or a d×m matrix." }],
  ["f", { variables: ["t", "x", "y", "z"], meaning: "The driver: ∂u/∂t + μ·∇u + ½ Tr(σσᵀ Hess u) + f = 0." }],
  ["g", { variables: ["t", "x"], meaning: "The terminal value u(T, x): a scalar, or a vector for a system." }],
  [
    "pde",
    {
      variables: ["t", "x", "y", "z"],
      meaning: "The equation as on paper, in place of drift, diffusion and f: `pde: diff(u, t) + laplacian(u) = 0`.",
    },
  ],
  [
    "initial",
    { variables: ["t", "x"], meaning: "u(0, x), in place of g. It needs `pde`, and the answer is u(T, x0)." },
  ],
  ["domain", { variables: ["t", "x"], meaning: "Where the equation holds: a condition, watched at all times." }],
  ["boundary", { variables: ["t", "x"], meaning: "u on leaving the domain; g's formula if absent." }],
  ["obstacle", { variables: ["t", "x"], meaning: "What u stays at or above at all times: the value of stopping." }],
  ["step", { variables: ["t", "x", "dt", "dW"], meaning: "The next X, or the word `euler`." }],
  ["exact", { variables: ["t", "x"], meaning: "A closed-form u(t, x), for reports and checks only." }],
  ["reference", { variables: [], meaning: "A known u(0, x0), for reports and checks only." }],
  ["title", { variables: [], meaning: "The problem's name in reports, in quotes." }],
]);

/** Statements that stand in place of others. */
export const REPLACEMENTS: ReadonlyMap<string, { readonly replaced: readonly string[]; readonly help: string }> =
  new Map([
    ["pde", { replaced: ["drift", "diffusion", "f"], help: "The drift, the diffusion and f are derived from `pde`." }],
    [
      "initial",
      { replaced: ["g"], help: "`g` is u at t = T, and `initial` is u at t = 0. A problem has one of them." },
    ],
  ]);

/** Whether a statement cannot stand beside one of those that a file has. */
export function clashes(name: string, stated: ReadonlySet<string>): boolean {
  return [...REPLACEMENTS].some(([replacement, { replaced }]) =>
    name === replacement
      ? replaced.some((each) => stated.has(each))
      : stated.has(replacement) && replaced.includes(name),
  );
}

/** The statements that may use a control. */
export const CONTROLLED: readonly string[] = ["drift", "diffusion", "f", "step"];

export type BlockKind = "at" | "jump" | "control" | "region";

export interface BlockInfo {
  readonly kind: BlockKind;
  readonly meaning: string;
  readonly example: string;
  readonly keys: ReadonlyMap<string, StatementInfo>;
}

function keys(variables: readonly Variable[], meanings: Readonly<Record<string, string>>): BlockInfo["keys"] {
  return new Map(Object.entries(meanings).map(([key, meaning]) => [key, { variables, meaning }]));
}

function control(word: string, best: string): [string, BlockInfo] {
  const meaning = `A control for drift, diffusion and f to use. The equation takes the ${best} value over it.`;
  const own = keys([], {
    low: "The control's least value: a scalar or a vector. There is none if absent.",
    high: "The control's greatest value: a scalar or a vector. There is none if absent.",
    size: "The length of the control; that of its bounds if absent.",
  });
  return [word, { kind: "control", meaning, example: `${word} a { low = -1, high = 1 }`, keys: own }];
}

/** The blocks besides `grid` and `train`. */
export const BLOCKS: ReadonlyMap<string, BlockInfo> = new Map<string, BlockInfo>([
  [
    "at",
    {
      kind: "at",
      meaning: "What happens on a date, or on each of a vector of dates.",
      example: "at [0.5, 1] { pay = 3 }",
      keys: keys(["t", "x"], {
        x: "The value that replaces X at the date. The other keys see it.",
        pay: "An amount that is added to u at the date.",
        domain: "A condition. If it fails at the date, the path ends.",
        boundary: "What u is, besides `pay`, if the path ends at the date.",
        obstacle: "What the path may stop for at the date, if that is more than going on.",
      }),
    },
  ],
  [
    "jump",
    {
      kind: "jump",
      meaning: "Adds rate · E[u(t, x + size) − u(t, x)] to the equation.",
      example: "jump { rate = 0.1, size = 0.2 * normal() }",
      keys: keys(["t", "x"], {
        rate: "Jumps in unit time: a scalar, or a vector of d for a clock on each coordinate.",
        size: "What a jump adds to x. It may use `normal()` and `uniform()`.",
      }),
    },
  ],
  control("minimize", "least"),
  control("maximize", "greatest"),
  control("minimise", "least"),
  control("maximise", "greatest"),
  [
    "region",
    {
      kind: "region",
      meaning: "A box of starting points and scalar params for one training to cover.",
      example: "region { x0 = 80..120 }",
      keys: new Map(),
    },
  ],
]);

export const GRID_KEYS: ReadonlyMap<string, string> = new Map([
  ["T", "The terminal time, or `inf` for a stationary problem."],
  ["N", "The number of equal steps; 20 if absent."],
  ["times", "Increasing times from 0, in place of T and N."],
]);

export const TRAIN_KEYS: ReadonlyMap<string, string> = new Map([
  ["method", "The method to solve with."],
  ["iters", "The number of training iterations."],
  ["batch", "Paths in an iteration. It may depend on `iter`."],
  ["rate", "The learning rate. It may depend on `iter`."],
  ["optimizer", "`adam` or `sgd`."],
  ["hidden", "A list of the hidden layers' widths."],
  ["batchnorm", "Whether to use batch normalisation: `true` or `false`."],
  ["y0", "Where Y0 starts: a value, or a range `[low, high]`."],
  ["seed", "The seed of the random numbers."],
]);

/** The keys whose value is a word. */
export const TRAIN_WORDS: ReadonlyMap<string, readonly string[]> = new Map<string, readonly string[]>([
  ["method", METHOD_NAMES],
  ["optimizer", ["adam", "sgd"]],
  ["batchnorm", ["true", "false"]],
]);

export const TRAIN_LABELS = ["classic", "guided"] as const;

/** Whether a built-in function is a random draw. */
export const isLaw = (name: string): name is "normal" | "uniform" => name === "normal" || name === "uniform";

export interface Builtin {
  readonly signature: string;
  readonly meaning: string;
  readonly arity: readonly [least: number, most: number];
}

function builtin(signature: string, meaning: string, arity?: Builtin["arity"]): [string, Builtin] {
  const count = signature.split(",").length;
  return [signature.slice(0, signature.indexOf("(")), { signature, meaning, arity: arity ?? [count, count] }];
}

export const BUILTINS: ReadonlyMap<string, Builtin> = new Map([
  builtin("exp(v)", "The exponential of each element."),
  builtin("log(v)", "The natural logarithm of each element."),
  builtin("ln(v)", "The natural logarithm of each element."),
  builtin("log1p(v)", "log(1 + v) for each element, accurate near 0."),
  builtin("expm1(v)", "exp(v) − 1 for each element, accurate near 0."),
  builtin("sqrt(v)", "The square root of each element."),
  builtin("abs(v)", "The absolute value of each element."),
  builtin("sign(v)", "−1, 0 or 1 for each element."),
  builtin("floor(v)", "Each element rounded down."),
  builtin("ceil(v)", "Each element rounded up."),
  builtin("round(v)", "Each element rounded to the nearest whole number, with halves away from 0."),
  builtin("sin(v)", "The sine of each element, in radians."),
  builtin("cos(v)", "The cosine of each element, in radians."),
  builtin("tan(v)", "The tangent of each element, in radians."),
  builtin("asin(v)", "The inverse sine of each element, from −π/2 to π/2."),
  builtin("acos(v)", "The inverse cosine of each element, from 0 to π."),
  builtin("atan(v)", "The inverse tangent of each element."),
  builtin("atan2(y, x)", "The angle of the point (x, y), from −π to π, element by element."),
  builtin("sinh(v)", "The hyperbolic sine of each element."),
  builtin("cosh(v)", "The hyperbolic cosine of each element."),
  builtin("tanh(v)", "The hyperbolic tangent of each element."),
  builtin("erf(v)", "The error function of each element."),
  builtin("normcdf(v)", "The standard normal distribution function of each element."),
  builtin("normpdf(v)", "The standard normal density of each element."),
  builtin("sigmoid(v)", "1 / (1 + exp(−v)) for each element."),
  builtin("softplus(v)", "log(1 + exp(v)) for each element, without overflow."),
  builtin("mod(a, b)", "a − b floor(a / b), which has the sign of b."),
  builtin("clamp(v, low, high)", "Each element, kept between low and high."),
  builtin("min(a, b, …)", "The least element of one vector or range, or of several values element by element.", [
    1,
    Infinity,
  ]),
  builtin("max(a, b, …)", "The greatest element of one vector or range, or of several values element by element.", [
    1,
    Infinity,
  ]),
  builtin("sum(v)", "The sum of a vector, or over a range: `sum(i * x[i] for i in 1..d)`."),
  builtin("prod(v)", "The product of a vector, or over a range."),
  builtin("mean(v)", "The mean of a vector, or over a range."),
  builtin("logsumexp(v)", "log(sum(exp(v))) without overflow, of a vector or over a range."),
  builtin("cumsum(v)", "The running sums of a vector: entry i is v[1] + … + v[i]."),
  builtin("len(v)", "The number of entries of a vector, or of rows of a matrix."),
  builtin("concat(a, b, …)", "Scalars and vectors end to end, or matrices one below another.", [1, Infinity]),
  builtin("norm(v)", "The Euclidean length of a vector, or the Frobenius norm of a matrix."),
  builtin("dot(a, b)", "The inner product of two vectors."),
  builtin("outer(a, b)", "The matrix with the entries a[i] b[j]."),
  builtin("normal(n)", "In the `size` of a jump: a standard normal draw, or a vector of n.", [0, 1]),
  builtin("uniform(n)", "In the `size` of a jump: a uniform draw on (0, 1), or a vector of n.", [0, 1]),
  builtin("diag(v)", "The diagonal matrix of a vector, or the diagonal of a square matrix."),
  builtin("eye(n)", "The n×n identity matrix."),
  builtin("ones(n)", "A vector of n ones."),
  builtin("transpose(A)", "The transpose of a matrix."),
  builtin("trace(A)", "The sum of a square matrix's diagonal."),
  builtin("chol(A)", "The lower triangular L with L Lᵀ = A, for a constant positive semidefinite A."),
  builtin("sqrtm(A)", "The symmetric S with S S = A, for a constant positive semidefinite A."),
  builtin("inv(A)", "The inverse of a constant square matrix."),
  builtin("det(A)", "The determinant of a constant square matrix."),
  builtin(
    'read("file.csv", "heading")',
    "The column with that heading in a data file; without a heading, all its numbers as a matrix or a vector.",
    [1, 2],
  ),
  builtin(
    'headings("file.csv")',
    "The headings above the numbers of a data file, as a vector. `80%` is 0.8, and `3M` 0.25.",
  ),
  builtin(
    'labels("file.csv")',
    "The labels to the left of the numbers of a data file, as a vector. `80%` is 0.8, and `3M` 0.25.",
  ),
  builtin(
    "interp(xs, ys, at)",
    "Linear between the points, and flat beyond the ends. `interp(as, bs, table, a, b)` is the same on a grid.",
    [3, 5],
  ),
  builtin(
    "diff(e, t)",
    "∂e/∂t, derived symbolically. `diff(e, x[i])` is ∂e/∂xᵢ, and `diff(e, x[i], x[j])` is ∂²e/∂xᵢ∂xⱼ.",
    [2, 3],
  ),
  builtin("grad(e)", "The gradient in x of a scalar expression of t and x. In f, `grad(u)` is ∇u."),
  builtin("laplacian(e)", "Σ ∂²e/∂xᵢ² of a scalar expression of t and x, or in `pde` of u."),
  builtin("hess(e)", "The d×d matrix of second derivatives of a scalar expression of t and x, or in `pde` of u."),
  builtin("div(v)", "Σ ∂vᵢ/∂xᵢ of a vector of d. In `pde` it may have u in it: `div(a * grad(u))`."),
]);
