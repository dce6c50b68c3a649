import { expect, test } from "vitest";
import { COLUMNS, countsOf, OPERATIONS, scheduleOf } from "../../src/runtime/methods/picard/schedule.ts";
import { FASTEST } from "../support/compiler.ts";
import { problemWith } from "../support/formulas.ts";
import { codesOf, expectClosedForm, MEAN_REVERTING, manufactured, solveBy } from "./support.ts";

test.each([0, 1, 2, 5])("the work counted for level %i is that of its schedule", (level) => {
  const operations = [...scheduleOf(level)].filter((_, at) => at % COLUMNS === 0);
  const count = (...wanted: number[]): number => operations.filter((each) => wanted.includes(each)).length;
  expect(countsOf(level)).toEqual({
    ends: count(OPERATIONS.end),
    moves: count(OPERATIONS.move),
    drivers: count(OPERATIONS.keepBoth, OPERATIONS.close),
    rows: operations.length,
  });
});

test("an f that is no polynomial", async () => {
  const lines = manufactured("1 + sin(x + 2 * t) / 2", "sin(y) - sin(psi) + max(y - psi, 0) / 4");
  await expectClosedForm("picard", problemWith(`d = 1\ngrid { T = 0.5 }\n${lines}`));
});

test("strong damping", async () => {
  const lines = manufactured("0.5 + sin(x + 3 * t) / 4", "-8 * (y - psi) - y^2 + psi^2");
  await expectClosedForm("picard", problemWith(`d = 1\n${lines}`), { tol: 0.005 });
});

test("a rotation, whose levels alternate between the components, with the truncation inside the bar", async () => {
  const problem = problemWith("d = 1\nf = [y[2], -y[1]]\ng = [1, 0]\nexact = [cos(T - t), -sin(T - t)]");
  const result = await expectClosedForm("picard", problem, { tol: 0.1 });
  expect(Math.min(...[result.errorParts?.model ?? 0].flat())).toBeGreaterThan(1e-3);
});

test("Euler steps, whose bias is extrapolated away", async () => {
  const result = await expectClosedForm("picard", problemWith(MEAN_REVERTING), { engine: FASTEST });
  expect(result.errorParts?.timeStep).toBeGreaterThan(0);
});

test.each([
  ["grow", "d = 50\ngrid { T = 8 }\nf = [y[2], -y[1]]\ng = [1, 0]"],
  ["start far from a slow decay", "d = 1\ngrid { T = 10 }\nf = -y^5\ng = 1.2 + sin(x) / 4"],
  ["overflow", "d = 1\ngrid { T = 10 }\nf = -y^5\ng = 10 + sin(x)"],
])("levels that %s are flagged", async (_, lines) => {
  const result = await solveBy("picard", problemWith(lines));
  expect(codesOf(result)).toEqual(["unreliable", "picard-unsettled", "out-of-bounds"]);
  expect([result.y0, result.error].flat().every(Number.isFinite)).toBe(true);
});
