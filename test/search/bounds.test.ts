import { expect, test } from "vitest";
import { evaluate } from "../../src/compiler/graph/evaluate.ts";
import { Tape } from "../../src/compiler/graph/tape.ts";
import { boundsOf } from "../../src/runtime/search/bounds.ts";
import { Enclosure } from "../../src/runtime/search/interval.ts";
import { randomExpression } from "../support/expressions.ts";
import { seeded } from "../support/seeded.ts";
import { brownian, equationOf, hard, ORDINARY, sourceOf } from "./support.ts";

test("boxes hold the values of random formulas, and the tape agrees with the interpreter", () => {
  const { uniform } = seeded(5);
  for (let seed = 1; seed <= 150; seed++) {
    const { g, symbols } = brownian(`d = 3\ng = ${randomExpression(seed, 3).text}`);
    const low = Float64Array.from({ length: 3 }, () => 4 * uniform() - 2);
    const high = low.map((value) => value + 3 * uniform() ** 3);
    const [box, tape] = [new Enclosure(g, [symbols.x]).over({ low, high }), new Tape([g], [symbols.x])];
    for (let n = 0; n < 10; n++) {
      const x = low.map((value, i) => value + uniform() * (high[i] - value));
      const [value] = evaluate(g, new Map([[symbols.x, x]]));
      expect(tape.run(x)[0][0]).toBe(value);
      if (Number.isFinite(value))
        expect(Math.max(box.low[0] - value, value - box.high[0])).toBeLessThan(1e-9 * (1 + Math.abs(value)));
    }
  }
});

test("a reaction that vanishes at both ends of g's range confines u to it", () => {
  expect(boundsOf(hard("invasion"))).toEqual({ low: [0], high: [1], start: { low: [0], high: [1] } });
  expect(boundsOf(hard("bistable")).start).toEqual({ low: [-1], high: [1] });
});

test.each([
  ["f = -2 * y\ng = 3 + cos(s)", 2 * Math.exp(-2), 4 * Math.exp(-2)],
  ["f = -2e4 * y + sum(z)\ngrid { T = 1e-4 }\ng = 1e-4 * (s > 0)", 0, 1e-4 * Math.exp(-2)],
  ["f = y^2\ng = 0.5 * sigmoid(s)", 0, 1],
  ["f = y^2\ng = 2 * sigmoid(s)", 0, Infinity],
  ["f = sin(s) - norm(z)^2", -2, 2],
  ["f = s^2", -1, Infinity],
  ["f = -s^2 * y\ng = max(s, 0)", 0, Infinity],
  ["x0 = 1\ndiffusion = x\ng = max(2 - sum(x), 0)", 0, 2],
  ["diffusion = 0\nf = sum(grad(u))", -1, 1],
  ["d = 10000\ng = 1 / (2 + norm(x)^2)", 0, 0.5],
  ["g = s", -Infinity, Infinity],
])("%s", (lines, low, high) => {
  const { start } = boundsOf(brownian(lines));
  expect(start.low[0]).toBeLessThanOrEqual(low);
  expect(start.high[0]).toBeGreaterThanOrEqual(high);
  for (const [found, sharp] of [
    [start.low[0], low],
    [start.high[0], high],
  ]) {
    if (found !== sharp) expect(Math.abs(found / sharp - 1)).toBeLessThan(1e-3);
  }
});

test("the bounds at all times hold those at T and at 0, and a pulse is not stepped over", () => {
  const { low, high, start } = boundsOf(hard("pulse"));
  expect(low).toEqual([-1]);
  expect(high[0]).toBeGreaterThanOrEqual(2);
  expect(high[0]).toBeLessThan(2.2);
  expect(start.low[0]).toBeGreaterThan(-0.2);
});

test("a stiff f keeps the bounds of g", () => {
  expect(boundsOf(brownian("f = 1 - 1e5 * y"))).toMatchObject({ low: [-1], high: [1] });
});

test("a system has a box, unless a component is driven by another's z", () => {
  const g = "g = [sigmoid(s), 0]";
  const { start } = boundsOf(brownian(`f = [sum(z[1]), y[1]]\n${g}`));
  expect([...start.low, ...start.high].map((value) => Number(value.toFixed(6)))).toEqual([0, 0, 1, 1]);
  expect(boundsOf(brownian(`f = [0, sum(z[1])]\n${g}`)).high).toEqual([1, Infinity]);
});

test("every known answer lies within the bounds", () => {
  for (const name of ORDINARY) {
    const known = /^reference = ([\d.]+)$/m.exec(sourceOf(name));
    const { low, high } = boundsOf(equationOf(sourceOf(name))).start;
    expect(low[0]).toBeLessThanOrEqual(known ? Number(known[1]) : high[0]);
    expect(high[0]).toBeGreaterThanOrEqual(known ? Number(known[1]) : low[0]);
  }
});
