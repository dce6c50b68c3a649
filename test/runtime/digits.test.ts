import fc from "fast-check";
import { expect, test } from "vitest";
import { formatNumber } from "../../src/compiler/numbers.ts";
import { formatBounds, formatEstimate, formatSeconds } from "../../src/runtime/solve/digits.ts";

test.each([
  [26.1389, 26.1731, "26.138 to 26.174"],
  [-0.0004, 0.52, "-0.01 to 0.52"],
  [1.23456e-6, 1.23912e-6, "1.2345e-6 to 1.2392e-6"],
  [4, 4, "4 to 4"],
])("the bounds %s and %s print as %s", (low, high, text) => {
  expect(formatBounds([low, high]).join(" to ")).toBe(text);
});

test.each([
  [4.590168, 8.3e-5, "4.59017 ± 0.00009"],
  [4.590168, 9e-5, "4.59017 ± 0.00009"],
  [21.1743, 0.0123, "21.174 ± 0.013"],
  [1, 0.096, "1.00 ± 0.10"],
  [-0.00001, 0.004, "0.000 ± 0.004"],
  [123456, 720, "123500 ± 800"],
  [1.23456e-6, 4e-9, "(1.235 ± 0.004)e-6"],
  [-7.654321e9, 5e5, "(-7.6543 ± 0.0005)e9"],
  [0, 3e-12, "(0 ± 3)e-12"],
  [2.5, 0, "2.5 ± 0"],
  [4.5976543, null, "4.59765"],
])("%s with the error %s prints as %s", (value, error, text) => {
  expect(formatEstimate(value, error)).toBe(text);
});

test("printing never narrows an error, and moves the value by a small part of it", () => {
  const power = (min: number, max: number): fc.Arbitrary<number> =>
    fc.double({ min, max, noNaN: true }).map((e) => 10 ** e);
  const property = fc.property(power(-30, 30), power(-12, 3), (value, relative) => {
    const error = value * relative;
    const [, shown, bar, exponent = "0"] =
      /^\(?(\S+) ± ([\d.]+)(?:\)e(\S+))?$/.exec(formatEstimate(value, error)) ?? [];
    const [printedValue, printedError] = [shown, bar].map((text) => Number(`${text}e${exponent}`));
    expect(printedError / error).toBeGreaterThan(1 - 1e-8);
    expect(printedError / error).toBeLessThan(1.34);
    expect(Math.abs(printedValue - value) / error).toBeLessThan(0.17);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test("numbers and times stay short", () => {
  expect([0.00012345, 1.2345e-7, 123456789, 0].map((value) => formatNumber(value, 3))).toEqual([
    "0.000123",
    "1.23e-7",
    "1.23e8",
    "0",
  ]);
  expect([0.123, 12.34, 59.99, 4000].map(formatSeconds)).toEqual(["0.12 s", "12.3 s", "1 min 0 s", "1 h 6 min"]);
});
