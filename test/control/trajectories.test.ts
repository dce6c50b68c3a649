// What the host does for a control problem before any training: the Riccati equation, the search for policies, and convexity.
import { describe, expect, test } from "vitest";
import { finiteRegulator } from "../../bench/random/direct/regulator.ts";
import { chanceFrom } from "../../bench/random/frame.ts";
import { convexityOf } from "../../src/compiler/analysis/convexity.ts";
import { inShares } from "../../src/compiler/control/shares.ts";
import { searchPolicies } from "../../src/runtime/search/trajectories/index.ts";
import { isConvex, type Plant, plantOf } from "../../src/runtime/search/trajectories/plant.ts";
import { expectRight, solved, sourceOf } from "../guided/support.ts";
import { problemWith } from "../support/formulas.ts";
import { seeded } from "../support/seeded.ts";

const plantWith = (source: string) => plantOf(problemWith(source).equation) as Plant;

describe("a linear-quadratic problem", () => {
  test("has the closed form of Almgren and Chriss, and its speed, with no training", async () => {
    const result = await solved(sourceOf("examples/liquidation"), { answerOnly: true });
    expectRight(result, 1e-7);
    expect(result).toMatchObject({ iters: 0, optimality: { rigorous: "lower", other: "convexity" } });
    expect(result.controls).toEqual({ speed: expect.closeTo(3.17293, 4) });
  });

  test.each([1, 2, 3])(
    "that is dense and random, from seed %i, agrees with the benchmark's own Riccati solver",
    async (seed) => {
      const problem = finiteRegulator(chanceFrom(seeded(seed)));
      const [result, truth] = [
        await solved(problem.source, { answerOnly: true }),
        await problem.reference(problem.start, 1),
      ];
      expect(result.iters).toBe(0);
      expect(Math.abs(Number(result.y0) - truth.value[0])).toBeLessThan(Number(result.error) + truth.error[0]);
      expect(result.error).toBeLessThan(1e-5 * Math.abs(truth.value[0]));
    },
  );
});

describe("the search for policies", () => {
  test("finds the far well, and its bound holds", () => {
    // Finite differences give 0.15448, and the near well 0.5026.
    const found = searchPolicies(plantWith(sourceOf("bench/problems/controls/deep-well")), 1);
    expect(found?.baseline?.quadratics.at(-1)?.centre[0]).toBeCloseTo(-1.56, 1);
    expect(found?.bound).toBeGreaterThan(0.15448);
    expect(found?.bound).toBeLessThan(0.25);
    expect(found?.rivals).toEqual([]);
  });

  test("changes one entry at a time, and so finds the best of many combinations of wells", () => {
    // Each coordinate has a near well and a far one. The far one is the better for the even coordinates alone.
    const source = `minimize a { low = -3, high = 3, size = d }\nd = 8\nx0 = 0\ngrid { T = 1 }\ndrift = a\ndiffusion = 0.02
f = sum(a^2) / 10\ng = sum(min((x - 0.2)^2 + [0.1, 0.5, 0.1, 0.5, 0.1, 0.5, 0.1, 0.5], 4 * (x + 1.6)^2))`;
    const ends = searchPolicies(plantWith(source), 1)?.baseline?.quadratics.at(-1)?.centre ?? [];
    expect([...ends].map((x) => x < -1)).toEqual([false, true, false, true, false, true, false, true]);
  });

  test("swings the pendulum up, and sees that noise can make a straight push better", () => {
    const found = searchPolicies(plantWith(sourceOf("bench/problems/unmet/pendulum")), 4);
    expect(Math.abs(found?.baseline?.quadratics.at(-1)?.centre[0] ?? 0)).toBeCloseTo(Math.PI, 0);
    // A policy that only swings has the value 4.85, and the best one 4.68.
    const dearer = found?.rivals.filter(({ excess }) => Number(excess?.[0]) > 1) ?? [];
    expect(Math.max(...dearer.map(({ gain }) => gain))).toBeGreaterThan(0);
  });
});

test.each([
  ["norm(x)^2 + abs(x[1] - 1)", "convex"],
  ["norm(x - 1) + exp(t) * max(x)", "convex"],
  ["max(x[1], 0)^3 - log(x[2])", "convex"],
  ["sqrt(x[1]) + min(x[1], 2 * x[2])", "concave"],
  ["(t - 0.5) * sum(x)", "affine"],
  ["(t - 0.5) * norm(x)^2", "neither"],
  ["x[1]^3", "neither"],
  ["x[1] * x[2]", "neither"],
  ["(x[1]^2 - 1)^2", "neither"],
  ["min(x[1]^2, (x[1] - 1)^2)", "neither"],
  ["log(1 + norm(x)^2)", "neither"],
  ["1 / x[1]", "neither"],
])("%s is proved %s", (formula, kind) => {
  const { f, symbols } = problemWith(`d = 2\nx0 = 1\nf = ${formula}`).equation;
  const [convex, concave] = ["convex", "concave"].map((side) => kind === side || kind === "affine");
  expect(convexityOf(f, [symbols.x])).toEqual({ convex, concave });
});

test.each([
  ["examples/limited-thrust", true],
  ["bench/problems/controls/deep-well", false],
  ["bench/problems/unmet/pendulum", false],
])("whether %s is a convex problem", (name, expected) => {
  expect(isConvex(plantWith(sourceOf(name)))).toBe(expected);
});

test("amounts become shares only where x must stay positive", () => {
  const lines =
    "maximize w {}\nmaximize c { low = 0 }\nd = 1\nx0 = 2\ndrift = 0.05 * w * x - c\ndiffusion = 0.2 * w * x\nf = sqrt(c)\n";
  expect(inShares(problemWith(`${lines}g = sqrt(x)`).equation)?.isShare).toEqual([false, true]);
  expect(inShares(problemWith(`${lines}g = -exp(-x)`).equation)).toBeUndefined();
  expect(inShares(problemWith(`${lines.replace("low = 0", "low = 0, high = 1")}g = sqrt(x)`).equation)).toBeUndefined();
});
