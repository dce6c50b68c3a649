// One SIMD vector of W floats, in the GCC and Clang vector extensions. Each lane holds one path.
#pragma once
#include <stdint.h>

#if defined(__AVX512F__)
#define W 16
#define LANE_NUMBERS 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
#define ZIP_LOW 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23
#define ZIP_HIGH 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31
#elif defined(__AVX2__)
#define W 8
#define LANE_NUMBERS 0, 1, 2, 3, 4, 5, 6, 7
#define ZIP_LOW 0, 8, 1, 9, 2, 10, 3, 11
#define ZIP_HIGH 4, 12, 5, 13, 6, 14, 7, 15
#else
#define W 4
#define LANE_NUMBERS 0, 1, 2, 3
#define ZIP_LOW 0, 4, 1, 5
#define ZIP_HIGH 2, 6, 3, 7
#endif

typedef float vf __attribute__((vector_size(4 * W)));
typedef float vf_unaligned __attribute__((vector_size(4 * W), aligned(4)));
typedef int32_t vi __attribute__((vector_size(4 * W)));
typedef uint32_t vu __attribute__((vector_size(4 * W)));

#define INLINE static inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 16")
#define INFINITE __builtin_inff()
#define SIGN_BIT INT32_MIN

#if defined(__clang__) || __GNUC__ >= 12
#define SHUFFLE(a, b, lanes) __builtin_shufflevector(a, b, lanes)
#else
#define SHUFFLE(a, b, lanes) __builtin_shuffle(a, b, (vi){lanes})
#endif

INLINE vf splat(float a) { return a - (vf){0}; }
INLINE vf to_float(vi a) { return __builtin_convertvector(a, vf); }
INLINE vi lane_numbers(void) { return (vi){LANE_NUMBERS}; }

// A mask is what a comparison gives: all bits set in the lanes where it holds.
INLINE vf blend(vi mask, vf a, vf b) { return (vf)((mask & (vi)a) | (~mask & (vi)b)); }
INLINE vf keep(vi mask, vf a) { return (vf)(mask & (vi)a); }
INLINE vf v_abs(vf a) { return (vf)((vi)a & ~SIGN_BIT); }
INLINE vf times_sign_of(vf a, vf sign) { return (vf)((vi)a ^ ((vi)sign & SIGN_BIT)); }
INLINE vf v_gate(vf a, vf b) { return keep(a != 0.0f, a * b); }

// at_least and at_most pass on a NaN in `a`, but not one in `bound`.
#if defined(__AVX2__)
#define INSTRUCTION(name, ...) ({ vf r; __asm__(name : "=v"(r) : __VA_ARGS__); r; })
INLINE vf at_least(vf bound, vf a) { return INSTRUCTION("vmaxps %2, %1, %0", "v"(bound), "v"(a)); }
INLINE vf at_most(vf bound, vf a) { return INSTRUCTION("vminps %2, %1, %0", "v"(bound), "v"(a)); }
INLINE vf v_sqrt(vf a) { return INSTRUCTION("vsqrtps %1, %0", "v"(a)); }
#else
INLINE vf at_least(vf bound, vf a) { return blend(bound > a, bound, a); }
INLINE vf at_most(vf bound, vf a) { return blend(bound < a, bound, a); }
INLINE vf v_sqrt(vf a) {
  UNROLL for (int lane = 0; lane < W; lane++) a[lane] = __builtin_sqrtf(a[lane]);
  return a;
}
#endif

INLINE vf v_max(vf a, vf b) { return blend(a != a, a, at_least(a, b)); }
INLINE vf v_min(vf a, vf b) { return blend(a != a, a, at_most(a, b)); }

// Transposes a W×W tile in place, by log₂ W perfect shuffles.
INLINE void transpose_tile(vf *tile) {
  UNROLL for (int round = 0; round < __builtin_ctz(W); round++) {
    vf next[W];
    UNROLL for (int i = 0; i < W / 2; i++) {
      next[2 * i] = SHUFFLE(tile[i], tile[i + W / 2], ZIP_LOW);
      next[2 * i + 1] = SHUFFLE(tile[i], tile[i + W / 2], ZIP_HIGH);
    }
    UNROLL for (int i = 0; i < W; i++) tile[i] = next[i];
  }
}

// out[i] is the sum of the lanes of in[i]. Both arrays are padded to a multiple of W entries.
static __attribute__((noinline, unused)) void add_lanes(float *out, const vf *in, long count) {
  for (long at = 0; at < count; at += W) {
    vf tile[W];
    UNROLL for (int i = 0; i < W; i++) tile[i] = in[at + i];
    UNROLL for (int round = 1; round <= __builtin_ctz(W); round++) {
      const int half = W >> round;
      UNROLL for (int i = 0; i < W / 2; i++) {
        if (i < half) tile[i] = SHUFFLE(tile[i], tile[i + half], ZIP_LOW) + SHUFFLE(tile[i], tile[i + half], ZIP_HIGH);
      }
    }
    *(vf *)(out + at) = tile[0];
  }
}

// The sum of the rows of a matrix. The last vector of a row runs on into the next, and only fills the padding of `out`.
static __attribute__((noinline, unused)) void add_rows(float *out, const float *in, long rows, long columns) {
  for (long at = 0; at < columns; at += W) {
    vf sum = splat(0);
    for (long row = 0; row < rows; row++) sum += *(const vf_unaligned *)(in + row * columns + at);
    *(vf *)(out + at) = sum;
  }
}
