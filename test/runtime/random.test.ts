import { expect, it } from "vitest";
import { createRandom, normalDraws, threefry, xoshiro } from "../../src/runtime/engines/random.ts";

it.each([
  [13, 0, [0x531c7e4f, 0x39491ee5, 0x2c855a92, 0x3d6abf9a]],
  [20, 0, [0x9c6ca96a, 0xe17eae66, 0xfc10ecd4, 0x5256a7d8]],
  [20, -1, [0x2a881696, 0x57012287, 0xf6c7446e, 0xa16a6732]],
])("gives Random123's known answer for %i rounds of Threefry on words of %i", (rounds, word, expected) => {
  const block = new Int32Array(4).fill(word);
  threefry(block, new Int32Array(4).fill(word), rounds);
  expect([...new Uint32Array(block.buffer)]).toEqual(expected);
});

it("gives the reference outputs of xoshiro128++", () => {
  const state = Int32Array.of(1, 2, 3, 4);
  expect(Array.from({ length: 4 }, () => xoshiro(state) >>> 0)).toEqual([641, 1573767, 3222811527, 3517856514]);
});

it("makes normal draws by Box-Muller, from a state that the key and the path decide", () => {
  const state = Int32Array.of(5, 6, 2, 0);
  threefry(state, Int32Array.of(9, 3, 4, 0));
  const expected = [0, 1].flatMap(() => {
    const radius = Math.sqrt(-2 * Math.log(((xoshiro(state) >>> 1) + 0.5) / 2 ** 31));
    const angle = (2 * Math.PI * (xoshiro(state) >>> 8)) / 2 ** 24;
    return [radius * Math.cos(angle), radius * Math.sin(angle)];
  });
  const key = { seed: 3 * 2 ** 32 + 9, channel: 4, stream: 5, step: 6 };
  expect(normalDraws(key, 3, 3).slice(6)).toEqual(Float32Array.from(expected.slice(0, 3)));
  expect(normalDraws(key, 1, 3, 2)).toEqual(Float32Array.from(expected.slice(0, 3)));
});

it("gives each seed and label its own sequence of initial weights", () => {
  const draws = [createRandom(1), createRandom(1), createRandom(2), createRandom(1, 1), createRandom(2 ** 32 + 1)];
  const firsts = draws.map((random) => random.uniform(1, 0, 1)[0]);
  expect(firsts[0]).toBe(firsts[1]);
  expect(new Set(firsts).size).toBe(4);
});
