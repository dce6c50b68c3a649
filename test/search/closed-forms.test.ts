// The closed forms that serve the random benchmark as references.
import { expect, test } from "vitest";
import { regulatorValue } from "../../bench/random/direct/riccati.ts";
import { type Chance, chanceFrom } from "../../bench/random/frame.ts";
import { reinsurance } from "../../bench/random/lines/control.ts";
import { ruin } from "../../bench/random/lines/exits.ts";
import type { Line } from "../../bench/random/lines/line.ts";
import { quietAmerican, squareRoot } from "../../bench/random/lines/ranges.ts";
import { gammaCdf, integral, normcdf } from "../../bench/random/references.ts";
import { rounded, sum, vectorOf } from "../../bench/random/vectors.ts";
import { seeded } from "../support/seeded.ts";
import { equationOf } from "./support.ts";

const chanceOf = (seed: number): Chance => rounded(chanceFrom(seeded(seed)));
const [TAU, THETA] = [0.3, 1.1];

function solutionOf({ exact }: Line): (s: number, tau?: number) => number {
  if (!exact) throw new Error("The line has no closed form.");
  return (s, tau = TAU) => exact(tau, s, THETA);
}

/** What the closed form leaves of the line's equation near the start, over the sum of the sizes of its terms. */
function residualOf(line: Line, a = 0): number {
  const [v, s, h] = [solutionOf(line), line.start + line.reach, 1e-3 * line.reach];
  const lets = Object.entries({ s, a, theta: THETA, v: v(s) }).map(([name, value]) => `let ${name} = ${value}\n`);
  const x0 = [line.drift, line.noise, line.reaction ?? "0"].join(", ");
  const [drift, noise, reaction] = equationOf(
    `${lets.join("")}d = 3\nx0 = [${x0}]\ngrid { T = 1 }\ndiffusion = 1\ng = 0`,
  ).x0;
  const terms = [
    (v(s, TAU + 1e-4) - v(s, TAU - 1e-4)) / 2e-4,
    (drift * (v(s + h) - v(s - h))) / (2 * h),
    (noise ** 2 * (v(s + h) - 2 * v(s) + v(s - h))) / (2 * h * h),
    reaction - (line.discount ?? 0) * v(s),
    // Only ruin has jumps: exponential claims at the rate 1, of which those beyond s pay 1.
    line.jump ? integral((claim) => v(s - claim) * Math.exp(-claim), [0, s]) + Math.exp(-s) - v(s) : 0,
  ];
  return sum(terms) / sum(terms.map(Math.abs));
}

test("those of a square-root process solve their equations, and meet g and the boundary", () => {
  const lines = Array.from({ length: 8 }, (_, seed) => squareRoot(chanceOf(seed)));
  expect(new Set(lines.map(({ domain }) => domain)).size).toBe(2);
  for (const line of lines) {
    expect(residualOf(line)).toBeCloseTo(0, 5);
    expect(solutionOf(line)(0.5, 1)).toBeCloseTo(1, 10);
    if (line.domain) expect(solutionOf(line)(0)).toBe(0);
  }
  expect(gammaCdf(0.5, 0.72)).toBeCloseTo(2 * normcdf(1.2) - 1, 10);
});

test("the chance of ruin solves its equation, and vanishes far away", () => {
  const line = ruin(chanceOf(1));
  expect(residualOf(line)).toBeCloseTo(0, 5);
  expect(solutionOf(line)(200)).toBeCloseTo(0, 10);
});

test("the best share of reinsurance leaves no residual, and no other does better", () => {
  const line = reinsurance(chanceOf(1));
  expect(Math.min(...vectorOf(201, (n) => residualOf(line, n / 200)))).toBeCloseTo(0, 4);
  const goal = Number(line.domain?.split("< ")[1]);
  expect([solutionOf(line)(0), solutionOf(line)(goal)]).toEqual([1, 0]);
});

test("the perpetual put solves its equation, and touches the obstacle without crossing it", () => {
  const line = quietAmerican(chanceOf(1));
  const v = solutionOf(line);
  expect(residualOf(line)).toBeCloseTo(0, 5);
  const places = vectorOf(400, (n) => (-n * line.reach) / 100);
  const slopes = places.slice(1).map((s, n) => (v(s) - v(places[n])) / (s - places[n]));
  expect(slopes.at(-1)).toBeCloseTo(-1, 10);
  // The slope has no jump, which is the smooth fit that makes the boundary the best one.
  expect(Math.max(...slopes.slice(1).map((slope, n) => Math.abs(slope - slopes[n])))).toBeLessThan(0.01);
});

test("Riccati's equation gives the closed forms of two regulators seen in turned coordinates", () => {
  // With a drift k x + b a and a price of 1, P′ = 2 k P − b² P² + 1 − discount P for each.
  const [cos, sin, k, b, x] = [0.6, 0.8, [0.7, -0.4], [1, 2], [1.5, -0.5]];
  const turn = [
    [cos, -sin],
    [sin, cos],
  ];
  const A = turn.map((row) => turn.map((other) => row[0] * k[0] * other[0] + row[1] * k[1] * other[1]));
  const regulator = { A, B: turn.map((row) => [row[0] * b[0], row[1] * b[1]]), noise: [0.3, 0.3], price: 1 };
  const turned = turn.map((row) => row[0] * x[0] + row[1] * x[1]);
  let [finite, stationary] = [0, 0];
  for (const i of [0, 1]) {
    const root = Math.hypot(k[i], b[i]);
    const phase = Math.log(Math.abs((root + b[i] ** 2 - k[i]) / (root - b[i] ** 2 + k[i]))) / 2;
    const [wave, slope] = b[i] ** 2 - k[i] < root ? [Math.cosh, Math.sinh] : [Math.sinh, Math.cosh];
    const P = (k[i] + (root * slope(2 * root + phase)) / wave(2 * root + phase)) / b[i] ** 2;
    finite += P * x[i] ** 2 + (0.09 * (2 * k[i] + Math.log(wave(2 * root + phase) / wave(phase)))) / b[i] ** 2;
    stationary += ((k[i] - 0.1 + Math.hypot(k[i] - 0.1, b[i])) / b[i] ** 2) * (x[i] ** 2 + 0.09 / 0.2);
  }
  expect(regulatorValue({ ...regulator, discount: 0 }, turned, 2).value).toBeCloseTo(finite, 6);
  expect(regulatorValue({ ...regulator, discount: 0.2 }, turned, Infinity).value).toBeCloseTo(stationary, 8);
});

test("Riccati's equation takes A the right way round", () => {
  // With no control, x₁ = t and x₂ = 1 from (0, 1), which costs 1 / 3 + 1 on the way and 2 at the end.
  const A = [
    [0, 1],
    [0, 0],
  ];
  const regulator = { A, B: [[0], [0]], noise: [0, 0], price: 1, discount: 0 };
  expect(regulatorValue(regulator, [0, 1], 1).value).toBeCloseTo(10 / 3, 10);
});
