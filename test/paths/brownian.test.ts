// However it is drawn, the weighted path must have the law of Brownian motion.
import { expect, test } from "vitest";
import * as B from "../../src/compiler/graph/build.ts";
import { evaluate } from "../../src/compiler/graph/evaluate.ts";
import * as P from "../../src/compiler/program.ts";
import { createBrownian } from "../../src/runtime/paths/brownian/brownian.ts";
import { cosetOf, placeNormals } from "../../src/runtime/paths/brownian/lattice.ts";
import type { Shift } from "../../src/runtime/paths/brownian/mixture.ts";
import { createClock } from "../../src/runtime/paths/clock.ts";
import { simulate } from "../../src/runtime/paths/simulate.ts";
import { ENGINES } from "../engines/support.ts";

const TIMES = [0, 0.1, 0.5, 0.6, 1, 1.7, 2];
const [SIZE, ROUNDS, SPLIT] = [4096, 8, 2];
const ROTATION = { basis: Float32Array.of(0.6, 0.8, -0.8, 0.6), importances: [1, 0.1] };
const SHIFTS: Shift[] = [
  { at: (t) => Float64Array.of(3 * t, 0), scale: 1, share: 0.5 },
  { at: (t) => Float64Array.of(-Math.min(t, 1), t * t), scale: 1.5, share: 0.1 },
];

/** The weighted mean of functions of W, as [step][noise], at the end of every step. */
async function meansOf(shifts: Shift[], onLattice: boolean, functions: ((w: number[][]) => number)[]) {
  const clock = createClock(1, TIMES.length);
  const steps = SPLIT * (TIMES.length - 1);
  const brownian = createBrownian(clock, {
    m: 2,
    channel: 0,
    shifts,
    segments: 4,
    lattice: { size: SIZE, rotates: true },
  });
  const [w, logWeight] = [P.buffer("w", "path", [2], steps + 1), P.buffer("weight", "path", [])];
  const walk = simulate({
    grid: clock,
    noise: brownian.noise,
    step: ({ first, dW }) => [P.assign(P.write(w, B.add(P.load(w, first), dW), B.add(first, 1)))],
  });
  const body = [P.forPaths(64, [], [...brownian.begin, ...walk, P.assign(P.write(logWeight, brownian.logWeight))])];
  const machine = await (await ENGINES.wasm()).load({ run: { paths: SIZE, body } }, 1);
  for (const each of [clock, brownian]) each.setTimes(machine, TIMES);
  const sums = functions.map(() => 0);
  for (let round = 0; round < ROUNDS; round++) {
    clock.set(machine, round, SPLIT);
    brownian.setDraw(
      machine,
      onLattice ? { seed: 1, randomisation: 0, coset: round, rotation: ROTATION, widened: true } : undefined,
    );
    machine.run("run");
    const [points, logs] = [machine.read(w), machine.read(logWeight)];
    for (let path = 0; path < SIZE; path++) {
      const whole = Array.from({ length: steps + 1 }, (_, n) => [0, 1].map((i) => points[(n * SIZE + path) * 2 + i]));
      for (const [i, each] of functions.entries()) sums[i] += (Math.exp(logs[path]) * each(whole)) / SIZE / ROUNDS;
    }
  }
  machine.dispose();
  return sums;
}

test.each([
  ["the generator", [], false],
  ["a lattice", [], true],
  ["shifts", SHIFTS, false],
  ["shifts on a lattice", SHIFTS, true],
])("the covariances are min(s, t), from %s", async (_, shifts, onLattice) => {
  const products: [first: number, second: number, other: number, truth: number][] = [
    [1, 1, 0, 0.05],
    [3, 12, 0, 0.3],
    [7, 9, 0, 0.8],
    [12, 12, 0, 2],
    [9, 12, 1, 0],
  ];
  const [total, ...means] = await meansOf(shifts, onLattice, [
    () => 1,
    ...products.map(
      ([s, t, i]) =>
        (w: number[][]) =>
          w[s][0] * w[t][i],
    ),
  ]);
  expect(total).toBeCloseTo(1, 1.3);
  for (const [at, [, , , truth]] of products.entries())
    expect(Math.abs(means[at] - truth)).toBeLessThan(0.06 * (truth || 1));
});

test("a lattice integrates a smooth function of W(T) far better than independent paths could", async () => {
  const [mean] = await meansOf([], true, [(w) => Math.cos(0.6 * w[12][0] + 0.8 * w[12][1])]);
  expect(mean).toBeCloseTo(Math.exp(-1), 5);
});

test("a shift finds a tail that plain paths do not reach", async () => {
  const [mean] = await meansOf(SHIFTS, false, [(w) => Number(w[12][0] > 5 * Math.SQRT2)]);
  expect(mean / 2.8665e-7).toBeCloseTo(1, 0.9);
});

test("placeNormals inverts the normal distribution function, after the tent", async () => {
  const uniforms = [2 ** -20, 2 ** -13, 2 ** -7, 0.1, 0.25, 0.4, 0.4999];
  const [given, normals] = ["given", "normals"].map((name) => P.buffer(name, "path", [uniforms.length]));
  const body = [
    P.forPaths(
      16,
      [],
      placeNormals(normals, P.load(given), (placed) => placed),
    ),
  ];
  const machine = await (await ENGINES.wasm()).load({ run: { paths: 1, body } }, 1);
  machine.write(given, uniforms);
  machine.run("run");
  const back = evaluate(B.unary("normcdf", B.constant(machine.read(normals))));
  machine.dispose();
  for (const [i, u] of uniforms.entries()) expect(back[i] / (2 * u)).toBeCloseTo(1, 4);
});

test("a coset of four times the size holds the points of four small ones", () => {
  const pointsOf = (size: number, coset: number) => {
    const [first, second] = [1, 5].map((dimension) => cosetOf(dimension, size, coset, 0.3));
    const place = (i: number, [stride, offset]: number[]) => ((i * stride + offset) % 1).toFixed(6);
    return Array.from({ length: size }, (_, i) => `${place(i, first)} ${place(i, second)}`);
  };
  const small = [12, 13, 14, 15].flatMap((coset) => pointsOf(16, coset));
  expect(new Set(small).size).toBe(64);
  expect(pointsOf(64, 3).sort()).toEqual(small.sort());
});
