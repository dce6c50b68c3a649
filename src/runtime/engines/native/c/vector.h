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

// The primitives of the loop IR. src/compiler/backends/loops/build.ts says what each means.
INLINE vf splat(float a) { return a - (vf){0}; }
INLINE vu splat_word(uint32_t a) { return a + (vu){0}; }
INLINE vu lane_words(void) { return (vu){LANE_NUMBERS}; }
INLINE long first_lane(vf a) { return (long)a[0]; }
INLINE long smaller(long a, long b) { return a < b ? a : b; }
INLINE vf signed_to_floats(vu a) { return __builtin_convertvector((vi)a, vf); }
INLINE vu signed_shift(vu a, int bits) { return (vu)((vi)a >> bits); }

INLINE vi lanes_below(int32_t count) { return (vi){LANE_NUMBERS} < count; }
INLINE vi is_nonzero(vu a) { return a != 0; }
INLINE vi is_negative(vu a) { return (vi)a < 0; }
INLINE vf blend(vi mask, vf a, vf b) { return (vf)((mask & (vi)a) | (~mask & (vi)b)); }
INLINE vf look_up(const float *table, vf positions) {
  const vi at = __builtin_convertvector(positions, vi);
  UNROLL for (int lane = 0; lane < W; lane++) positions[lane] = table[at[lane]];
  return positions;
}
INLINE vf keep(vi mask, vf a) { return (vf)(mask & (vi)a); }
INLINE vf v_abs(vf a) { return (vf)((vi)a & ~SIGN_BIT); }
INLINE vf times_sign_of(vf a, vf sign) { return (vf)((vi)a ^ ((vi)sign & SIGN_BIT)); }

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

static inline vf v_floor(vf a) {
  const vf nearest = times_sign_of((v_abs(a) + 0x1p23f) - 0x1p23f, a);
  return blend(v_abs(a) < 0x1p23f, nearest - keep(nearest > a, splat(1)), a);
}

#define ROUNDER 12582912.0f

INLINE vf times_power_of_two(vf a, vf shifted) {
#if defined(__AVX512F__)
  return INSTRUCTION("vscalefps %2, %1, %0", "v"(a), "v"(shifted - ROUNDER));
#else
  // In two halves, since 2¹²⁸ itself overflows.
  const vu whole = (vu)shifted - (vu)splat(ROUNDER), half = signed_shift(whole, 1);
  return a * (vf)((half + 127) << 23) * (vf)((whole - half + 127) << 23);
#endif
}

// It works in float64, so that large angles keep their digits.
INLINE vf quarter_turns(vf a, int whole) {
  typedef double vd __attribute__((vector_size(8 * W)));
  vd q = __builtin_convertvector(a, vd) * 0.63661977236758134;
  q -= (q + 0x1.8p54) - 0x1.8p54;
  const vd n = (q + 0x1.8p52) - 0x1.8p52;
  return whole ? __builtin_convertvector(n, vf) : __builtin_convertvector(q - n, vf);
}
INLINE vf whole_quarter_turns(vf a) { return quarter_turns(a, 1); }
INLINE vf part_quarter_turn(vf a) { return quarter_turns(a, 0); }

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
static __attribute__((noinline, unused)) void add_lanes(float *out, const float *lanes, long count) {
  const vf *in = (const vf *)lanes;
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
