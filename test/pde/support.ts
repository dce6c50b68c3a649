// The coefficients of an equation as numbers, to compare two ways of writing it.
import { expect } from "vitest";
import { check } from "../../src/compiler/check/check.ts";
import { type Equation, horizonOf } from "../../src/compiler/problem.ts";
import { valueAt } from "../support/formulas.ts";
import type { Seeded } from "../support/seeded.ts";

const DEFAULTS = { d: "d = 3", grid: "grid { T = 1, N = 20 }", "(g|initial)": "g = sum(x)" };

/** The lines, followed by a plain form of d, the grid and g if they lack them. */
export function completed(lines: string): string {
  const absent = Object.entries(DEFAULTS).filter(([name]) => !new RegExp(`^${name} *[=({]`, "m").test(lines));
  return `${[lines, ...absent.map(([, line]) => line)].join("\n")}\n`;
}

export function equationOf(lines: string): Equation {
  const { problem, diagnostics } = check(completed(lines));
  if (!problem) throw new Error(`${diagnostics.map(({ message }) => message).join("\n")}\n${lines}`);
  return problem.equation;
}

const dot = (a, b): number => a.reduce((sum, entry, i) => sum + entry * b[i], 0);

function coefficientsAt(equation: Equation, point, y: number[], slopes: number[][]) {
  const { d, m, diffusion } = equation;
  const unit = (j: number) => Array.from({ length: m }, (_, i) => Number(i === j));
  const columns = Array.from({ length: m }, (_, j) => valueAt(equation, diffusion.times, { ...point, dW: unit(j) }));
  const rows = Array.from({ length: d }, (_, i) => columns.map((column) => column[i]));
  const z = slopes.flatMap((slope) => columns.map((column) => dot(column, slope)));
  const drift = valueAt(equation, equation.drift, point);
  const f = valueAt(equation, equation.f, { ...point, y, z, gradient: slopes.flat() });
  return {
    drift,
    f,
    covariance: rows.flatMap((a) => rows.map((b) => dot(a, b))),
    lowerOrder: f.map((value, c) => value + dot(drift, slopes[c])),
    g: valueAt(equation, equation.g, point),
  };
}

export function expectClose(found: number[], wanted: number[], what: string, tolerance = 1e-9): void {
  const size = wanted.reduce((most, value) => Math.max(most, Math.abs(value)), 1e-3);
  const error = found.reduce((most, value, i) => Math.max(most, Math.abs(value - wanted[i])), 0);
  expect([found.length, error <= tolerance * size], `${what}: off by ${error} in ${size}`).toEqual([
    wanted.length,
    true,
  ]);
}

/** With `moved`, a term that is linear in ∇u may be in the drift of one and the f of the other. */
export function expectSameEquation(
  found: Equation,
  wanted: Equation,
  random: Seeded,
  { moved = false, what = "", tolerance = 1e-9 } = {},
): void {
  expectClose([...found.times], [...wanted.times], "times");
  for (let trial = 0; trial < 3; trial++) {
    const signed = () => 2 * random.uniform() - 1;
    const x = Array.from(wanted.x0, (entry) => (entry === 0 ? 2 * signed() : entry * (1 + signed() / 2)));
    const point = { t: horizonOf(wanted) * random.uniform(), x };
    const y = Array.from({ length: wanted.k }, signed);
    const slopes = y.map(() => x.map(signed));
    const [a, b] = [found, wanted].map((equation) => coefficientsAt(equation, point, y, slopes));
    for (const part of moved ? ["covariance", "lowerOrder", "g"] : ["covariance", "drift", "f", "g"])
      expectClose(a[part], b[part], `${part} of ${what}`, tolerance);
  }
}
