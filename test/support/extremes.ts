// Files at or beyond the limits. Each must end quickly, with the given code or, where that is null, as a problem.
import { completed } from "./formulas.ts";

const lines = (count: number, line: (n: number) => string): string =>
  Array.from({ length: count }, (_, i) => line(i + 1)).join("\n");

const doubling = (step: (last: string) => string, first: string, use: string): string =>
  `let a0 = ${first}\n${lines(60, (n) => `let a${n} = ${step(`a${n - 1}`)}`)}\n${use}`;

const functions = (count: number, body: (last: string) => string): string =>
  `let h0(v) = sin(v)\n${lines(count, (n) => `let h${n}(v) = ${body(`h${n - 1}`)}`)}\ng = h${count}(x[1])`;

const CASES: readonly [name: string, code: string | null, lines: string][] = [
  ["100,000 open brackets", "too-deep", `g = ${"(".repeat(100_000)}`],
  ["60 lets that each use the last twice", null, doubling((a) => `sin(${a}) * cos(${a})`, "x[1]", "g = a60")],
  ["the same under a Laplacian", null, doubling((a) => `sin(${a}) * cos(${a})`, "norm(x)^2", "f = laplacian(a60)")],
  [
    "the same with matrices",
    null,
    doubling((a) => `${a} @ ${a}`, "diag(cos(x)) @ [[0, 1, 0], [1, 0, 0], [0, 0, 1]]", "g = sum(a60 @ x)"),
  ],
  [
    "the same under a squared root",
    null,
    doubling((a) => `(0.5 * ${a}) * (0.25 * ${a})`, "sin(x[1])^2", "g = sqrt(a60)^2"),
  ],
  ["functions with deep bodies", "too-deep", functions(20, (h) => `${"sum([".repeat(45)}${h}(v)${"])".repeat(45)}`)],
  ["the deepest ranges that parse", "bad-range", `g = ${"sum(i for i in ".repeat(99)}1${")".repeat(99)}`],
  ["ranges 199 deep", "too-deep", `g = ${"sum(i for i in ".repeat(199)}1${")".repeat(199)}`],
  ["functions with long sums", "too-deep", functions(20, (h) => `${h}(v)${" + v".repeat(900)}`)],
  ["60 functions that each call the last twice", "too-large", functions(60, (h) => `${h}(v) + ${h}(v + 1)`)],
  ["60 functions that each nest the last", "too-large", functions(60, (h) => `${h}(${h}(v))`)],
  ["a chain of 5,000 functions", "too-deep", functions(5000, (h) => `${h}(v)`)],
  ["functions that nest ranges", "too-large", functions(100, (h) => `sum(${h}(v) for i in 1..1)`)],
  ["a chain of 10,000 lets", null, `let a0 = x[1]\n${lines(10_000, (n) => `let a${n} = sin(a${n - 1})`)}\ng = a10000`],
  ["a cycle of 10,000 lets", "cycle", `let a0 = a10000\n${lines(10_000, (n) => `let a${n} = a${n - 1}`)}`],
  ["a sum of 990 terms", null, `g = ${lines(990, () => "x[1] +")} 1`],
  ["60 Laplacians of one another", "too-large", doubling((a) => `laplacian(${a})`, "sin(norm(x)^2)", "g = a60")],
  [
    "a Laplacian of 1,000 reductions",
    "too-large",
    `let a0 = 1\n${lines(1000, (n) => `let a${n} = mean(sin(a${n - 1} * x))`)}\ng = laplacian(a1000)`,
  ],
  [
    "a dense Laplacian at d = 1,500",
    "too-large",
    "d = 1500\ng = laplacian(sum(sin(x[i] * x[j]) for i in 1..d, j in 1..d))",
  ],
  ["d = 1e9", "too-large", "d = 1e9\nx0 = [i for i in 1..d]"],
  ["d = 100,000", null, "d = 100000\ng = norm(x)^2\nexact = norm(x)^2 + d * (T - t)"],
  ["a system of 100,000", "too-large", "d = 100000\ng = x"],
  ["N = 1e9", "too-large", "grid { T = 1, N = 1e9 }"],
  ["N = 100,000", null, "grid { T = 1, N = 100000 }\ndrift = -x"],
  ["a batch of 1e9", "too-large", "train { batch = 1e9 }"],
  ["a range of 1e12", "too-large", "g = sum(i for i in 1..1e12)"],
  ["nested ranges", "too-large", "g = sum(i * j * k for i in 1..1000, j in 1..1000, k in 1..1000)"],
  ["many large ranges", "too-large", `g = ${lines(200, () => "sum(sin(i * j) for i in 1..2000, j in 1..2000) +")} 1`],
  [
    "many large sums over x",
    "too-large",
    `d = 2000\ng = ${lines(200, () => "sum(sin(x[i] * x[j]) for i in 1..d, j in 1..d) +")} 1`,
  ],
  ["many reads of a large constant", "too-large", `let v = 1..1000000\ng = ${lines(900, () => "sum(v[v]) +")} 1`],
  [
    "many entries of a large matrix",
    null,
    `let A = transpose([i + j for i in 1..1500, j in 1..1500])\ng = ${lines(900, () => "A[1, 2] +")} 1`,
  ],
  ["many params of a large constant", "too-large", `let v = 1..1000000\n${lines(5000, (n) => `param p${n} = v`)}`],
  ["a 10,000×10,000 matrix", "too-large", "d = 10000\ndiffusion = eye(d) + 1"],
  ["the inverse of a 2,000×2,000 matrix", "too-large", "d = 2000\ndiffusion = inv(eye(d) + 1)"],
  ["the root of a 2,000×2,000 matrix", "too-large", "d = 2000\ndiffusion = sqrtm(eye(d) + 1)"],
  [
    "a table of 100,000 points at each of 10,000 coordinates",
    null,
    "d = 10000\ng = sum(interp((1..1e5)^2, 1..1e5, x))",
  ],
  ["such a table whose values vary", "too-large", "d = 10000\ng = sum(interp(1..1e5, t * (1..1e5), x))"],
  ["a list of 10,000 formulas", null, `d = 100\ng = sum([${lines(10_000, (n) => `x[${(n % 100) + 1}],`)} 1])`],
  ["a list of 100,000 numbers", null, `g = sum([${"1.5, ".repeat(100_000)}1])`],
  ["4,000 dates", null, "at [i / 4000 for i in 1..4000] { pay = x[1] }"],
  ["5,000 dates", "too-large", "at [i / 5000 for i in 1..5000] { pay = x[1] }"],
  [
    "5,000 dates in two blocks",
    "too-large",
    lines(2, (n) => `at [(2 * i - ${n}) / 5000 for i in 1..2500] { pay = 1 }`),
  ],
  ["5,000 `at` blocks", "too-large", lines(5000, (n) => `at ${n} / 5000 { pay = 1 }`)],
  ["a jump rate of 1e9", "too-large", "jump { rate = 1e9, size = normal() }"],
  ["a control of 1e9 entries", "too-large", "minimize a { low = 0, high = 1, size = 1e9 }\nf = sum(a)"],
  ["20,000 unknown names", "unknown-name", `${lines(20_000, (n) => `let known${n} = other${n} + known${n + 1}`)}`],
];

/** These take about a second each, so only the benchmark runs them. */
const SLOW = /^(many large ranges|many reads|a list of|a Laplacian of|a dense Laplacian|20,000 unknown)/;

const STATIONARY = "d = 3\ngrid { T = inf }\ndiffusion = 1\nboundary = 0";

/** Files that pass the checker, and that a solve must refuse before it builds anything. */
export const HOPELESS = [
  { name: "a jump rate that grows to 1e9", code: "too-large", source: completed("jump { rate = 1e9 * t, size = 1 }") },
  {
    name: "a jump rate of 1e9 away from x0",
    code: "too-large",
    source: completed("jump { rate = 1e9 * x^2, size = 1 }"),
  },
  { name: "a domain with no edge", code: "paths-stay", source: `${STATIONARY}\ndomain = norm(x) > -1\nf = 1\n` },
  {
    name: "a drift that holds the paths in a domain",
    code: "paths-stay",
    source: `${STATIONARY}\ndomain = norm(x) < 10\ndrift = -10 * x\nf = 1 + y\n`,
  },
];

export const EXTREMES = CASES.map(([name, code, text]) => ({
  name,
  code,
  source: completed(text),
  slow: SLOW.test(name),
}));
