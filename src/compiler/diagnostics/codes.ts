// The catalogue of diagnostic codes. `bsdec lint --explain` and docs/lint.md are both made from it.
import type { Severity } from "./diagnostic.ts";

export interface CodeInfo {
  readonly severity: Severity;
  readonly summary: string;
  readonly explanation: string;
  /** Lines that cause it. */
  readonly example: string;
}

function entry(
  severity: Severity,
  code: string,
  summary: string,
  example: string,
  ...explanation: string[]
): [string, CodeInfo] {
  return [code, { severity, summary, example, explanation: explanation.join("\n") }];
}

const SYNTAX = [
  entry(
    "error",
    "syntax",
    "The text does not follow the grammar.",
    "g = 1 +* 2",
    "A statement ends with its line, unless a bracket is open, the line ends with an operator or `=`, or the next line",
    "starts with an operator, `then` or `else`.",
  ),
  entry(
    "error",
    "unclosed-bracket",
    "A bracket is never closed.",
    "g = sum(x",
    "An open bracket carries a statement over line ends. The diagnostic points at the bracket that has no partner.",
  ),
  entry(
    "error",
    "unexpected-character",
    "A character has no meaning in the language.",
    "g = x[1] § 2",
    "Greek letters, and the signs `−`, `×`, `·`, `²`, `³`, `π`, `≤` and `≥` pasted from a paper, are understood. Most other",
    "symbols are not.",
  ),
  entry(
    "error",
    "missing-operator",
    "Two values stand side by side.",
    "g = 2x[1]",
    "Every product needs its sign: write `2 * x`, not `2x`.",
  ),
  entry(
    "error",
    "foreign-syntax",
    "A spelling from NumPy, MATLAB, LaTeX or C.",
    "g = np.exp(x[1])",
    "Among these are `|x|`, `.*`, `np.exp`, `\\sqrt`, `;`, `//`, `&&` and `x[1:3]`. The help line gives the spelling to use.",
  ),
  entry(
    "error",
    "decimal-comma",
    "A number is written with a decimal comma.",
    "param r = 0,05",
    "The decimal mark is a point. A comma separates arguments and entries.",
  ),
  entry(
    "warning",
    "ambiguous-comma",
    "A comma between digits may be a decimal comma.",
    "g = max(x[1], 0,5)",
    "It is read as a separator, which gives two numbers. Write `0.5` for one number, or `0, 5` for two.",
  ),
  entry("error", "keyword-case", "A keyword is in the wrong case.", "Let a = 1", "Keywords are in lower case."),
  entry(
    "error",
    "chained-comparison",
    "Comparisons are chained.",
    "f = if 0 < t < 1 then y else 0",
    "Join two comparisons with `and`: `0 < t and t < 1`.",
  ),
  entry(
    "error",
    "not-text",
    "The file is not text.",
    "(the bytes of an image or a saved model)",
    "A problem file is plain text in UTF-8, UTF-16 or Windows-1252.",
  ),
];

