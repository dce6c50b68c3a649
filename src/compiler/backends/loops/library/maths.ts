// Vector element functions. Polynomials are Chebyshev fits, highest power first. Each bound is tested against float64;
// results below 1.2e-38 may be flushed to zero. Infinities and NaN give what IEEE 754 prescribes.
import type { UnaryFn } from "../../../graph/node.ts";
import {
  abs,
  add,
  and,
  asFloats,
  asWords,
  atLeast,
  atMost,
  blend,
  div,
  eq,
  floats,
  floor,
  gt,
  isNonzero,
  keep,
  le,
  lt,
  mul,
  ne,
  neg,
  not,
  partQuarterTurn,
  ROUNDER,
  shl,
  signedShift,
  signedToFloats,
  sqrt,
  sub,
  timesPowerOfTwo,
  timesSignOf,
  wholeQuarterTurns,
} from "../build.ts";
import type { Expression } from "../ir.ts";
import { routineOf } from "../sharing.ts";

const LN2_HIGH = 0.693359375;
const LN2_LOW = -2.1219444e-4;
/** The bits of √½. */
const ROOT_HALF = 0x3f3504f3;
export const SMALLEST_NORMAL = 2 ** -126;

function polynomial(x: Expression, highest: number, ...rest: number[]): Expression {
  return rest.reduce((p, coefficient) => add(mul(p, x), coefficient), floats(highest));
}

export const gate = (a: Expression, b: Expression): Expression => keep(ne(a, 0), mul(a, b));
export const max = (a: Expression, b: Expression): Expression => blend(ne(a, a), a, atLeast(a, b));
export const min = (a: Expression, b: Expression): Expression => blend(ne(a, a), a, atMost(a, b));

const sign = routineOf("v_sign", (a) => blend(gt(abs(a), 0), timesSignOf(1, a), a));
export const mod = routineOf("v_mod", (a, b) => sub(a, mul(b, floor(div(a, b)))));

/** Relative error below 2e-7. */
const exp = routineOf("v_exp", (a) => {
  const x = atMost(89, atLeast(-104, a));
  const shifted = add(mul(x, Math.LOG2E), ROUNDER);
  const n = sub(shifted, ROUNDER);
  const r = sub(sub(x, mul(n, LN2_HIGH)), mul(n, LN2_LOW));
  return timesPowerOfTwo(polynomial(r, 0.00139336504, 0.00836318012, 0.0416664649, 0.16666577, 0.5, 1, 1), shifted);
});

/** For a positive, normal a = 2ᵉ(1 + f), with 1 + f in [√½, √2). */
export function logOfPositive(a: Expression): Expression {
  const bits = sub(asWords(a), ROOT_HALF);
  const e = signedToFloats(signedShift(bits, 23));
  const f = sub(asFloats(add(and(bits, 0x7fffff), ROOT_HALF)), 1);
  // biome-ignore format: a table
  const p = polynomial(f, -0.0786462624, 0.128212101, -0.131020618, 0.141890876, -0.166275707, 0.200019651,
    -0.250007729, 0.333333215, -0.5);
  return add(mul(e, Math.LN2), add(mul(mul(f, f), p), f));
}

/** Relative error below 2e-7. A number too small to be normal counts as 0, whether or not the target flushes it. */
const log = routineOf("v_log", (a) => {
  const special = blend(lt(abs(a), SMALLEST_NORMAL), -Infinity, blend(lt(a, 0), Number.NaN, a));
  return blend(and(le(SMALLEST_NORMAL, a), lt(a, Infinity)), logOfPositive(a), special);
});

/** Relative error below 2e-7 (1 + |b ln|a||). A negative base needs a whole exponent. */
export const pow = routineOf("v_pow", (a, b) => {
  const half = mul(b, 0.5);
  const whole = eq(floor(b), b);
  const odd = and(whole, ne(floor(half), half));
  const size = exp(keep(ne(abs(a), 1), gate(b, log(abs(a)))));
  const isUndefined = and(and(lt(a, 0), gt(a, -Infinity)), not(whole));
  return blend(isUndefined, Number.NaN, timesSignOf(size, keep(odd, a)));
});

