// The Bermudan max-call, beside QuantLib's least squares and beside published intervals. It exits with 1 if a line fails.
//   npm run bench:exercise [-- quantlib published large]
// `quantlib` needs a Python with QuantLib (Debian's quantlib-python), named in PYTHON if it is not python3.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { Argument, Command } from "commander";
import { formatBounds, formatEstimate } from "../src/runtime/solve/digits.ts";
import type { Result } from "../src/runtime/solve/result.ts";
import { markdownTable } from "./markdown.ts";

type Interval = readonly [low: number, high: number];
type Row = readonly [line: string, figure: string, seconds: number, target: string, holds: boolean | undefined];

/** Becker, Cheridito and Jentzen's 95% intervals, and a `--tol` that asks for a narrower one. */
const PUBLISHED: readonly { d: number; interval: Interval; tol: number }[] = [
  { d: 5, interval: [26.138, 26.174], tol: 6e-4 },
  { d: 50, interval: [69.56, 69.945], tol: 2.5e-3 },
];
const LARGE = { d: 500, tol: 0.009 };
const MOST_SECONDS = 300;
/** Antithetic pairs, for a sampling error of about 0.06, and the paths that the rule is fitted on. */
const QUANTLIB_PATHS = [200_000, 20_000];
const TIME_SHARE = 1 / 5;

const pathOf = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));

/** The whole command is timed, on two threads. */
function solve(d: number, tol: number): { y0: number; error: number; bounds: Interval; ok: boolean; seconds: number } {
  console.error(`d = ${d}, --tol ${tol}`);
  const input = readFileSync(pathOf("problems/exercise/max-call-5.bsde"), "utf8").replace(/^d = 5$/m, `d = ${d}`);
  const command = [pathOf("../dist/bsdec.js"), "solve", "-", "--json", "--quiet", "--threads", "2", "--tol", `${tol}`];
  const start = performance.now();
  const result: Result = JSON.parse(execFileSync(process.execPath, command, { input, encoding: "utf8" }));
  const seconds = (performance.now() - start) / 1000;
  const [y0, error] = [result.y0, result.error].map(Number);
  return { y0, error, bounds: [y0 - error, y0 + error], ok: result.status === "ok", seconds };
}

const overlap = (a: Interval, b: Interval): boolean => a[0] <= b[1] && b[0] <= a[1];

function quantlib(): Row[] {
  const script = [pathOf("exercise/quantlib.py"), ...QUANTLIB_PATHS.map(String)];
  const theirs: { value: number; error: number; seconds: number; version: string } = JSON.parse(
    execFileSync(process.env.PYTHON ?? "python3", script, { encoding: "utf8" }),
  );
  const [low, high] = PUBLISHED[0].interval;
  const price = (low + high) / 2;
  const ours = solve(5, Number(((0.98 * theirs.error) / price).toPrecision(2)));
  const accurate = ours.ok && ours.error <= theirs.error && Math.abs(ours.y0 - price) <= ours.error;
  return [
    [`QuantLib ${theirs.version}, d = 5`, formatEstimate(theirs.value, theirs.error), theirs.seconds, "", undefined],
    [
      "bsdec, d = 5",
      formatEstimate(ours.y0, ours.error),
      ours.seconds,
      `its ± in a fifth of its time, around ${price.toFixed(3)}`,
      accurate && ours.seconds <= TIME_SHARE * theirs.seconds,
    ],
  ];
}

function published(): Row[] {
  return PUBLISHED.map(({ d, interval, tol }) => {
    const { error, bounds, ok, seconds } = solve(d, tol);
    const holds = ok && 2 * error < interval[1] - interval[0] && overlap(bounds, interval) && seconds <= MOST_SECONDS;
    const target = `narrower than ${interval.join(" to ")}, and overlapping`;
    return [`d = ${d}, --tol ${tol}`, formatBounds(bounds).join(" to "), seconds, target, holds];
  });
}

function large(): Row[] {
  const { y0, error, ok, seconds } = solve(LARGE.d, LARGE.tol);
  const holds = ok && error < 0.01 * y0 && seconds <= MOST_SECONDS;
  return [[`d = ${LARGE.d}, --tol ${LARGE.tol}`, formatEstimate(y0, error), seconds, "± under 1%", holds]];
}

const PARTS: Readonly<Record<string, () => Row[]>> = { quantlib, published, large };
const chosen = new Command("npm run bench:exercise --")
  .addArgument(new Argument("[parts...]", "all, if none is named").choices(Object.keys(PARTS)))
  .parse().args;
const rows = (chosen.length > 0 ? chosen : Object.keys(PARTS)).flatMap((name) => PARTS[name]());
if (rows.some(([, , , , holds]) => holds === false)) process.exitCode = 1;
const cells = rows.map(([line, figure, seconds, target, holds]) => [
  line,
  figure,
  seconds.toFixed(1),
  target,
  holds === undefined ? "" : holds ? "yes" : "NO",
]);
console.log(markdownTable(["run", "price", "seconds", "target", "holds"], cells));