const LANGUAGE = [
  entry(
    "error",
    "unknown-statement",
    "A bare `name = …` or a block is not part of the language.",
    "difusion = 1",
    "The statements are `d`, `x0`, `drift`, `diffusion`, `f`, `g`, `step`, `exact`, `reference` and `title`, and the blocks",
    "`grid` and `train`. Names of your own need `param` or `let`, so that a misspelt statement never passes silently.",
  ),
  entry(
    "error",
    "unknown-key",
    "A block has no such key.",
    "train { lr = 0.01 }",
    "`grid` takes `T` and `N`, or `times`. `train` takes `method`, `iters`, `batch`, `rate`, `optimizer`, `hidden`,",
    "`batchnorm`, `y0` and `seed`.",
  ),
  entry(
    "error",
    "unknown-name",
    "A name or a function is not defined.",
    "param lambda = 1\nf = -lamda * y",
    "Names are case-sensitive. Only the first use of each unknown name is reported. There is no constant `e`: write",
    "`exp(a)`.",
  ),
  entry(
    "error",
    "reserved-name",
    "A `let` or a `param` takes a name that already has a meaning.",
    "param d = 100",
    "The variables, the statements, `T`, `N` and `pi` cannot be redefined. `d`, `T`, `N` and `x0` can be changed with",
    "`--set` as they are. An argument of a function or the variable of a range may have any name.",
  ),
  entry(
    "error",
    "duplicate",
    "Something is defined twice.",
    "param r = 0.05\nparam r = 0.06",
    "The order of statements does not matter, so a second definition cannot replace the first.",
  ),
  entry(
    "error",
    "cycle",
    "A definition depends on itself.",
    "let a = b + 1\nlet b = 2 * a",
    "Statements are definitions, not assignments, and functions cannot recurse. `x0` depends on `d`, and with a `times`",
    "grid `T` and `N` depend on `times`.",
  ),
  entry(
    "error",
    "missing-statement",
    "A required statement is absent.",
    "d = 1\ngrid { T = 1 }\ndiffusion = 1",
    "Every problem needs `d`, `grid`, `diffusion` and `g`.",
  ),
  entry(
    "error",
    "variable-not-allowed",
    "A statement uses a variable that it may not.",
    "drift = -y * x",
    "`drift`, `diffusion`, `g` and `exact` may use t and x; `f` also y, z and `grad(u)`; `step` t, x, dt and dW; `rate` and",
    "`batch` only `iter`. Everything else is constant. A use through a `let` counts.",
  ),
  entry(
    "error",
    "bad-arguments",
    "A call or an argument list is wrong.",
    "f(y) = y * sum(z)",
    "A function needs exactly its arguments, and only a function can be called. A statement's own list is optional; if it",
    "is there, it must name every variable that the statement uses.",
  ),
  entry(
    "error",
    "shape-mismatch",
    "Two sizes do not agree.",
    "param weights = [1, 2, 3]\ng = sum(weights * x)",
    "Arithmetic works element by element on values of one shape. Only a scalar, or a vector of one element, spreads.",
    "`f`, `exact` and `reference` have the shape of `g`.",
  ),
  entry(
    "error",
    "ambiguous-product",
    "A product could mean two things.",
    "drift = eye(d) * x",
    "With a matrix, write `@`. Between two vectors, `×` and `·` could be either `dot(a, b)` or `a * b`.",
  ),
  entry(
    "error",
    "bad-index",
    "An index is out of range, or is not a whole constant.",
    "g = x[0]",
    "Indices count from 1. They may use constants and the variables of ranges. An index that a constant condition rules",
    "out is allowed, as in `if i < d then x[i + 1] else 0`.",
  ),
  entry(
    "error",
    "bad-range",
    "A range cannot be used as it is.",
    "g = sum(x[i] for i in 1..d / 3)",
    "Both ends are whole constants, and may use the variables of outer ranges. `sum` and `prod` of an empty range are 0",
    "and 1, but `min`, `max` and `mean` have no value.",
  ),
  entry(
    "error",
    "not-constant",
    "A value is needed at compile time.",
    "diffusion = chol(diag(1 + x^2))",
    "The arguments of `eye`, `ones`, `chol`, `sqrtm`, `inv` and `det`, and the points of `interp`, cannot depend on t, x, y, z or the variable of a range.",
  ),
  entry(
    "error",
    "bad-value",
    "A constant is outside its range.",
    "d = 2.5",
    "`d` is a whole number from 1, params, `x0` and `reference` are finite, and only `title` is text.",
  ),
  entry(
    "error",
    "bad-grid",
    "The grid of times is not valid.",
    "grid { times = [0, 0.5, 0.5, 1] }",
    "Give a positive `T` and, if you like, a whole `N`. Or give `times` alone, increasing from 0.",
  ),
  entry(
    "error",
    "bad-setting",
    "A `train` setting is outside its range.",
    "train { iters = 0 }",
    "A schedule for `rate` or `batch` is tried at a sample of the iterations up to `iters`.",
  ),
  entry(
    "error",
    "bad-set",
    "`--set` has a wrong name or value.",
    "bsdec hjb.bsde --set lamda=2",
    "`--set` takes a param, `d`, `T`, `N` or `x0`, and an expression of constants. A `times` grid refuses `T` and `N`.",
    "This is wrong usage, so the exit code is 2.",
  ),
  entry(
    "error",
    "bad-derivative",
    "This derivative cannot be taken.",
    "f = laplacian(u)",
    "`diff`, `grad`, `laplacian`, `hess` and `div` apply to expressions of t and x. In f, only `grad(u)` is available: ∂u/∂t",
    "and the second derivatives are already in the equation. A `pde` may take one derivative of u by t, or two by x.",
  ),
  entry(
    "error",
    "bad-equation",
    "The `pde` is not a parabolic equation for each component of u.",
    "pde: laplacian(u) = u",
    "Each equation needs `diff(u, t)`. In a system, equation i has the time derivative of component i and of no other, and",
    "all the components have the same second-order terms, because they share one diffusion.",
  ),
  entry(
    "error",
    "nonlinear-term",
    "A term of the `pde` is not linear in `diff(u, t)` or the second derivatives.",
    "pde: diff(u, t) + u * laplacian(u) = 0",
    "Their coefficients may depend on t and x, but not on u or its derivatives. The rest of the equation may be any formula",
    "of t, x, u and `grad(u)`.",
  ),
  entry(
    "error",
    "ill-posed",
    "The sign of the second-order terms does not fit the condition.",
    "pde: diff(u, t) = laplacian(u)\ng = norm(x)^2",
    "Heat flows one way. `diff(u, t) = laplacian(u)` goes forward from `initial`, and `diff(u, t) + laplacian(u) = 0` goes",
    "back from `g`. The other way round, a small change in the data makes an unbounded one in the solution.",
  ),
  entry(
    "error",
    "no-gradient",
    "`grad(u)` cannot be recovered from z.",
    "diffusion = x\nf = norm(grad(u))^2",
    "Where σ can be inverted, `grad(u)` is recovered from z = σᵀ∇u. That fails if the paths stay at a point where σ vanishes,",
    "as `diffusion = x` does from x0 = 0. A diffusion that is zero, singular or not square everywhere is no error.",
  ),
  entry(
    "error",
    "not-positive-definite",
    "The matrix given to `chol` or `sqrtm`, or that of a `pde`'s second-order terms, is not positive semidefinite.",
    "diffusion = chol([[1, 2], [2, 1]])",
    "They take a covariance or correlation matrix, which may be singular. Correlations that were rounded, or estimated pair",
    "by pair, often miss by a little. The message gives the smallest eigenvalue, and a formula that repairs the matrix.",
    "In a `pde`, coefficients that vary are tested on the paths, and a solve stops if one of its paths finds the fault.",
  ),
  entry(
    "error",
    "singular-matrix",
    "The matrix given to `inv` has no inverse.",
    "diffusion = inv([[1, 2], [2, 4]])",
    "A matrix counts as singular when elimination leaves a pivot no larger than its rounding error.",
  ),
  entry(
    "error",
    "no-data",
    "A data file cannot be opened.",
    'x0 = read("missing.csv")',
    "A path is relative to the problem file, and leads to a table saved as text. The library reads files only when it is",
    "given a `folder`, and an editor only once the problem is saved.",
  ),
  entry(
    "error",
    "bad-data",
    "A data file is not a table of numbers.",
    'x0 = read("ragged.csv")',
    "The message gives the data file's line: a row of another length, a cell that is empty or text, a number that reads two",
    "ways, or a heading that is missing or repeated.",
  ),
  entry(
    "warning",
    "data-assumed",
    "A data file could be read in another way.",
    'x0 = read("totals.csv", "spot")',
    "The message says what was assumed: that a row of numbers is a header, that a row gives units, that a row labelled as",
    "a total is data, or that a mark separates thousands. It also tells of rows in another order than the columns.",
  ),
  entry(
    "warning",
    "unused-name",
    "A param or a let is never used.",
    "param r = 0.05",
    "Often a term is missing from a formula, or a number was written where the name was meant.",
  ),
  entry(
    "warning",
    "bad-ignore",
    "A silencing comment names no warning.",
    "# bsdec: ignore[unused]",
    "`# bsdec: ignore[code]` takes the codes of warnings, separated by commas. Errors cannot be silenced.",
  ),
];

