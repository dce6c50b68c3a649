import { describe, expect, test } from "vitest";
import { DivergenceError } from "../../src/runtime/errors.ts";
import { expectRight, solved as solvedOn, sourceOf } from "./support.ts";

// Most of these are so small that compiling their C would take longer than solving them.
const solved = (source: string, options = {}) => solvedOn(source, { engine: "wasm", threads: 1, ...options });

const ASSET = "d = 1\nx0 = 100\ndrift = 0.05 * x\ndiffusion = 0.2 * x\nf = -0.05 * y";

test.each([
  ["a constant g", 1e-4, "f = -y / 2\ng = 3\nreference = 3 * exp(-0.5)"],
  ["a gradient that is singular at x0", 1e-3, "g = norm(x)\nreference = 2 * sqrt(2 / pi)"],
  ["an f with a kink at Z = 0", 1e-3, "f = norm(z) / 2\ng = sum(x)\nreference = sqrt(3) / 2"],
  [
    "a jump in g, with d = 1",
    5e-3,
    `${ASSET}\ng = if x > 110 then 1 else 0\nreference = exp(-0.05) * normcdf((log(10 / 11) + 0.03) / 0.2)`,
  ],
  [
    "a degenerate diffusion",
    2e-3,
    "d = 2\nx0 = [1, 0]\ndrift = [0, x[1]]\ndiffusion = [1, 0]\nf = -y\ng = x[2]^2\nreference = exp(-1) * 4 / 3",
  ],
  [
    "no diffusion at all",
    1e-4,
    "x0 = 1\ndrift = -x\ndiffusion = 0\nf = y * (1 - y)\ng = x[1]\nreference = 1 / (2 - exp(-1))",
  ],
  [
    "a jump in time between the points of every level",
    1e-4,
    "f = if t <= 0.345 then 1 else 0\ng = 1\nreference = 1.345",
  ],
  // In float32 a small drift, added to x by itself, rounds the same way at every step.
  [
    "a slow drift on a fine grid",
    1e-4,
    "grid { T = 1, N = 500 }\nx0 = 1\ndrift = 1e-4\ndiffusion = 1e-3\ng = mean(x) - 0.98\nreference = 0.0201",
  ],
])("%s", async (_, tol, source) => {
  expectRight(await solved(source, { tol }), tol);
});

test("a drift too stiff for the given grid", async () => {
  const source = "grid { T = 30 }\nx0 = 1\ndrift = -2 * x\nf = norm(x)^2 - y / 10\ng = 0";
  const { y0, error, z0, z0Error, status } = await solved(source, { tol: 2e-2 });
  expect(status).toBe("ok");
  expect(Math.abs((y0 as number) - 3 * (2.5 * (1 - Math.exp(-3)) + 0.75 / 4.1))).toBeLessThan(1.5 * (error as number));
  expect(error).toBeLessThan(2e-2 * (y0 as number));
  // Z0 is small beside the noise of so long a horizon, and its bar must say so.
  expect(Math.abs((z0 as number[])[0] - 2 / 4.1)).toBeLessThan((z0Error as number[])[0]);
});

test("an answer of zero gets a bar that holds zero", async () => {
  const result = await solvedOn("f = sin(y)\ng = tanh(sum(x))\nreference = 0", { iters: 200 });
  expectRight(result, 5e-3);
});

test("--tol refines the grid when the time step is what is left", async () => {
  const result = await solved("f = -9 * t^2 * y\ng = 3\nreference = 3 * exp(-3)", { tol: 1e-4 });
  expectRight(result, 1e-4);
  expect(result.steps).toBeGreaterThan(200);
});

test("a Z0 that the paths cannot confirm gets a warning", async () => {
  const { warnings } = await solved("d = 1\ndiffusion = 1 + t\ng = 1 + sin(30 * x)", { iters: 1, tol: 0.5 });
  expect(warnings.map(({ code }) => code)).toContain("rough-z0");
});

test("--tol says what stopped it", async () => {
  const { status, warnings } = await solved("f = -y / 2\ng = 3", { tol: 1e-9 });
  expect(status).toBe("ok");
  expect(warnings).toEqual([{ code: "tol-not-reached", message: expect.stringContaining("float32") }]);
});

describe("a bar that cannot be trusted is flagged", () => {
  test.each([
    ["training-stalled", sourceOf("examples/hjb-40"), 1],
    // Nearly all of the mean is where every coordinate is large at once.
    ["degenerate-weights", "d = 12\ng = prod(x^4)", 1],
    ["rare-event", "d = 1\ng = if x > 70 then 1 else 0", 1],
    ["runaway-path", "d = 1\nx0 = 2.1\ndiffusion = 1.5 * max(x, 0)^2\ng = x", 1],
    ["lost-motion", "d = 1\nx0 = 1e6\ndiffusion = 1e-2\ng = max(x - 1e6, 0)", 1],
    // The step is not consistent: each halving doubles the variance of X.
    ["time-levels", "d = 1\nstep = x + dW / sqrt(dt)\ng = x^2", 1],
  ])("%s", async (code, source, iters) => {
    const { status, warnings } = await solved(source, { iters });
    expect(status).toBe("unreliable");
    expect(warnings.map((each) => each.code)).toContain(code);
  });

  test("a solution that blows up is never an answer", async () => {
    const outcome = await solved("grid { T = 2 }\nf = y^2\ng = 1 + sin(x[1])^2", { iters: 20 }).catch((error) => error);
    expect(outcome instanceof DivergenceError || outcome.status === "unreliable").toBe(true);
  });
});

// At these seeds, every randomisation of the lattice has as many points beyond the jump as every other.
test.each([
  [-0.005984653253108263, 1283],
  [1.6715, 96],
])("the bar of a digital holds where the randomisations agree by chance: at %d", async (strike, seed) => {
  const source = `d = 1\ndiffusion = 1\ngrid { T = 1 }\ng = x[1] > ${strike}\nreference = normcdf(-(${strike}))`;
  expectRight(await solved(source, { seed, tol: 1e-3, answerOnly: true }), 1e-3);
});

test("an event that is too common for a shift is found, though the first validation misses it", async () => {
  const source = "d = 2\ndiffusion = 1\ngrid { T = 1 }\ng = sum(x) / sqrt(2) > 3.15\nreference = normcdf(-3.15)";
  expectRight(await solved(source, { seed: 1, tol: 1e-2, answerOnly: true }), 1e-2);
});
