// What each element function means, in float64.
import type { BinaryFn, Operation, ReduceFn, UnaryFn } from "./node.ts";

const SERIES_LIMIT = 2;

/** erf by its all-positive series, for |x| < SERIES_LIMIT. Relative error below 1e-15. */
function erfSeries(x: number): number {
  let term = x;
  let total = x;
  for (let n = 1; n < 40; n++) {
    term *= (2 * x * x) / (2 * n + 1);
    total += term;
  }
  return (2 / Math.sqrt(Math.PI)) * Math.exp(-x * x) * total;
}

/** 1 − erf, by Laplace's continued fraction in the tails, where the subtraction would lose every digit. */
function erfc(x: number): number {
  if (Math.abs(x) < SERIES_LIMIT) return 1 - erfSeries(x);
  const a = Math.abs(x);
  let fraction = a;
  for (let n = 60; n >= 1; n--) fraction = a + n / 2 / fraction;
  const tail = Math.exp(-a * a) / (Math.sqrt(Math.PI) * fraction);
  return x > 0 ? tail : 2 - tail;
}

export const UNARY: Readonly<Record<UnaryFn, (a: number) => number>> = {
  neg: (a) => -a,
  exp: Math.exp,
  log: Math.log,
  sqrt: Math.sqrt,
  abs: Math.abs,
  sign: Math.sign,
  floor: Math.floor,
  sin: Math.sin,
  cos: Math.cos,
  tan: Math.tan,
  atan: Math.atan,
  sinh: Math.sinh,
  cosh: Math.cosh,
  tanh: Math.tanh,
  erf: (a) => (Math.abs(a) < SERIES_LIMIT ? erfSeries(a) : 1 - erfc(a)),
  normcdf: (a) => erfc(-a / Math.SQRT2) / 2,
  sigmoid: (a) => 1 / (1 + Math.exp(-a)),
  stop: (a) => a,
};

/** What a unary node does to one element. */
export function unaryOf(node: Extract<Operation, { op: "unary" }>): (a: number) => number {
  if (node.fn !== "lookup") return UNARY[node.fn];
  const { table } = node;
  return (a) => table[a > 0 ? Math.min(Math.floor(a), table.length - 1) : 0];
}

export const BINARY: Readonly<Record<BinaryFn, (a: number, b: number) => number>> = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  div: (a, b) => a / b,
  pow: (a, b) => a ** b,
  mod: (a, b) => a - b * Math.floor(a / b),
  min: Math.min,
  max: Math.max,
  gate: (a, b) => (a === 0 ? 0 : a * b),
  lt: (a, b) => Number(a < b),
  le: (a, b) => Number(a <= b),
  eq: (a, b) => Number(a === b),
  ne: (a, b) => Number(a !== b),
};

/** Each reduction as a fold: its step and the value of an empty one. */
export const REDUCE: Readonly<Record<ReduceFn, { readonly step: BinaryFn; readonly start: number }>> = {
  sum: { step: "add", start: 0 },
  prod: { step: "mul", start: 1 },
  min: { step: "min", start: Number.POSITIVE_INFINITY },
  max: { step: "max", start: Number.NEGATIVE_INFINITY },
};