/** Sine and cosine of r quarter turns, for |r| ≤ ½. */
export function nearZero(r: Expression): { sine: Expression; cosine: Expression } {
  const s = mul(r, r);
  return {
    sine: mul(r, polynomial(s, -0.0046021631, 0.0796802229, -0.645963478, 1.57079632)),
    cosine: polynomial(s, 0.000906741438, -0.0208615289, 0.25366941, -1.23370055, 1),
  };
}

/** The sine of an angle and some quarter turns more. Absolute error below 2e-7 for |a| < 1e8. */
function turnedSine(a: Expression, turns: number): Expression {
  const quadrant = add(asWords(add(wholeQuarterTurns(a), ROUNDER)), turns);
  const { sine, cosine } = nearZero(partQuarterTurn(a));
  return timesSignOf(blend(isNonzero(and(quadrant, 1)), cosine, sine), asFloats(shl(quadrant, 30)));
}

const sin = routineOf("v_sin", (a) => turnedSine(a, 0));
const cos = routineOf("v_cos", (a) => turnedSine(a, 1));
/** Relative error below 4e-7 for |a| < 1e4. */
const tan = routineOf("v_tan", (a) => div(sin(a), cos(a)));

/** Relative error below 3e-7, as for sinh, cosh, tanh, sigmoid and erf. */
const atan = routineOf("v_atan", (a) => {
  const size = abs(a);
  const large = gt(size, 1);
  const x = blend(large, div(1, size), size);
  // biome-ignore format: a table
  const p = mul(x, polynomial(mul(x, x), 0.00283406415, -0.0160050299, 0.0425876064, -0.0749544535, 0.106367541,
    -0.142025705, 0.199924836, -0.333330668, 1));
  return timesSignOf(blend(large, sub(Math.PI / 2, p), p), a);
});

const cosh = routineOf("v_cosh", (a) => {
  const e = exp(abs(a));
  return mul(0.5, add(e, div(1, e)));
});

const sinh = routineOf("v_sinh", (a) => {
  const [e, s] = [exp(abs(a)), mul(a, a)];
  const small = mul(a, polynomial(s, 0.000203995176, 0.00832982943, 0.166667369, 1));
  return blend(lt(s, 1), small, timesSignOf(mul(0.5, sub(e, div(1, e))), a));
});

const tanh = routineOf("v_tanh", (a) => {
  const s = mul(a, a);
  const small = mul(a, polynomial(s, -0.00585642798, 0.0207574756, -0.0537699218, 0.133317047, -0.33333284, 1));
  return blend(lt(s, 0.36), small, timesSignOf(sub(1, div(2, add(exp(mul(2, abs(a))), 1))), a));
});

const sigmoid = routineOf("v_sigmoid", (a) => div(1, add(1, exp(neg(a)))));

/** 1 − erf(a) for a ≥ 0. */
const erfcOfPositive = routineOf("erfc_of_positive", (a) => {
  const t = div(2, add(2, a));
  // biome-ignore format: a table
  const p = polynomial(t, 0.0174172825, -0.149758976, 0.487750013, -0.743430206, 0.47784704, -0.126137769, 0.234240796,
    0.236982285, 0.283032858, 0.282056669);
  return mul(mul(exp(mul(neg(a), a)), t), p);
});

const erf = routineOf("v_erf", (a) => {
  const s = mul(a, a);
  // biome-ignore format: a table
  const small = mul(a, polynomial(s, 7.88249709e-5, -0.000801885499, 0.00518931194, -0.0268543288, 0.112835975,
    -0.376126269, 1.12837917));
  return blend(lt(s, 1), small, timesSignOf(sub(1, erfcOfPositive(abs(a))), a));
});

/** Relative error below 6e-7 (1 + a²), so the lower tail keeps its digits. */
const normcdf = routineOf("v_normcdf", (a) => {
  const tail = mul(0.5, erfcOfPositive(mul(abs(a), Math.SQRT1_2)));
  return blend(lt(a, 0), tail, sub(1, tail));
});

// biome-ignore format: a list of names
export const UNARY: Readonly<Record<UnaryFn, (a: Expression) => Expression>> = {
  neg, exp, log, sqrt, abs, sign, floor, sin, cos, tan, atan, sinh, cosh, tanh, erf, normcdf, sigmoid, stop: (a) => a,
};
