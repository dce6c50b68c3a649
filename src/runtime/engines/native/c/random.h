// Normal draws that depend only on their key, never on the thread or the order of calls. Threefry-4x32-12 (Salmon et
// al. 2011) hashes the key into a state of xoshiro128++ (Blackman and Vigna 2021), whose outputs go through Box-Muller.
// src/runtime/engines/random.ts gives the same draws.
#pragma once
#include "maths.h"

INLINE vu rotate(vu a, int bits) { return (a << bits) | (a >> (32 - bits)); }

INLINE void threefry(vu x[4], uint32_t k0, uint32_t k1, uint32_t k2) {
  const uint32_t key[5] = {k0, k1, k2, 0, 0x1bd11bdau ^ k0 ^ k1 ^ k2};
  const int bits[8][2] = {{10, 26}, {11, 21}, {13, 27}, {23, 5}, {6, 20}, {17, 11}, {25, 10}, {18, 20}};
  UNROLL for (int i = 0; i < 4; i++) x[i] += key[i];
  UNROLL for (int round = 0; round < 12; round++) {
    const int a = round % 2 ? 3 : 1, b = 4 - a;
    x[0] += x[a];
    x[a] = rotate(x[a], bits[round % 8][0]) ^ x[0];
    x[2] += x[b];
    x[b] = rotate(x[b], bits[round % 8][1]) ^ x[2];
    if (round % 4 == 3) {
      const uint32_t injection = round / 4 + 1;
      UNROLL for (int i = 0; i < 4; i++) x[i] += key[(injection + i) % 5];
      x[3] += injection;
    }
  }
}

INLINE vu xoshiro(vu s[4]) {
  const vu result = rotate(s[0] + s[3], 7) + s[0], shifted = s[1] << 9;
  s[2] ^= s[0];
  s[3] ^= s[1];
  s[1] ^= s[2];
  s[0] ^= s[3];
  s[2] ^= shifted;
  s[3] = rotate(s[3], 11);
  return result;
}

// Radii come first, a batch at a time: the two short loops overlap their long chains better than one would.
#define PAIRS 32

// `count` draws for each of the W paths from `path` on. Their size is at most 6.66.
static __attribute__((noinline, unused)) void draw_normals(vf *out, long count, uint64_t seed, uint32_t channel,
                                                           uint32_t stream, uint32_t step, uint32_t path) {
  vu s[4] = {stream + (vu){0}, step + (vu){0}, path + (vu)lane_numbers(), {0}};
  threefry(s, (uint32_t)seed, (uint32_t)(seed >> 32), channel);
  for (long at = 0; at < count; at += 2 * PAIRS) {
    const long pairs = count - at < 2 * PAIRS ? (count - at + 1) / 2 : PAIRS;
    vf squared[PAIRS];
    vu angles[PAIRS];
    for (long i = 0; i < pairs; i++) {
      squared[i] = -2.0f * log_of_positive(to_float((vi)(xoshiro(s) >> 1)) * 0x1p-31f + 0x1p-32f);
      angles[i] = xoshiro(s) & ~0xffu;
    }
    for (long i = 0; i < pairs; i++) {
      // The top two bits of the rounded angle are its quadrant, and the rest is a signed remainder.
      const vu rounded = angles[i] + (1u << 29);
      const vf r = to_float((vi)(angles[i] << 2)) * 0x1p-32f, sine = sine_near_zero(r), cosine = cosine_near_zero(r);
      const vi odd = (vi)(rounded << 1) < 0;
      const vf radius = times_sign_of(v_sqrt(squared[i]), (vf)rounded);
      out[at + 2 * i] = radius * blend(odd, -sine, cosine);
      if (at + 2 * i + 1 < count) out[at + 2 * i + 1] = radius * blend(odd, cosine, sine);
    }
  }
}
