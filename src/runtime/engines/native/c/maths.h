// Vector element functions. Polynomials are Chebyshev fits, highest power first. Each bound is tested against float64;
// results below 1.2e-38 are flushed to zero. Infinities and NaN give what IEEE 754 prescribes.
#pragma once
#include "vector.h"

#define POLYNOMIAL(x, ...)                                                     \
  ({                                                                           \
    const float c[] = {__VA_ARGS__};                                           \
    vf p = splat(c[0]);                                                        \
    UNROLL for (unsigned i = 1; i < sizeof c / sizeof *c; i++) p = p * (x) + c[i]; \
    p;                                                                         \
  })

// Adding 1.5·2²³ rounds to a whole number and leaves it in the low bits.
#define ROUNDER 12582912.0f
#define LN2_HIGH 0.693359375f
#define LN2_LOW -2.12194440e-4f
#define HALF_PI 1.57079632679f

// Exact.
static inline vf v_floor(vf a) {
  const vf nearest = times_sign_of((v_abs(a) + 0x1p23f) - 0x1p23f, a);
  return blend(v_abs(a) < 0x1p23f, nearest - keep(nearest > a, splat(1)), a);
}

static inline vf v_sign(vf a) { return blend(v_abs(a) > 0.0f, times_sign_of(splat(1), a), a); }
static inline vf v_mod(vf a, vf b) { return a - b * v_floor(a / b); }

// Relative error below 2e-7.
static inline vf v_exp(vf a) {
  const vf x = at_most(splat(89), at_least(splat(-104), a));
  const vf shifted = x * 1.44269504f + ROUNDER, n = shifted - ROUNDER;
  const vf r = (x - n * LN2_HIGH) - n * LN2_LOW;
  const vf p = POLYNOMIAL(r, 0.00139336504f, 0.00836318012f, 0.0416664649f, 0.16666577f, 0.5f, 1, 1);
#if defined(__AVX512F__)
  return INSTRUCTION("vscalefps %2, %1, %0", "v"(p), "v"(n));
#else
  // 2ⁿ in two halves, since 2¹²⁸ itself overflows.
  const vu whole = (vu)shifted - (vu)splat(ROUNDER), half = (vu)((vi)whole >> 1);
  return p * (vf)((half + 127) << 23) * (vf)((whole - half + 127) << 23);
#endif
}

// For a positive, finite a = 2ᵉ(1 + f), with 1 + f in [√½, √2).
INLINE vf log_of_positive(vf a) {
  const vu bits = (vu)a - 0x3f3504f3u;
  const vf e = to_float((vi)bits >> 23), f = (vf)((bits & 0x7fffffu) + 0x3f3504f3u) - 1.0f;
  const vf p = POLYNOMIAL(f, -0.0786462624f, 0.128212101f, -0.131020618f, 0.141890876f, -0.166275707f, 0.200019651f,
                          -0.250007729f, 0.333333215f, -0.5f);
  return e * 0.693147181f + (f * f * p + f);
}

// Relative error below 2e-7.
static inline vf v_log(vf a) {
  const vf special = blend(a == 0.0f, splat(-INFINITE), blend(a < 0.0f, splat(__builtin_nanf("")), a));
  return blend((a > 0.0f) & (a < INFINITE), log_of_positive(a), special);
}

// Relative error below 2e-7 (1 + |b ln|a||). A negative base needs a whole exponent.
static inline vf v_pow(vf a, vf b) {
  const vi whole = v_floor(b) == b, odd = whole & (v_floor(b * 0.5f) != b * 0.5f);
  const vf size = v_exp(keep(v_abs(a) != 1.0f, v_gate(b, v_log(v_abs(a)))));
  const vi undefined = (a < 0.0f) & (a > -INFINITE) & ~whole;
  return blend(undefined, splat(__builtin_nanf("")), times_sign_of(size, keep(odd, a)));
}

// Sine and cosine of r quarter turns, for |r| ≤ ½.
INLINE vf sine_near_zero(vf r) {
  const vf s = r * r;
  return r * POLYNOMIAL(s, -0.0046021631f, 0.0796802229f, -0.645963478f, 1.57079632f);
}

INLINE vf cosine_near_zero(vf r) {
  const vf s = r * r;
  return POLYNOMIAL(s, 0.000906741438f, -0.0208615289f, 0.25366941f, -1.23370055f, 1);
}

