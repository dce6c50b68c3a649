// Register-tiled matrix products. The generated code wraps each in a function with constant sizes.
#pragma once
#include "vector.h"

// A tile holds ROWS × COLUMNS sums in registers: 20 of 32, or 10 of 16.
#define ROWS 5
#if W == 16 || defined(__aarch64__)
#define COLUMNS 4
#else
#define COLUMNS 2
#endif

#define EACH(i, limit, count) UNROLL for (int i = 0; i < (limit); i++) if (i < (count))

// Memory that later loops will need. A product leaves the memory system idle, so it fetches these a little at each
// step. The sizes, in bytes, are constants; 0 means none.
#define STREAMS 3
typedef struct {
  const char *at[STREAMS];
  long bytes[STREAMS];
} Ahead;

// Spreads the fetching over `steps` calls of `fetch`.
INLINE Ahead paced(Ahead ahead, long steps) {
  EACH(s, STREAMS, STREAMS) ahead.bytes[s] = (ahead.bytes[s] + steps - 1) / steps;
  return ahead;
}

INLINE void fetch(Ahead *ahead) {
  EACH(s, STREAMS, STREAMS) if (ahead->bytes[s] > 0) {
    __builtin_prefetch(ahead->at[s], 0, 2);
    ahead->at[s] += ahead->bytes[s];
  }
}

INLINE void matvec_tile(vf *out, const float *a, const vf *x, long outputs, long inputs, long down, long across,
                        int rows, int columns, Ahead *ahead) {
  vf sum[2 * ROWS][COLUMNS];
  EACH(r, 2 * ROWS, rows) EACH(c, COLUMNS, columns) sum[r][c] = splat(0);
  for (long i = 0; i < inputs; i++) {
    fetch(ahead);
    vf column[COLUMNS];
    EACH(c, COLUMNS, columns) column[c] = x[c * inputs + i];
    EACH(r, 2 * ROWS, rows) {
      const vf weight = splat(a[r * down + i * across]);
      EACH(c, COLUMNS, columns) sum[r][c] += weight * column[c];
    }
  }
  EACH(r, 2 * ROWS, rows) EACH(c, COLUMNS, columns) out[c * outputs + r] = sum[r][c];
}

INLINE void matvec_panel(vf *out, const float *a, const vf *x, long outputs, long inputs, long down, long across,
                         int columns, Ahead *ahead) {
  // A narrow panel takes more rows, to keep enough sums in flight.
  const int rows = 2 * columns > COLUMNS ? ROWS : outputs % (2 * ROWS) == 0 ? 2 * ROWS : 8;
  const long whole = outputs - outputs % rows;
  for (long o = 0; o < whole; o += rows) matvec_tile(out + o, a + o * down, x, outputs, inputs, down, across, rows, columns, ahead);
  if (whole < outputs) matvec_tile(out + whole, a + whole * down, x, outputs, inputs, down, across, outputs - whole, columns, ahead);
}

// out[v][o] = Σᵢ a[o·down + i·across] x[v][i], for `count` vectors of paths.
INLINE void matvec(vf *out, const float *a, const vf *x, long outputs, long inputs, long down, long across, long count,
                   Ahead ahead) {
  ahead = paced(ahead, (count + COLUMNS - 1) / COLUMNS * ((outputs + ROWS - 1) / ROWS) * inputs);
  long v = 0;
  for (; v + COLUMNS <= count; v += COLUMNS) {
    matvec_panel(out + v * outputs, a, x + v * inputs, outputs, inputs, down, across, COLUMNS, &ahead);
  }
  if (COLUMNS > 2 && __builtin_constant_p(count) && count % COLUMNS >= 2) {
    matvec_panel(out + v * outputs, a, x + v * inputs, outputs, inputs, down, across, 2, &ahead);
    v += 2;
  }
  for (; v < count; v++) matvec_panel(out + v * outputs, a, x + v * inputs, outputs, inputs, down, across, 1, &ahead);
}

