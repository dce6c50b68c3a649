// Regions and derivatives against closed forms, with their times. It exits with 1 if a line fails.
//   npm run bench:regions [-- regions derivatives]

import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Argument, Command } from "commander";
import { UNARY } from "../src/compiler/graph/scalar.ts";
import { formatSmall } from "../src/compiler/numbers.ts";
import { createRandom } from "../src/runtime/engines/random.ts";
import { formatEstimate } from "../src/runtime/solve/digits.ts";
import type { Result } from "../src/runtime/solve/result.ts";
import { markdownTable } from "./markdown.ts";
import { scaled } from "./speed/released.ts";

type Row = readonly [line: string, figure: string, target: string, holds: boolean];

interface Case {
  readonly name: string;
  /** The columns after t, with their ranges. */
  readonly box: readonly (readonly [name: string, low: number, high: number])[];
  /** The target holds for times up to this. */
  readonly until: number;
  readonly points: number;
  readonly target: number;
  exact(point: readonly number[]): number;
}

const { normcdf } = UNARY;
const CASES: readonly Case[] = [
  {
    name: "put-region",
    box: [
      ["x1", 9, 10],
      ["vol", 0.1, 0.6],
      ["K", 10, 12],
    ],
    until: 1,
    points: 1e6,
    target: 3e-4,
    exact([t, x, vol, strike]) {
      const spread = vol * Math.sqrt(1 - t);
      const h = Math.log(strike / x) / spread + spread / 2;
      return strike * normcdf(h) - x * normcdf(h - spread);
    },
  },
  {
    name: "regulator-region",
    box: [["lambda", 0.25, 2], ...Array.from({ length: 50 }, (_, i) => [`x${i + 1}`, -1, 1] as const)],
    until: 0,
    points: 1e4,
    target: 2e-3,
    exact([t, lambda, ...x]) {
      const growth = 1 + 4 * lambda * (0.5 - t);
      return Math.hypot(...x) ** 2 / growth + (25 * Math.log(growth)) / lambda;
    },
  },
];
const MOST_SECONDS = { solve: await scaled(60), fast: await scaled(10) };
/** By the Cole-Hopf formula, with quadrature over the χ² law. */
const HJB_SLOPE = -0.01154476;

const pathOf = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));
const meanOf = (values: readonly number[]): number => values.reduce((total, each) => total + each, 0) / values.length;

/** The whole command is timed, on two threads. */
function bsdec(...words: string[]): { output: string; seconds: number } {
  console.error(`bsdec ${words.join(" ")}`);
  const start = performance.now();
  const command = [pathOf("../dist/bsdec.js"), ...words, "--quiet", "--threads", "2"];
  const output = execFileSync(process.execPath, command, { encoding: "utf8" });
  return { output, seconds: (performance.now() - start) / 1000 };
}

function solve(name: string, ...flags: string[]): { result: Result; seconds: number } {
  const { output, seconds } = bsdec(pathOf(`../examples/${name}.bsde`), "--json", ...flags);
  return { result: JSON.parse(output), seconds };
}

function region({ name, box, until, points, target, exact }: Case, folder: string): Row[] {
  const [model, input, output] = ["model", "points.csv", "values.csv"].map((file) => join(folder, file));
  const { result, seconds } = solve(name, "--save", model);
  function fast(count: number, last: number): { misses: number[]; relative: number; seconds: number } {
    const random = createRandom(1);
    const rows = Array.from({ length: count }, () => {
      const [time, ...shares] = random.uniform(box.length + 1, 0, 1);
      return [time * last, ...box.map(([, low, high], i) => low + (high - low) * shares[i])];
    });
    writeFileSync(input, [["t", ...box.map(([column]) => column)], ...rows].join("\n"));
    const run = bsdec("eval", model, "--at", input, "--out", output, "--fast");
    const lines = readFileSync(output, "utf8").split("\n").slice(1);
    const misses = rows.map((row, n) => Number(lines[n].split(",")[box.length + 1]) - exact(row));
    const relative = meanOf(misses.map((miss, n) => Math.abs(miss) / (1 + Math.abs(exact(rows[n])))));
    return { misses, relative, seconds: run.seconds };
  }
  const whole = fast(points, until);
  const rms = Math.sqrt(meanOf(fast(1e4, 0).misses.map((miss) => miss ** 2)));
  const ratio = (result.region?.rms ?? Number.NaN) / rms;
  const timed = (line: string, taken: number, most: number): Row => [
    `${name}: ${line}`,
    `${taken.toFixed(1)} s`,
    `${most.toFixed(0)} s`,
    taken <= most,
  ];
  return [
    timed("solve", seconds, MOST_SECONDS.solve),
    [`${name}: mean of error / (1 + u)`, formatSmall(whole.relative), formatSmall(target), whole.relative < target],
    [`${name}: reported rms over the true ${formatSmall(rms)}`, ratio.toFixed(2), "0.5 to 2", ratio > 0.5 && ratio < 2],
    timed(`--fast on ${points} points`, whole.seconds, MOST_SECONDS.fast),
  ];
}

function regions(): Row[] {
  const folder = mkdtempSync(join(tmpdir(), "bsdec-"));
  try {
    return CASES.flatMap((each) => region(each, folder));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function derivatives(): Row[] {
  const row = (
    line: string,
    { derivatives: all }: Result,
    name: string,
    order: 1 | 2,
    truth: number,
    most: number,
  ): Row => {
    const fields = order === 1 ? (["value", "error"] as const) : (["second", "secondError"] as const);
    const [value, error] = fields.map((field) => Number(all?.[name][field]));
    const holds = Math.abs(value - truth) <= Math.min(error, most * Math.abs(truth));
    return [line, formatEstimate(value, error), `${truth.toPrecision(6)}, to ${100 * most}%`, holds];
  };
  // The first of each kind builds its C code.
  const [, , plain, greeks] = [0, 1, 0, 1].map((wanted) => solve("greeks", ...(wanted ? ["--wrt", "x0,vol,r,T"] : [])));
  const density = Math.exp(-(0.35 ** 2) / 2) / Math.sqrt(2 * Math.PI);
  const rho = 100 * Math.exp(-0.05) * normcdf(0.15);
  const cost = greeks.seconds / plain.seconds;
  return [
    row("delta", greeks.result, "x0", 1, normcdf(0.35), 2e-3),
    row("gamma", greeks.result, "x0", 2, density / 20, 1e-2),
    row("vega", greeks.result, "vol", 1, 100 * density, 2e-3),
    row("rho", greeks.result, "r", 1, rho, 2e-3),
    row("−theta", greeks.result, "T", 1, 10 * density + 0.05 * rho, 2e-3),
    ["the five, over a plain solve", cost.toFixed(1), "3", cost <= 3],
    row("hjb-10 by λ", solve("hjb-10", "--wrt", "lambda").result, "lambda", 1, HJB_SLOPE, 1e-2),
  ];
}

const PARTS = { regions, derivatives };
const chosen = new Command().addArgument(new Argument("[parts...]").choices(Object.keys(PARTS))).parse()
  .args as (keyof typeof PARTS)[];
const rows = (chosen.length > 0 ? chosen.map((name) => PARTS[name]) : Object.values(PARTS)).flatMap((part) => part());
console.log(
  markdownTable(
    ["line", "figure", "target", ""],
    rows.map(([line, figure, target, holds]) => [line, figure, target, holds ? "ok" : "FAILS"]),
  ),
);
process.exitCode = Number(rows.some(([, , , holds]) => !holds));
