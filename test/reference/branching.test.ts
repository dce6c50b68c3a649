import { expect, test } from "vitest";
import { createRandom } from "../../src/runtime/engines/random.ts";
import { Masses } from "../../src/runtime/methods/branching/masses.ts";
import { rowsOf, type Sizes, smallShapes, weightOf } from "../../src/runtime/methods/branching/trees.ts";
import { FASTEST } from "../support/compiler.ts";
import { problemWith } from "../support/formulas.ts";
import { codesOf, expectClosedForm, MEAN_REVERTING, manufactured, solveBy } from "./support.ts";

/** v' = 1 + v² from 0 is tan t, and v' = v³ from 1 is 1 / √(1 − 2t). */
test.each<[Sizes, number[]]>([
  [{ horizon: 1, rate: 0, leaf: 0, coefficients: [1, 0, 1] }, [0, 1, 0, 1 / 3, 0, 2 / 15]],
  [{ horizon: 1, rate: 0, leaf: 1, coefficients: [0, 0, 0, 1] }, [1, 1, 3 / 2, 5 / 2, 35 / 8, 63 / 8]],
])("the trees of each order add up to a Taylor coefficient of the ODE", (sizes, taylor) => {
  const degrees = [...sizes.coefficients.keys()].filter((j) => sizes.coefficients[j] > 0);
  const sums = taylor.map(() => 0);
  for (const { tree, count } of smallShapes(degrees, 5, 1000)) sums[tree.order] += count * weightOf(tree, sizes);
  expect(sums).toEqual(taylor.map((value) => expect.closeTo(value, 12)));
  expect(new Masses(sizes, 5).byOrder).toEqual(taylor.map((value) => expect.closeTo(value, 2)));
});

test("large trees are drawn with the probabilities that their weights assume", () => {
  const masses = new Masses({ horizon: 1, rate: -2, leaf: 0.7, coefficients: [0.3, 0, 1] }, 3);
  const random = createRandom(1);
  const draws = 20_000;
  const seen = new Map<string, { count: number; probability: number }>();
  for (let n = 0; n < draws; n++) {
    const tree = masses.draw(3, () => random.uniform(1, 0, 1)[0]);
    const entry = seen.get(`${rowsOf(tree)}`) ?? { count: 0, probability: masses.probability(tree) };
    seen.set(`${rowsOf(tree)}`, { ...entry, count: entry.count + 1 });
  }
  expect([...seen.values()].reduce((sum, { probability }) => sum + probability, 0)).toBeCloseTo(1, 10);
  for (const { count, probability } of seen.values()) {
    expect(Math.abs(count - draws * probability)).toBeLessThan(4 * Math.sqrt(draws * probability));
  }
});

test("a constant g follows the ODE, through trees too large to list", async () => {
  const problem = problemWith("d = 1\nf = y^2\ng = 0.7\nexact = 0.7 / (1 - 0.7 * (T - t))");
  await expectClosedForm("branching", problem);
});

test("the Allen-Cahn travelling wave", async () => {
  const front = "-1 / 2 - tanh(3 * (T - t) / 4 - sum(x) / (2 * sqrt(d))) / 2";
  const problem = problemWith(`grid { T = 0.3 }\nf = y - y^3\ng = ${front}\nexact = ${front}`);
  await expectClosedForm("branching", problem, { tol: 0.01 });
});

test("coefficients that depend on t and x", async () => {
  const lines = manufactured("0.3 + sin(x + 2 * t) / 4", "cos(x) * (y - psi) / 2 + t * (y^2 - psi^2)");
  await expectClosedForm("branching", problemWith(`d = 1\ngrid { T = 0.5 }\n${lines}`), { tol: 0.05 });
});

test("Euler steps, whose bias is extrapolated away", async () => {
  const result = await expectClosedForm("branching", problemWith(MEAN_REVERTING), { engine: FASTEST });
  expect(result.errorParts?.timeStep).toBeGreaterThan(0);
});

test.each([
  ["a long horizon", "d = 50\ngrid { T = 3 }\nf = y - y^3\ng = sigmoid(sum(x))"],
  ["a large g", "d = 50\nf = -y^2\ng = 1e20 + sum(x)"],
])("%s is flagged", async (_, lines) => {
  const result = await solveBy("branching", problemWith(lines));
  expect(codesOf(result).slice(0, 2)).toEqual(["unreliable", "branching-variance"]);
  expect([result.y0, result.error].every(Number.isFinite)).toBe(true);
});
