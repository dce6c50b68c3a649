import { beforeAll, describe, expect, test } from "vitest";
import { UNARY } from "../../src/compiler/graph/scalar.ts";
import * as P from "../../src/compiler/program.ts";
import type { Engine } from "../../src/runtime/engines/engine.ts";
import { normalDraws } from "../../src/runtime/engines/random.ts";
import { ENGINES, EVERY_TARGET } from "./support.ts";

const PATHS = 30_000;
const COUNT = 67;
const CHANNEL = 3;

async function draw(
  create: () => Promise<Engine>,
  seed: number,
  keys: [stream: number, step: number][],
  paths = PATHS,
) {
  const [stream, step] = [P.buffer("stream", "shared", []), P.buffer("step", "shared", [])];
  const out = P.buffer("out", "path", [COUNT]);
  const body = [P.forPaths(64, [], [P.assign(P.write(out, P.normal(COUNT, CHANNEL, P.load(stream), P.load(step))))])];
  const machine = await (await create()).load({ main: { paths, body } }, seed);
  const draws = keys.map((key) => {
    machine.write(stream, [key[0]]);
    machine.write(step, [key[1]]);
    machine.run("main");
    return machine.read(out);
  });
  machine.dispose();
  return draws;
}

/** The mean of a term in standard errors from its expected value. */
function score(count: number, term: (i: number) => number, mean: number, variance: number) {
  let total = 0;
  for (let i = 0; i < count; i++) total += term(i);
  return Math.abs(total / count - mean) / Math.sqrt(variance / count);
}

describe.each(Object.entries(ENGINES))("the normal generator of %s", (_name, create) => {
  let base: Float32Array;
  let others: Record<string, Float32Array>;
  beforeAll(async () => {
    const [first, nextStep, nextIteration] = await draw(create, 1, [
      [5, 7],
      [5, 8],
      [6, 7],
    ]);
    const [nextSeed] = await draw(create, 2, [[5, 7]]);
    base = first;
    others = {
      nextStep,
      nextIteration,
      nextSeed,
      nextPath: base.subarray(COUNT),
      nextDraw: base.subarray(1),
      nextPair: base.subarray(2),
    };
  });

  test.each([
    [1, 0, 1],
    [2, 1, 2],
    [3, 0, 15],
    [4, 3, 96],
    [6, 15, 10170],
  ])("has the right moment of order %i", (order, mean, variance) => {
    expect(score(base.length, (i) => base[i] ** order, mean, variance)).toBeLessThan(4);
  });

  test.each([0.5, 1, 2, 3, 4])("has the right tails beyond %f", (limit) => {
    const p = UNARY.normcdf(-limit);
    for (const side of [1, -1]) {
      expect(score(base.length, (i) => Number(side * base[i] > limit), p, p * (1 - p))).toBeLessThan(4);
    }
  });

  test.each(["nextStep", "nextIteration", "nextSeed", "nextPath", "nextDraw", "nextPair"])(
    "is independent of the %s",
    (name) => {
      const other = others[name];
      expect(score(other.length, (i) => base[i] * other[i], 0, 1)).toBeLessThan(4);
      expect(score(other.length, (i) => (base[i] ** 2 - 1) * (other[i] ** 2 - 1), 0, 4)).toBeLessThan(4);
    },
  );
});

test.each(EVERY_TARGET)("$name gives the host's draws", async ({ create }) => {
  const seed = 2 ** 52 + 2 ** 31 + 9;
  const [drawn] = await draw(create, seed, [[123_456, 9]], 100);
  const host = normalDraws({ seed, channel: CHANNEL, stream: 123_456, step: 9 }, 100, COUNT);
  expect(Math.max(...host.map((value, i) => Math.abs(value - drawn[i])))).toBeLessThan(2e-5);
});
