// The range of each element function over intervals of its arguments. Ends may be infinite, and are not rounded outward.
import type { BinaryFn, UnaryFn } from "./node.ts";
import { UNARY } from "./scalar.ts";

export type Range = readonly [low: number, high: number];

export const EVERYTHING: Range = [-Infinity, Infinity];

/** An end that is not a number, as from ∞ − ∞, says nothing. Nor does one that has overflowed past the other side. */
export function settled(low: number, high: number): Range {
  return [
    Number.isNaN(low) ? -Infinity : Math.min(low, Number.MAX_VALUE),
    Number.isNaN(high) ? Infinity : Math.max(high, -Number.MAX_VALUE),
  ];
}

/** Whether `phase` + n · `period` lies in [a, b] for some whole n. */
function meets(a: number, b: number, phase: number, period: number): boolean {
  return !(b - a < period) || Math.ceil((a - phase) / period) <= Math.floor((b - phase) / period);
}

function magnitude(a: number, b: number): Range {
  return [Math.max(a, -b, 0), Math.max(-a, b)];
}

/** Where a function is defined on part of the interval only, this is its range over that part. */
export function unaryRange(fn: UnaryFn, a: number, b: number): Range {
  const apply = UNARY[fn];
  switch (fn) {
    case "neg":
      return [-b, -a];
    case "abs":
    case "cosh": {
      const [least, most] = magnitude(a, b);
      return [apply(least), apply(most)];
    }
    case "log":
    case "sqrt":
      return [apply(Math.max(a, 0)), apply(b)];
    case "sin":
    case "cos": {
      const crest = fn === "sin" ? Math.PI / 2 : 0;
      return [
        meets(a, b, crest + Math.PI, 2 * Math.PI) ? -1 : Math.min(apply(a), apply(b)),
        meets(a, b, crest, 2 * Math.PI) ? 1 : Math.max(apply(a), apply(b)),
      ];
    }
    case "tan":
      return meets(a, b, Math.PI / 2, Math.PI) ? EVERYTHING : [apply(a), apply(b)];
    case "exp":
    case "sign":
    case "floor":
    case "atan":
    case "sinh":
    case "tanh":
    case "erf":
    case "normcdf":
    case "sigmoid":
    case "stop":
      return [apply(a), apply(b)];
  }
}

/** An infinite end stands for large finite values, so 0 times it is 0. */
const times = (a: number, b: number): number => (a === 0 || b === 0 ? 0 : a * b);

function product(a: number, b: number, c: number, d: number): Range {
  const [ac, ad, bc, bd] = [times(a, c), times(a, d), times(b, c), times(b, d)];
  return [Math.min(ac, ad, bc, bd), Math.max(ac, ad, bc, bd)];
}

export function squareRange(a: number, b: number): Range {
  const [least, most] = magnitude(a, b);
  return [least * least, most * most];
}

function quotient(a: number, b: number, c: number, d: number): Range {
  if (c === 0 && d === 0) return EVERYTHING;
  if (c < 0 && d > 0) return product(a, b, -Infinity, Infinity);
  return product(a, b, d === 0 ? -Infinity : 1 / d, c === 0 ? Infinity : 1 / c);
}

function power(a: number, b: number, c: number, d: number): Range {
  const overPositive = (least: number, most: number): Range => {
    const [low, high] = product(Math.log(least), Math.log(most), c, d);
    return [Math.exp(low), Math.exp(high)];
  };
  if (a === b && c === d) return [a ** c, a ** c];
  // A negative base has whole powers only.
  if (a >= 0 || Math.ceil(c) > d) return overPositive(Math.max(a, 0), b);
  const [low, high] = overPositive(...magnitude(a, b));
  return c === d && c % 2 === 0 ? [low, high] : [-high, high];
}

export function binaryRange(fn: BinaryFn, a: number, b: number, c: number, d: number): Range {
  switch (fn) {
    case "add":
      return [a + c, b + d];
    case "sub":
      return [a - d, b - c];
    case "mul":
    case "gate":
      return product(a, b, c, d);
    case "div":
      return quotient(a, b, c, d);
    case "pow":
      return power(a, b, c, d);
    case "mod": {
      const whole = Math.floor(a / c);
      const within = c === d && Number.isFinite(whole) && whole === Math.floor(b / c);
      return within ? [a - c * whole, b - c * whole] : [Math.min(c, 0), Math.max(d, 0)];
    }
    case "min":
      return [Math.min(a, c), Math.min(b, d)];
    case "max":
      return [Math.max(a, c), Math.max(b, d)];
    case "lt":
      return [Number(b < c), Number(a < d)];
    case "le":
      return [Number(b <= c), Number(a <= d)];
    case "eq":
      return [Number(a === d && b === c), Number(a <= d && c <= b)];
    case "ne":
      return [Number(b < c || d < a), Number(a !== d || b !== c)];
  }
}

/** Beyond this many entries, the range of the whole table stands in, which is found once. */
const LONGEST_SCAN = 64;
const wholeRanges = new WeakMap<Float64Array, Range>();

function rangeOfEntries(entries: Float64Array): Range {
  return [entries.reduce((a, b) => Math.min(a, b)), entries.reduce((a, b) => Math.max(a, b))];
}

export function lookupRange(table: Float64Array, low: number, high: number): Range {
  const [from, to] = [low, high].map((end) => Math.max(0, Math.min(Math.floor(end), table.length - 1)));
  if (to - from < LONGEST_SCAN) return rangeOfEntries(table.subarray(from, to + 1));
  const whole = wholeRanges.get(table) ?? rangeOfEntries(table);
  wholeRanges.set(table, whole);
  return whole;
}
