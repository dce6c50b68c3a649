import { expect, test } from "vitest";
import { hedgeWarnings } from "../../src/runtime/methods/classic/convergence.ts";
import { boundsOf } from "../../src/runtime/search/bounds.ts";
import { outOfBounds } from "../../src/runtime/search/checks.ts";
import { codesOf, solveBy } from "../reference/support.ts";
import { FASTEST } from "../support/compiler.ts";
import { problemWith } from "../support/formulas.ts";
import { brownian, equationOf, hard, sourceOf } from "./support.ts";

const problem = (name: string) => problemWith(sourceOf(`bench/problems/hard/${name}`));

test("a tail that no path reached is flagged with its place", async () => {
  const { status, warnings } = await solveBy("picard", problem("tail-loss"));
  expect(status).toBe("unreliable");
  expect(warnings.at(-1)?.message).toMatch(/^g is 100000 near sum\(x\) = 15.8, which few paths or none reached/);
});

test("montecarlo steps through a pulse", async () => {
  const quiet = problemWith(`${sourceOf("bench/problems/hard/pulse").replace("diffusion = 1", "diffusion = 0.01")}`);
  const result = await solveBy("montecarlo", quiet, { engine: FASTEST, tol: 1e-4 });
  expect(codesOf(result)).toEqual(["ok"]);
  expect(Math.abs((result.y0 as number) - 1 - Math.exp(-5e-5))).toBeLessThan(1e-4);
});

test.each([
  ["f = 1e5 * exp(-((t - 0.3) / 1e-5)^2)", "pulse-in-time"],
  ["drift = 1e4 * (abs(t - 0.3) < 1e-4)", "jump-in-time"],
  ["f = 1e8 * (abs(t - 0.3) < 1e-8)", "fast-in-time"],
])("branching is flagged on %s", async (lines, code) => {
  const result = await solveBy("branching", problemWith(`${lines}\nx0 = 1`), { tol: 0.5 });
  expect(codesOf(result)).toEqual(expect.arrayContaining(["unreliable", code]));
  expect(result.warnings.at(-1)?.message).toMatch(/t = 0\.(3|2999)/);
});

test("branching samples a pulse that its pilot barely touches", async () => {
  const lines = "f = exp(-((t - 0.25) / 0.01)^2) / (0.01 * sqrt(pi))\ng = 1 + sin(sum(x)) / 100";
  const { y0, error } = await solveBy("branching", problemWith(lines), { tol: 0.05 });
  expect(Math.abs((y0 as number) - 2)).toBeLessThan(Math.min(1.5 * (error as number), 0.2));
});

test("a steep diffusion is flagged, and its remedy helps", async () => {
  const source = sourceOf("bench/problems/hard/steep-volatility");
  const options = { engine: FASTEST, tol: 0.1, threads: 1 } as const;
  expect(codesOf(await solveBy("montecarlo", problemWith(source), options))).toContain("steep-diffusion");
  const bounded = problemWith(source.replace("max(x - 2.3, 0)", "clamp(max(x - 2.3, 0), -100, 100)"));
  // With the tests' small budget, other seeds stop at a few thousand paths, too few to see that the tail is bounded.
  const { y0, error, status } = await solveBy("montecarlo", bounded, { ...options, seed: 3 });
  // The bound itself takes off about 0.02.
  expect(Math.abs((y0 as number) - 0.463744)).toBeLessThan(0.02 + (error as number));
  expect(status).toBe("ok");
});

test("a value may leave the bounds only by a little noise", () => {
  const codeAt = (value: number, error: number) => outOfBounds(boundsOf(hard("invasion")), [value], [error])?.code;
  expect([codeAt(0.657, 0), codeAt(1.0001, 1e-3), codeAt(1 + 1e-7, 0)]).toEqual([undefined, undefined, undefined]);
  expect([codeAt(411, 500), codeAt(-1e-3, 1e-4)]).toEqual(["out-of-bounds", "out-of-bounds"]);
});

test("classic doubts a Z that has learnt nothing, where f makes that matter", () => {
  // g has the mean 4.59 and the variance 0.02, as in these examples.
  const ends = (hedged: number) =>
    Array.from({ length: 256 }, (_, n) => ({ y: [4.59 + (hedged * Math.sin(n)) / 5], g: [4.59 + Math.sin(n) / 5] }));
  const [weak, strong] = ["hjb", "hjb-40"].map((name) => equationOf(sourceOf(`examples/${name}`)));
  expect(hedgeWarnings(strong, 4.59, ends(0))).toMatchObject([{ code: "z-not-learnt" }]);
  expect(hedgeWarnings(strong, 4.59, ends(0.9))).toEqual([]);
  expect(hedgeWarnings(weak, 4.59, ends(0))).toEqual([]);
  expect(hedgeWarnings(brownian("f = y - y^3"), 4.59, ends(0))).toEqual([]);
});