// The sine of (quadrant + r) quarter turns.
INLINE vf sine_in_quadrant(vu quadrant, vf r) {
  return times_sign_of(blend((quadrant & 1) != 0, cosine_near_zero(r), sine_near_zero(r)), (vf)(quadrant << 30));
}

// Splits an angle into whole quarter turns and a remainder. It works in float64, so that large angles keep their digits.
INLINE vf quarter_turns(vf a, vu *quadrant) {
  typedef double vd __attribute__((vector_size(8 * W)));
  vd q = __builtin_convertvector(a, vd) * 0.63661977236758134;
  q -= (q + 0x1.8p54) - 0x1.8p54;
  const vd n = (q + 0x1.8p52) - 0x1.8p52;
  *quadrant = (vu)(__builtin_convertvector(n, vf) + ROUNDER);
  return __builtin_convertvector(q - n, vf);
}

// Absolute error below 2e-7 for |a| < 1e8.
static inline vf v_sin(vf a) {
  vu quadrant;
  const vf r = quarter_turns(a, &quadrant);
  return sine_in_quadrant(quadrant, r);
}

static inline vf v_cos(vf a) {
  vu quadrant;
  const vf r = quarter_turns(a, &quadrant);
  return sine_in_quadrant(quadrant + 1, r);
}

// Relative error below 4e-7 for |a| < 1e4.
static inline vf v_tan(vf a) { return v_sin(a) / v_cos(a); }

// Relative error below 3e-7, as for sinh, cosh, tanh, sigmoid and erf.
static inline vf v_atan(vf a) {
  const vi large = v_abs(a) > 1.0f;
  const vf x = blend(large, 1.0f / v_abs(a), v_abs(a)), s = x * x;
  const vf p = x * POLYNOMIAL(s, 0.00283406415f, -0.0160050299f, 0.0425876064f, -0.0749544535f, 0.106367541f,
                              -0.142025705f, 0.199924836f, -0.333330668f, 1);
  return times_sign_of(blend(large, HALF_PI - p, p), a);
}

static inline vf v_cosh(vf a) {
  const vf e = v_exp(v_abs(a));
  return 0.5f * (e + 1.0f / e);
}

static inline vf v_sinh(vf a) {
  const vf e = v_exp(v_abs(a)), s = a * a;
  const vf small = a * POLYNOMIAL(s, 0.000203995176f, 0.00832982943f, 0.166667369f, 1);
  return blend(s < 1.0f, small, times_sign_of(0.5f * (e - 1.0f / e), a));
}

static inline vf v_tanh(vf a) {
  const vf s = a * a;
  const vf small = a * POLYNOMIAL(s, -0.00585642798f, 0.0207574756f, -0.0537699218f, 0.133317047f, -0.33333284f, 1);
  return blend(s < 0.36f, small, times_sign_of(1.0f - 2.0f / (v_exp(2.0f * v_abs(a)) + 1.0f), a));
}

static inline vf v_sigmoid(vf a) { return 1.0f / (1.0f + v_exp(-a)); }

// 1 − erf(a) for a ≥ 0.
static inline vf erfc_of_positive(vf a) {
  const vf t = 2.0f / (2.0f + a);
  return v_exp(-a * a) * t *
         POLYNOMIAL(t, 0.0174172825f, -0.149758976f, 0.487750013f, -0.743430206f, 0.47784704f, -0.126137769f,
                    0.234240796f, 0.236982285f, 0.283032858f, 0.282056669f);
}

static inline vf v_erf(vf a) {
  const vf s = a * a;
  const vf small = a * POLYNOMIAL(s, 7.88249709e-05f, -0.000801885499f, 0.00518931194f, -0.0268543288f, 0.112835975f,
                                  -0.376126269f, 1.12837917f);
  return blend(s < 1.0f, small, times_sign_of(1.0f - erfc_of_positive(v_abs(a)), a));
}

// Relative error below 6e-7 (1 + a²), so the lower tail keeps its digits.
static inline vf v_normcdf(vf a) {
  const vf tail = 0.5f * erfc_of_positive(v_abs(a) * 0.707106781f);
  return blend(a < 0.0f, tail, 1.0f - tail);
}
