// Whole solves with jumps. test/paths/jumps.test.ts has their law.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { solveProblem } from "../../src/io/solve.ts";
import { problemOf } from "../engines/support.ts";
import { bsdec, scratch } from "../support/command.ts";
import { expectRight, solved, sourceOf } from "./support.ts";

const QUICK = { engine: "wasm", threads: 1 };
const guided = (source, tol = 0.5) => solved(source, { ...QUICK, iters: 60, tol });
const montecarlo = (source, tol) => solved(source, { ...QUICK, method: "montecarlo", tol });
const fd = (source) => solved(source, { method: "fd", tol: 1e-3 });

describe("in one exact step", () => {
  it.each(["guided", "montecarlo"])("%s prices Merton's call", async (method) => {
    const result = await solved(sourceOf("examples/jump-call"), { ...QUICK, method, tol: 4e-3 });
    expect(result.reference).toBeCloseTo(4.3912457, 6);
    expect(result.steps).toBe(1);
    expectRight(result, 4e-3);
  });

  it("a jump with a chance of 1e-9 counts in full", async () => {
    const source = "d = 1\njump { rate = 1e-9, size = 100 }\ng = 1 + x + 1e7 * max(x - 50, 0)";
    expectRight(await montecarlo(source, 4e-2), 4e-2, 1.5);
  });

  it.each(["guided", "montecarlo"])("%s flags a payoff that only a rare size reaches", async (method) => {
    const source = "d = 1\ndiffusion = 0.01\njump { rate = 1, size = -log(uniform()) }\ng = 1 + x + 1e15 * (x > 30)";
    const result = await solved(source, { ...QUICK, method, ...(method === "guided" ? { iters: 1 } : { tol: 2e-2 }) });
    expect(result.status).toBe("unreliable");
    expect(result.warnings.map(({ code }) => code)).toContain("rare-jump");
  });
});

describe("on a grid", () => {
  it("a nonlinear system, whose rate depends on t and x, agrees with finite differences in u and Z", async () => {
    const source = `d = 1
x0 = 0.5
diffusion = 0.6
jump { rate = (1 + t) * 2 * x^2 / (1 + x^2), size = 0.3 * normal() - x }
f = [y[2] - y[1]^3, -y[1] * y[2] - z[2, 1]^2 / 2]
g = [cos(x[1]), 1 + sin(x[1])]`;
    const [result, oracle] = [await solved(source, { ...QUICK, iters: 200, tol: 0.5 }), await fd(source)];
    expectRight(result, 7e-2, oracle.y0);
    const [z, error, known] = [result.z0, result.z0Error, oracle.z0].map((each) => each.flat());
    for (const a of [0, 1]) expect(Math.abs(z[a] - known[a])).toBeLessThan(Math.min(1.5 * error[a], 0.05));
  });

  it("frequent jumps of each coordinate, pulled back by a drift, have the right moments", async () => {
    // Each coordinate gains a mean of 20 · 0.05 and a variance of 20 · 2 · 0.05² in unit time.
    const source =
      "d = 4\ndrift = -x\ndiffusion = 0\njump { rate = 20 * ones(d), size = -0.05 * log(uniform()) }\ng = norm(x)^2";
    const truth = 4 * ((1 - Math.exp(-1)) ** 2 + 0.05 * (1 - Math.exp(-2)));
    const result = await guided(source);
    expectRight(result, 1e-2, truth);
    // The variance of g is 0.34.
    expect(result.loss).toBeLessThan(0.15);
  });

  it("a short pulse in a rate is found", async () => {
    const source = "d = 1\ndiffusion = 0.1\njump { rate = 100 * (t > 0.3 and t < 0.305), size = 1 }\ng = x";
    expectRight(await montecarlo(source, 3e-2), 3e-2, 0.5);
  });

  it("a barrier that a jump can cross, with coupons, has one price by all three methods", async () => {
    const source = `d = 1
x0 = 100
drift = 0.03 * x
diffusion = 0.2 * x
jump { rate = 1, size = x * (exp(-0.15 + 0.15 * normal()) - 1) }
domain = x > 70
boundary = x
at [0.25, 0.5, 0.75, 1] { pay = 2 * (x > 90) }
f = -0.03 * y
g = 100`;
    const [result, sampled, oracle] = [await guided(source), await montecarlo(source, 3e-3), await fd(source)];
    // Paying the barrier in place of the landing would add 1%.
    expectRight(result, 5e-3, oracle.y0);
    expectRight(sampled, 3e-3, oracle.y0);
    expect(Math.abs(result.y0 - sampled.y0)).toBeLessThan(result.error + sampled.error);
  });

  it("paths that leave only by a jump give a stationary problem its scale of time", async () => {
    const source =
      "d = 1\ngrid { T = inf }\ndiffusion = 1e-3\njump { rate = 50, size = 3 }\ndomain = abs(x) < 1\nboundary = x\nf = 100";
    const { result } = await solveProblem(problemOf(source), { ...QUICK, method: "montecarlo", tol: 2e-2 });
    expectRight(result, 2e-2, 3 + 100 / 50);
  });
});

it("montecarlo refuses a term in |z|², which Cole and Hopf's transform no longer removes", async () => {
  await expect(montecarlo("jump { rate = 1, size = 1 }\nf = -norm(z)^2", 0.1)).rejects.toThrow(/beside a `jump`/);
});

describe("the command", () => {
  const flags = ["--engine", "wasm", "--threads", "1"];

  it("shows the place of a rate that a jump makes negative", async () => {
    const cwd = scratch({
      "a.bsde": "d = 1\ngrid { T = 1 }\ndiffusion = 0\njump { rate = 2.5 - x, size = 1 }\ng = x\n",
    });
    const { code, stderr } = await bsdec(["a.bsde", "--iters", "1", ...flags], { cwd });
    expect(code).toBe(1);
    expect(stderr).toMatch(/error\[negative-rate\]: the rate is -0\.5 on a path at t = [\d.]+\n --> a\.bsde:4:15/);
  });

  it("draws the jumps in a report, and evaluates a saved model with them", async () => {
    const source = "d = 2\ngrid { T = 1 }\ndiffusion = 0.3\njump { rate = 2, size = [0, 1] }\ng = sum(x)\n";
    const cwd = scratch({ "a.bsde": source, "points.csv": "t,x1,x2\n0.5,0,2\n" });
    const solve = ["a.bsde", "--iters", "5", "--tol", "0.1", "--report", "a.html", "--save", "m"];
    expect((await bsdec([...solve, ...flags], { cwd })).code).toBe(0);
    const page = readFileSync(join(cwd, "a.html"), "utf8");
    const [, count] = /Where jumps landed .*? 256 fresh paths had (\d+) jumps/s.exec(page);
    expect(Math.abs(count - 512)).toBeLessThan(4 * Math.sqrt(512));

    const { stdout, stderr } = await bsdec(["eval", "m", "--at", "points.csv", ...flags], { cwd });
    const [header, row] = stdout.split("\n").map((line) => line.split(","));
    expect(Number(row[header.indexOf("u")])).toBeCloseTo(3, 1);
    // Only jumps take the paths that far.
    expect(stderr).toBe("");
  });
});
