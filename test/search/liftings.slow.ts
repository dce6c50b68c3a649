// The problems of the random benchmark have the answers that their references give, by a solver that sees only the file.
import { expect, test } from "vitest";
import { problemOf } from "../../bench/random/catalogue.ts";
import { type Chance, chanceFrom } from "../../bench/random/frame.ts";
import { coordinate, hidden } from "../../bench/random/lifts/direction.ts";
import { geometric } from "../../bench/random/lifts/geometric.ts";
import { type Lift, liftedProblem } from "../../bench/random/lifts/lift.ts";
import { ball, radial } from "../../bench/random/lifts/radial.ts";
import { rotated, separable } from "../../bench/random/lifts/sum.ts";
import { type Feature, lineWith } from "../../bench/random/lines/features.ts";
import type { Line } from "../../bench/random/lines/line.ts";
import type { Known, Problem } from "../../bench/random/problem.ts";
import { rounded } from "../../bench/random/vectors.ts";
import { lint, type SolveOptions, solve } from "../../src/index.ts";
import { seeded } from "../support/seeded.ts";

const chanceOf = (seed: number): Chance => rounded(chanceFrom(seeded(seed)));

/** The solve agrees with the reference as `verify` would have it, and both are tight enough for that to mean something. */
async function expectAgreement(source: string, truth: Known, options: SolveOptions, widest: number): Promise<void> {
  const { y0, error, status } = await solve(source, { threads: 1, ...options });
  expect(status).toBe("ok");
  for (const [c, value] of [y0].flat().entries()) {
    const allowed = 1.5 * (Number([error].flat()[c]) + truth.error[c]);
    expect(Math.abs(value - truth.value[c])).toBeLessThan(allowed);
    expect(allowed).toBeLessThan(widest * Math.abs(value));
  }
}

/** At the probe's x and another p, so that the map from x to the line and the param are tested too. */
async function expectRightAway(problem: Problem, options: SolveOptions, widest: number): Promise<void> {
  const [x, p] = [problem.probe?.x ?? [], 1.1];
  const truth = await problem.reference({ t: problem.start.t, x }, p);
  await expectAgreement(problem.source, truth, { ...options, set: { x0: x, p } }, widest);
}

const DIFFUSION: Line = {
  start: 0.2,
  reach: 0.3,
  drift: "0.8 * (0.5 - s) + 0.4 * tau",
  noise: "theta * (1 - 0.3 * tanh(s))",
  source: "0.5 / (1 + s^2)",
  discount: 0.4,
  g: "sigmoid(3 * s)",
  dates: { times: [0.5], shift: "(-0.3)", pay: "0.4 * sigmoid(-s)" },
};
const JUMPING: Line = { ...DIFFUSION, jump: { rate: "2 * sigmoid(-s)", size: "0.5 * (normal() - 1)" } };
const BARRED: Line = { ...JUMPING, domain: "s < 1.3", boundary: "0.1" };
/** `montecarlo` takes this by the Cole-Hopf transform, which tests the units of z. */
const QUADRATIC: Line = { start: 0.2, reach: 0.3, noise: "theta", source: "(-1.5) * shock^2", g: "2 * sigmoid(3 * s)" };

test.each<[string, Lift, Line]>([
  ["a hidden direction", hidden, BARRED],
  ["a first coordinate", coordinate, BARRED],
  ["a geometric mean", geometric, BARRED],
  ["a shell", radial, BARRED],
  ["a ball", ball, { ...DIFFUSION, start: 0.6, dates: undefined, domain: "s < 2", boundary: "0.1" }],
  ["a sum", separable, JUMPING],
  ["a rotated sum", rotated, DIFFUSION],
  ["a hidden direction with |z|²", hidden, QUADRATIC],
  ["a geometric mean with |z|²", geometric, QUADRATIC],
  ["a shell with |z|²", radial, QUADRATIC],
])("montecarlo in four dimensions agrees with the reference of %s", async (_, lift, line) => {
  await expectRightAway(liftedProblem(line, lift, 4, chanceOf(1)), { method: "montecarlo", tol: 4e-3 }, 1e-2);
});

// With d = 1, `fd` can solve the lifted file itself, which tests the units of what `montecarlo` does not take.
test.each<[string, Lift, Feature[]]>([
  ["a hidden direction", hidden, ["obstacle", "nonlinear"]],
  ["a hidden direction", hidden, ["stationary", "system"]],
  ["a geometric mean", geometric, ["control"]],
  ["a sum", separable, ["control"]],
])("fd on %s agrees with the reference, case %#", async (_, lift, features) => {
  const chance = chanceOf(2);
  await expectRightAway(liftedProblem(lineWith(features, chance), lift, 1, chance), { method: "fd" }, 2e-3);
});

test("a sum has the right units of z", async () => {
  await expectRightAway(liftedProblem(QUADRATIC, separable, 1, chanceOf(1)), { method: "fd" }, 1e-4);
});

test("the reference at a later time leaves out the dates before it", async () => {
  const line = { start: 0, reach: 0, noise: "1", source: "tau", g: "s^2", dates: { times: [0.25, 0.75], pay: "tau" } };
  const problem = liftedProblem(line, coordinate, 1, chanceOf(1));
  const horizon = Number(/T = (\S+)/.exec(problem.source)?.[1]);
  const [start, later] = [
    await problem.reference(problem.start, 1),
    await problem.reference({ t: horizon / 2, x: [2] }, 1),
  ];
  expect(later.value[0] / start.value[0]).toBeCloseTo((4 + 0.5 + 0.375 + 0.75) / (1 + 0.5 + 1), 4);
});

const firstOf = (family: string, label: RegExp): Problem =>
  Array.from({ length: 50 }, (_, n) => problemOf({ seed: 1, family, index: n + 1 })).filter((each) =>
    label.test(each.label),
  )[0];

test.each(["manufactured", "density"])("fd agrees with the reference of %s", async (family) => {
  await expectRightAway(firstOf(family, /d = 1$/), { method: "fd" }, 1e-3);
});

test("a manufactured solution solves its equation in five dimensions, and is the reference", async () => {
  const { source, start, reference } = firstOf("manufactured", /space, d = 5$/);
  const exact = `${source}exact = ${/^g = (.*)$/m.exec(source)?.[1]}\n`;
  expect(lint(exact)).toEqual([]);
  expect(lint(exact.replace("- forcing", "- 1.1 * forcing"))).not.toEqual([]);
  const solved = await solve(exact, { method: "classic", iters: 1, engine: "wasm", threads: 1 });
  expect(Number(solved.reference) / (await reference(start, 1)).value[0]).toBeCloseTo(1, 10);
});
