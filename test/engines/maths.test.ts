import { describe, expect, test } from "vitest";
import * as B from "../../src/compiler/graph/build.ts";
import type { BinaryFn, UnaryFn } from "../../src/compiler/graph/node.ts";
import { BINARY, UNARY } from "../../src/compiler/graph/scalar.ts";
import * as P from "../../src/compiler/program.ts";
import { createRandom } from "../../src/runtime/engines/random.ts";
import { EVERY_TARGET } from "./support.ts";

const PATHS = 20_000;
const SPECIAL = [0, 1, -1, 2, -2, 3, -3, 0.5, -0.5, 200, -200, Infinity, -Infinity, Number.NaN];

type Bound = (x: number, value: number) => number;
const relative =
  (bound: number): Bound =>
  (_, value) =>
    bound * Math.abs(value);

// The bounds that loops/library/maths.ts states, and the largest argument of each test.
const CASES: [UnaryFn, number, Bound][] = [
  ["exp", 87, relative(2e-7)],
  ["log", 1e30, relative(2e-7)],
  ["sqrt", 1e30, relative(6e-8)],
  ["sin", 1e8, () => 2e-7],
  ["cos", 1e8, () => 2e-7],
  ["tan", 1e4, relative(4e-7)],
  ["atan", 1e10, relative(3e-7)],
  ["sinh", 88, relative(3e-7)],
  ["cosh", 88, relative(3e-7)],
  ["tanh", 100, relative(3e-7)],
  ["sigmoid", 80, relative(3e-7)],
  ["erf", 10, relative(3e-7)],
  ["normcdf", 12, (x, value) => 6e-7 * (1 + x * x) * value],
  ["floor", 1e10, () => 0],
  ["sign", 1e10, () => 0],
  ["abs", 1e10, () => 0],
];
/** tfjs reduces an angle in float32. */
const TFJS_SINE: Bound = (x) => 6e-7 + 4e-8 * Math.abs(x);
const PAIRED: BinaryFn[] = ["pow", "min", "max", "gate", "mod", "lt", "le", "eq", "ne"];

/** The special values, then sizes from 1e-6 to `limit`, then numbers between −4 and 4. */
function argumentsUpTo(limit: number, seed: number) {
  const random = createRandom(seed);
  const sizes = random
    .uniform(PATHS / 2, Math.log(1e-6), Math.log(limit))
    .map((e, i) => (i % 2 ? -1 : 1) * Math.exp(e));
  return Float32Array.from([...SPECIAL, ...sizes, ...random.uniform(PATHS / 2 - SPECIAL.length, -4, 4)]);
}

function agrees(got: number, want: number, bound: number) {
  const rounded = Math.fround(want);
  return Number.isFinite(rounded) ? Math.abs(got - want) <= (bound || 0) + 1.2e-38 : Object.is(got, rounded);
}

describe.each(EVERY_TARGET)("the functions on $name", ({ name, create }) => {
  test("keep their stated bounds, and treat infinities, NaN and negative bases as float64 does", async () => {
    const input = P.buffer("input", "path", [], CASES.length + 2);
    const output = P.buffer("output", "path", [], CASES.length + PAIRED.length);
    const [a, b] = [P.load(input, CASES.length), P.load(input, CASES.length + 1)];
    const values = [
      ...CASES.map(([fn], i) => B.unary(fn, P.load(input, i))),
      ...PAIRED.map((fn) => B.binary(fn, a, b)),
    ];
    const body = [P.assign(...values.map((value, i) => P.write(output, value, i)))];
    const machine = await (await create()).load({ main: { paths: PATHS, body } }, 1);

    const inputs = CASES.map(([, limit], i) => argumentsUpTo(limit, i));
    const [left, right] = [argumentsUpTo(1e3, 100), argumentsUpTo(4, 101).map((x, i) => (i % 3 ? x : Math.round(x)))];
    for (const [i, pair] of SPECIAL.flatMap((x) => SPECIAL.map((y) => [x, y])).entries()) [left[i], right[i]] = pair;
    for (const [slot, data] of [...inputs, left, right].entries()) machine.write(input, data, slot);
    machine.run("main");

    const faults: string[] = [];
    for (const [slot, [fn, , stated]] of CASES.entries()) {
      const bound = name === "tfjs" && (fn === "sin" || fn === "cos") ? TFJS_SINE : stated;
      const got = machine.read(output, slot);
      const at = inputs[slot].findIndex((x, i) => !agrees(got[i], UNARY[fn](x), bound(x, UNARY[fn](x))));
      if (at >= 0) faults.push(`${fn}(${inputs[slot][at]}) = ${got[at]}, not ${UNARY[fn](inputs[slot][at])}`);
    }
    for (const [slot, fn] of PAIRED.entries()) {
      const got = machine.read(output, CASES.length + slot);
      const at = left.findIndex((x, i) => {
        // JavaScript alone leaves 1 to an infinite or NaN power undefined.
        const want =
          fn === "pow" && (x === 1 || (x === -1 && Math.abs(right[i]) === Infinity)) ? 1 : BINARY[fn](x, right[i]);
        const growth = fn === "pow" && want !== 0 && want !== 1 ? Math.abs(Math.log(Math.abs(want))) : 0;
        // mod jumps, so it is compared only where the quotient is well resolved.
        if (fn === "mod")
          return Math.abs(x / right[i]) < 100 && !agrees(got[i], want, 2e-7 * (Math.abs(x) + Math.abs(want)));
        return !agrees(got[i], want, 2e-7 * (1 + growth) * Math.abs(want));
      });
      if (at >= 0) faults.push(`${fn}(${left[at]}, ${right[at]}) = ${got[at]}, not ${BINARY[fn](left[at], right[at])}`);
    }
    machine.dispose();
    expect(faults).toEqual([]);
  });
});

test("the float64 erf and normcdf match published values", () => {
  expect(UNARY.erf(0.5)).toBeCloseTo(0.5204998778130465, 14);
  expect(UNARY.erf(-2.5)).toBeCloseTo(-0.999593047982555, 14);
  expect(UNARY.normcdf(-5) / 2.866515718791939e-7).toBeCloseTo(1, 12);
});
