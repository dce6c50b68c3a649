// The optimum of the Hamiltonian, against a search of the stated formula on the host.
import { describe, expect, test } from "vitest";
import { linearDriver } from "../../src/compiler/analysis/driver.ts";
import { applicabilityOf } from "../../src/compiler/applicability.ts";
import { check } from "../../src/compiler/check/check.ts";
import { costOf, hamiltonianOf, symbolicHessian } from "../../src/compiler/control/hamiltonian.ts";
import { rangeOf } from "../../src/compiler/control/ranges.ts";
import { leastOf } from "../../src/compiler/control/search.ts";
import { steered } from "../../src/compiler/control/steering.ts";
import type { Control } from "../../src/compiler/features.ts";
import { evaluate } from "../../src/compiler/graph/evaluate.ts";
import type { Node } from "../../src/compiler/graph/node.ts";
import { printSummary } from "../../src/compiler/print/summary.ts";
import type { Equation } from "../../src/compiler/problem.ts";
import { unknownOf } from "../../src/runtime/methods/guided/features/policy/policy.ts";
import { completed, problemWith } from "../support/formulas.ts";
import { seeded } from "../support/seeded.ts";

type Point = Map<Node, ArrayLike<number>>;
const equationOf = (lines: string) => problemWith(lines).equation;
const variablesOf = (equation: Equation) => equation.controls?.variables as readonly Control[];

function pointOf({ symbols, d }: Equation, seed: number): Point {
  const { uniform } = seeded(seed);
  const vector = (low: number, high: number) => Array.from({ length: d }, () => low + (high - low) * uniform());
  return new Map<Node, ArrayLike<number>>([
    [symbols.t, [uniform()]],
    [symbols.x, vector(0.5, 1.5)],
    [symbols.y, [uniform()]],
    [symbols.gradient, vector(-2, 2)],
  ]);
}

/** The least cost, by turns over the entries on ever finer grids within ±10. */
function searched(cost: Node, variables: readonly Control[], given: Point) {
  const point = new Map(given);
  const values = variables.map(({ low, high }) => low.map((end, i) => Math.min(Math.max(end, 0), high[i])));
  for (const [j, { symbol }] of variables.entries()) point.set(symbol, values[j]);
  let least = evaluate(cost, point)[0];
  for (let width = 10; width > 1e-3; width *= 0.7) {
    for (const [j, { low, high }] of variables.entries()) {
      for (const i of low.keys()) {
        let [centre, best] = [values[j][i], values[j][i]];
        for (let n = -4; n <= 4; n++) {
          values[j][i] = Math.min(Math.max(centre + (n * width) / 4, low[i]), high[i]);
          const [value] = evaluate(cost, point);
          if (value < least) [least, best] = [value, values[j][i]];
        }
        values[j][i] = best;
      }
    }
  }
  return least;
}

describe("the closed form is the best Hamiltonian", () => {
  test.each([
    "minimize a { size = d }\ndrift = 2 * a - x\nf = norm(a)^2 + sum(a * x) + y",
    "minimize a { low = [-1, 0.2, -3], high = [0.5, 1, -2] }\ndrift = a * x\nf = sum([1, 2, 3] * a^2)",
    "maximize a { low = -1, high = 2 }\ndrift = a\nf = -a * y",
    "maximize a { low = -1, high = 2 }\ndrift = a\nf = (x[1] - 1) * a^2",
    "minimize a { low = 0.5, size = d }\ndrift = a\nf = exp(-t) * (1 + x[1]^2) * norm(a)^2",
    "minimize a { size = 2 }\ndrift = [a[1], a[2], a[1] - a[2]]\nf = norm(a)^2 + a[1] * a[2]",
    "maximize a {}\nmaximize b { low = 1, high = 2 }\ndrift = [a, b, 0]\nf = -3 * a^2",
  ])("%j", (lines) => {
    const stated = equationOf(lines);
    const plain = steered(stated);
    const policy = plain.steering?.kind === "closed form" ? plain.steering.policy : [];
    const cost = costOf(stated, hamiltonianOf(stated));
    for (const seed of [1, 2, 3]) {
      const point = pointOf(stated, seed);
      const least = searched(cost, variablesOf(stated), point);
      expect(evaluate(costOf(stated, hamiltonianOf(plain)), point)[0]).toBeCloseTo(least, 4);
      for (const [j, { symbol }] of variablesOf(stated).entries()) point.set(symbol, evaluate(policy[j], point));
      expect(evaluate(cost, point)[0]).toBeCloseTo(least, 4);
    }
  });

  test("a quadratic cost is seen as a multiple of |z|², which exponential weights need", () => {
    const plain = steered(equationOf("minimize a { size = d }\ndrift = 2 * a\ndiffusion = sqrt(2)\nf = norm(a)^2"));
    expect(linearDriver(plain)).toMatchObject({ quadratic: expect.closeTo(-0.5, 12) });
  });

  test("show prints it", () => {
    const checked = check(completed("minimize a { low = -1, high = 1, size = d }\ndrift = a\nf = norm(a)^2 / 2"));
    expect(printSummary(checked as Parameters<typeof printSummary>[0])).toContain("a = min(max(-∇u, -1), 1)");
  });
});