// Turns features from … from + columns·W of b into panel[vector][lane][column], with zeros past the last feature.
static __attribute__((noinline, unused)) void transpose_panel(vf *panel, const vf *b, long inputs, long from,
                                                              int columns, long count) {
  for (long v = 0; v < count; v++) {
    for (int c = 0; c < columns; c++) {
      const long first = from + c * W;
      const vf *source = b + v * inputs + first;
      vf tile[W];
      if (first + W <= inputs) UNROLL for (int i = 0; i < W; i++) tile[i] = source[i];
      else UNROLL for (int i = 0; i < W; i++) tile[i] = first + i < inputs ? source[i] : splat(0);
      transpose_tile(tile);
      UNROLL for (int lane = 0; lane < W; lane++) panel[(v * W + lane) * columns + c] = tile[lane];
    }
  }
}

INLINE void outer_tile(float *out, const vf *a, const vf *panel, long outputs, long inputs, long group, long paths,
                       int rows, int columns, Ahead *ahead) {
  vf sum[2 * ROWS][COLUMNS];
  EACH(r, 2 * ROWS, rows) EACH(c, COLUMNS, columns) sum[r][c] = splat(0);
  for (long v = 0; v < (paths + W - 1) / W * group; v++) {
    const long left = paths - v / group * W, lanes = paths % W == 0 || left > W ? W : left;
    const float *weights = (const float *)(a + v * outputs);
    const vf *row = panel + v * W * columns;
    _Pragma("GCC unroll 2") for (long lane = 0; lane < lanes; lane++) {
      fetch(ahead);
      vf column[COLUMNS];
      EACH(c, COLUMNS, columns) column[c] = row[lane * columns + c];
      EACH(r, 2 * ROWS, rows) {
        const vf weight = splat(weights[r * W + lane]);
        EACH(c, COLUMNS, columns) sum[r][c] += weight * column[c];
      }
    }
  }
  EACH(r, 2 * ROWS, rows) EACH(c, COLUMNS, columns) *(vf_unaligned *)(out + r * inputs + c * W) = sum[r][c];
}

INLINE void outer_panel(float *out, const vf *a, const vf *b, vf *panel, long outputs, long inputs, long group,
                        long paths, long from, int columns, Ahead *ahead) {
  const int rows = 2 * columns > COLUMNS ? ROWS : outputs % (2 * ROWS) == 0 ? 2 * ROWS : 8;
  const long whole = outputs - outputs % rows;
  transpose_panel(panel, b, inputs, from, columns, (paths + W - 1) / W * group);
  out += from;
  for (long o = 0; o < whole; o += rows) outer_tile(out + o * inputs, a + o, panel, outputs, inputs, group, paths, rows, columns, ahead);
  if (whole < outputs) outer_tile(out + whole * inputs, a + whole, panel, outputs, inputs, group, paths, outputs - whole, columns, ahead);
}

// out[o][i] = Σ a[o] b[i] over the paths, each of which has `group` such pairs. A row's last vector spills into the next
// row, so the last panel goes first and the rest overwrite the spill; `out` has W floats to spare. `panel` has room
// for COLUMNS vectors a path and pair.
INLINE void outer(float *out, const vf *a, const vf *b, vf *panel, long outputs, long inputs, long group, long paths,
                  Ahead ahead) {
  const long vectors = (inputs + W - 1) / W, whole = vectors - vectors % COLUMNS;
  ahead = paced(ahead, (vectors + COLUMNS - 1) / COLUMNS * ((outputs + ROWS - 1) / ROWS) * paths * group);
  if (whole < vectors) outer_panel(out, a, b, panel, outputs, inputs, group, paths, whole * W, vectors - whole, &ahead);
  for (long at = whole - COLUMNS; at >= 0; at -= COLUMNS) {
    outer_panel(out, a, b, panel, outputs, inputs, group, paths, at * W, COLUMNS, &ahead);
  }
}
