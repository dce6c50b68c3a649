// One problem of each hard kind, with its true value. bench:accuracy runs them all with no flags.
import { expect, test } from "vitest";
import { drawProblem } from "../../bench/random/families.ts";
import { expectRight, solved, sourceOf } from "./support.ts";

const hard = (name: string) => sourceOf(`bench/problems/hard/${name}`);

test.each([
  ["tail-loss", 0.6351958, 1e-3],
  ["pulse", 1.6065307, 1e-3],
  ["quiet-average", 2.30329e-4, 1e-2],
  ["no-noise", 1.2293607, 1e-4],
  ["singular-correlation", 6.692444, 1e-4],
])("%s", async (name, truth, tol) => {
  expectRight(await solved(hard(name), { tol, answerOnly: true }), tol, truth);
});

test.each([
  ["a far source that one of the search's own noisy paths lies near", 33, 96],
  ["a near well that the network steers every path away from", 21, 138],
])("%s", async (_, seed, number) => {
  const { source, truth } = drawProblem(seed, number);
  expectRight(await solved(source, { tol: 1e-2, seed: seed + number }), 1e-2, truth);
});

test("runaway, with the seed that threw a good answer away", async () => {
  expectRight(await solved(hard("runaway"), { tol: 2e-3, seed: 7919 }), 2e-3, -0.700104);
});

test("a far digital has the right Z0, within its own bar", async () => {
  const result = await solved(hard("far-digital"), { tol: 2e-3, answerOnly: true });
  expectRight(result, 2e-3, 1.743048e-4);
  const [gradient, error, z0Error] = [result.gradient, result.gradientError, result.z0Error].flat() as number[];
  expect(Math.abs(gradient + 1.66175e-5)).toBeLessThan(1.5 * error);
  expect(error).toBeLessThan(0.02 * 1.66175e-5);
  expect(z0Error / error).toBeCloseTo(0.2 * 200, 6);
});

test("small-noise, whose Z0 is that of a step of zero, though the network's Z depends on the step", async () => {
  const result = await solved(hard("small-noise"), { tol: 5e-3 });
  const { gradient, gradientError } = result;
  expectRight(result, 5e-3, 1.8547653);
  const [truth, error] = [(0.2 / 0.15) * (1 - Math.exp(-3)), (gradientError as number[])[0]];
  expect(Math.abs((gradient as number[])[0] - truth)).toBeLessThan(error);
  expect(error).toBeLessThan(0.1 * truth);
});

test("grad(u) works with no noise at all", async () => {
  expectRight(await solved(hard("small-noise").replace("noise = 0.01", "noise = 0"), { tol: 5e-3 }), 5e-3, 1.8547653);
});

test("grad(u) works along a coordinate that has no noise", async () => {
  // Two regulators side by side. The second is deterministic, with the value x²/(1 + 2T).
  const source = "d = 2\nx0 = 1\ndiffusion = [1, 0]\nf = -norm(grad(u))^2 / 2\ng = norm(x)^2";
  const result = await solved(source, { iters: 400, tol: 0.5 });
  expect(result.status).toBe("ok");
  expect(Math.abs((result.y0 as number) - (2 / 3 + Math.log(3) / 2))).toBeLessThan(result.error as number);
});

test("a steep diffusion is flagged, and named", async () => {
  const { status, warnings } = await solved(hard("steep-volatility"), { iters: 20 });
  expect(status).toBe("unreliable");
  expect(warnings[0].message).toContain("diffusion");
});

test("invasion is not ok before training either", async () => {
  const { status, y0 } = await solved(hard("invasion"), { iters: 5 });
  expect(status).toBe("unreliable");
  expect(Math.abs((y0 as number) - 0.656835)).toBeGreaterThan(0.01);
});

test("a front that the network's own error would seed is not ok, however well training seems to go", async () => {
  const { status, warnings, y0, error } = await solved(hard("invasion"), { iters: 2500, tol: 0.9 });
  expect(status).toBe("unreliable");
  expect(warnings.map(({ code }) => code)).toContain("unstable-start");
  expect(Math.abs((y0 as number) - 0.656835)).toBeLessThan(error as number);
});

test("a cycle that ruins the network leaves the best one", async () => {
  const source = "d = 2\nf = -norm(z)^2\ng = norm(x)^2\nreference = log(5) / 2\n";
  const ruined = `${source}train guided { iters = 1000, rate = if iter <= 250 then 0.01 else 3, hidden = [8], batch = 32 }`;
  expectRight(await solved(ruined, { tol: 1e-2 }), 1e-2);
});

test("a linear problem with an exact step takes one step and a lattice", async () => {
  const result = await solved(sourceOf("bench/problems/speed/basket-100"), { tol: 2e-4, answerOnly: true });
  expectRight(result, 2e-4, 7.94287);
  expect(result.steps).toBe(1);
  // Independent paths would need 1e8.
  expect(result.paths).toBeLessThan(2e5);
});