describe("the search finds the best controls for a Hessian", () => {
  test.each([
    "maximize v { low = 0.1, high = 0.4, size = d }\ndiffusion = v * x",
    "minimize a { low = -2, high = 2 }\ndrift = sin(2 * a)\nf = abs(a) / 5",
    "minimize a { low = -2, high = 2, size = d }\ndrift = a\nf = sum(a^4 + abs(a) / 2)",
    "minimize a { low = -1, high = 1, size = d }\ndrift = a\nf = norm(a)^2 + sum(a)^2 / 2",
    "minimize a { low = -1, high = 1 }\nminimize b { low = 0, high = 1 }\ndrift = a\ndiffusion = b\nf = 2 * a^2 + a * b + 4 * b^2",
  ])("%j", (lines) => {
    const equation = equationOf(lines);
    expect(steered(equation).steering?.kind).toBe("learnt");
    const hessian = symbolicHessian(3);
    const cost = costOf(equation, hamiltonianOf(equation, hessian));
    const variables = variablesOf(equation);
    const { values } = leastOf(
      cost,
      variables.map((each) => unknownOf(each, rangeOf(equation, each))),
    );
    for (const seed of [1, 2, 3]) {
      const point = pointOf(equation, seed).set(hessian.diagonal, [1, -2, 0.3]).set(hessian.weight, [0.5]);
      point.set(hessian.direction, [1, 0, -1]);
      const least = searched(cost, variables, point);
      const found = values.map((value) => evaluate(value, point));
      for (const [j, { symbol }] of variables.entries()) point.set(symbol, found[j]);
      expect(evaluate(cost, point)[0]).toBeLessThan(least + 1e-3);
      for (const [j, { low, high }] of variables.entries())
        expect([...found[j]].every((each, i) => each >= low[i] - 1e-12 && each <= high[i] + 1e-12)).toBe(true);
    }
  });
});

test.each([
  ["minimize push {}\ndrift = push", "`push` has no best value, since the Hamiltonian is linear"],
  ["minimize push { low = 0 }\ndrift = push\nf = push", "`push` has no best value"],
  [
    "maximize push {}\ndrift = push\nf = push^2",
    "`push` has no best value, since the Hamiltonian curves the wrong way",
  ],
  ["minimize a { low = 0, high = 1 }\ndrift = [a, 0, 0]\ndiffusion = [0, 1, 1]\nf = a^4", "`a` must be learnt, but"],
  ["minimize a { low = 0, high = 1 }\ndrift = [a, 0, 0]\ndiffusion = [[1], [1], [1]]\nf = a^4", "has no noise"],
  ["minimize a {}\ndrift = a\nf = a^2\nstep = x + dW", "`a` is in `drift` but not in `step`"],
  ["maximize v { low = 1, high = 2 }\ndiffusion = v\nf = norm(grad(u))", "nonlinear in `grad(u)`"],
])("guided refuses %j", (lines, reason) => {
  expect(applicabilityOf(equationOf(lines), "guided")).toEqual({
    applies: false,
    reason: expect.stringContaining(reason),
  });
});