const SIZE = [
  entry(
    "error",
    "file-too-large",
    "The file is too long.",
    "(more than a million characters)",
    "Build long vectors and matrices from a formula, with `[… for i in 1..d]`.",
  ),
  entry(
    "error",
    "too-deep",
    "An expression is nested too deeply.",
    "g = ((((((((((((…",
    "Name parts of it with `let`. Calls of `let` functions count with the depth of their bodies.",
  ),
  entry(
    "error",
    "too-large",
    "The problem is beyond a limit.",
    "d = 1e9",
    "There are limits on d, N, the batch, the length of a range, the entries of one value, the terms after expansion and",
    "the work of one evaluation. The help line gives the one that was reached.",
  ),
];

const MATHEMATICS = [
  entry(
    "error",
    "exact-residual",
    "`exact` does not satisfy the PDE.",
    "diffusion = 1\ng = norm(x)^2\nexact = norm(x)^2 + 2 * d * (T - t)",
    "∂u/∂t + μ·∇u + ½ Tr(σσᵀ Hess u) + f is evaluated for u = `exact` at points on a few paths. It is reported when it",
    "exceeds 1e-4 of the size of its terms at a quarter of the points or more. The help line says so if the equation fits",
    "with f or the drift negated, with f or the diffusion scaled by 2, ½, √2 or 1/√2, or with z and ∇u exchanged.",
  ),
  entry(
    "error",
    "exact-terminal",
    "`exact` differs from g at T.",
    "g = sum(x)\nexact = sum(x) + t",
    "The two are compared at the ends of a few paths, to a relative 1e-5. A formula that is singular at T is taken by its",
    "limit. For an initial value problem, write T − t in place of t.",
  ),
  entry(
    "warning",
    "reference-mismatch",
    "`reference` disagrees with `exact`.",
    "exact = sum(x)\nreference = 1.25",
    "`reference` is compared with `exact` at (0, x0), allowing for the digits to which it is given.",
  ),
  entry(
    "warning",
    "not-finite",
    "A formula is NaN or infinite on typical paths.",
    "g = log(x[1])",
    "The diagnostic points at the innermost subexpression that fails, and gives its arguments. The engines compute in",
    "float32, so a value beyond 3.4e38 counts as infinite. Without `exact`, f is tried with y at the mean of g and z at",
    "σᵀ∇g. A solve that meets such a value ends with exit code 3.",
  ),
  entry(
    "warning",
    "step-too-long",
    "The time step is too long for f or for the drift.",
    "grid { T = 1, N = 20 }\nf = -100 * y",
    "An explicit step overshoots once Δt times the spectral radius of ∂f/∂y, or of ∂μ/∂x under the Euler step, exceeds 1.",
    "Raise N.",
  ),
  entry(
    "warning",
    "zero-diffusion",
    "The diffusion is zero along the paths.",
    "x0 = 0\ndiffusion = 0.2 * x",
    "Every path is then the same curve, and z is 0. With a diffusion proportional to x, the usual cause is a missing `x0`.",
  ),
  entry(
    "warning",
    "entrywise-root",
    "The diffusion takes the square root of each entry of a symmetric matrix.",
    "diffusion = sqrt([[1, 0.5], [0.5, 1]])",
    "`sqrt(A)` and `A^0.5` work entry by entry, so σσᵀ is not A, and the answer is that of other volatilities and",
    "correlations. `chol(A)` and `sqrtm(A)` are roots of the matrix.",
  ),
  entry(
    "warning",
    "vector-terminal",
    "g has one component for each coordinate.",
    "d = 100\ng = x^2",
    "This states a system of d equations, which is usually a forgotten `sum` or `norm`. It is not reported for a g that is",
    "written as a list. If the system is meant, silence the warning.",
  ),
];

export const CODE_GROUPS: ReadonlyMap<string, ReadonlyMap<string, CodeInfo>> = new Map([
  ["Syntax", new Map(SYNTAX)],
  ["Names, shapes and values", new Map(LANGUAGE)],
  ["Size", new Map(SIZE)],
  ["Mathematics", new Map(MATHEMATICS)],
]);

export const CODES: ReadonlyMap<string, CodeInfo> = new Map([...SYNTAX, ...LANGUAGE, ...SIZE, ...MATHEMATICS]);

/** The text of `bsdec lint --explain CODE`, without a final line end. */
export function explain(code: string): string | undefined {
  const info = CODES.get(code);
  if (!info) return undefined;
  const example = info.example.replace(/^/gm, "    ");
  return `${info.severity}[${code}]: ${info.summary}\n\n${info.explanation}\n\nFor example:\n\n${example}`;
}
