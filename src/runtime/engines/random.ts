// Random numbers on the host. The native engine's generator gives the same draws, up to rounding.

const ROTATIONS = [10, 26, 11, 21, 13, 27, 23, 5, 6, 20, 17, 11, 25, 10, 18, 20];
const KEY_PARITY = 0x1bd11bda;
const ROUNDS = 12;

function rotate(word: number, bits: number): number {
  return (word << bits) | (word >>> (32 - bits));
}

/** Threefry-4x32 (Salmon, Moraes, Dror and Shaw, 2011): encrypts the four words of `block` in place. */
export function threefry(block: Int32Array, key: Int32Array, rounds: number = ROUNDS): void {
  const parity = KEY_PARITY ^ key[0] ^ key[1] ^ key[2] ^ key[3];
  const word = (at: number): number => (at % 5 === 4 ? parity : key[at % 5]);
  let a = (block[0] + key[0]) | 0;
  let b = (block[1] + key[1]) | 0;
  let c = (block[2] + key[2]) | 0;
  let d = (block[3] + key[3]) | 0;
  for (let round = 0; round < rounds; round++) {
    const at = (round & 7) * 2;
    if (round % 2 === 0) {
      a = (a + b) | 0;
      b = rotate(b, ROTATIONS[at]) ^ a;
      c = (c + d) | 0;
      d = rotate(d, ROTATIONS[at + 1]) ^ c;
    } else {
      a = (a + d) | 0;
      d = rotate(d, ROTATIONS[at]) ^ a;
      c = (c + b) | 0;
      b = rotate(b, ROTATIONS[at + 1]) ^ c;
    }
    if (round % 4 === 3) {
      const injection = (round + 1) >> 2;
      a = (a + word(injection)) | 0;
      b = (b + word(injection + 1)) | 0;
      c = (c + word(injection + 2)) | 0;
      d = (d + word(injection + 3) + injection) | 0;
    }
  }
  block[0] = a;
  block[1] = b;
  block[2] = c;
  block[3] = d;
}

/** The next output of xoshiro128++ (Blackman and Vigna, 2019), as a signed word. */
export function xoshiro(state: Int32Array): number {
  const result = (rotate((state[0] + state[3]) | 0, 7) + state[0]) | 0;
  const shifted = state[1] << 9;
  state[2] ^= state[0];
  state[3] ^= state[1];
  state[1] ^= state[2];
  state[0] ^= state[3];
  state[2] ^= shifted;
  state[3] = rotate(state[3], 11);
  return result;
}

/** cos and sin of 2π i / period for i < 2¹², interleaved. */
function circle(period: number): Float64Array {
  return new Float64Array(2 << 12).map((_, at) => (at % 2 ? Math.sin : Math.cos)((2 * Math.PI * (at >> 1)) / period));
}

/** A 24-bit angle is the sum of a coarse and a fine one, which is far cheaper than Math.sin and Math.cos. */
let angles: { readonly coarse: Float64Array; readonly fine: Float64Array } | undefined;

/** Box-Muller: fills out[start … end − 1], a pair of draws from each pair of words. */
function fillFrom(state: Int32Array, out: Float32Array, start: number, end: number): void {
  angles ??= { coarse: circle(2 ** 12), fine: circle(2 ** 24) };
  const { coarse, fine } = angles;
  for (let at = start; at < end; at += 2) {
    const radius = Math.sqrt(-2 * Math.log(((xoshiro(state) >>> 1) + 0.5) / 2 ** 31));
    const angle = xoshiro(state) >>> 8;
    const high = (angle >> 12) * 2;
    const low = (angle & 0xfff) * 2;
    out[at] = radius * (coarse[high] * fine[low] - coarse[high + 1] * fine[low + 1]);
    if (at + 1 < end) out[at + 1] = radius * (coarse[high + 1] * fine[low] + coarse[high] * fine[low + 1]);
  }
}

/** What a set of draws is a function of, besides the path. */
export interface DrawKey {
  readonly seed: number;
  readonly channel: number;
  readonly stream: number;
  readonly step: number;
}

function keyWords(seed: number, channel: number, onHost: boolean): Int32Array {
  return Int32Array.of(seed % 2 ** 32, Math.floor(seed / 2 ** 32), channel, Number(onHost));
}

/** The values of the `normal` operation on `paths` paths from `first`, as [path][count]. */
export function normalDraws(drawKey: DrawKey, paths: number, count: number, first = 0): Float32Array {
  const { seed, channel, stream, step } = drawKey;
  const out = new Float32Array(paths * count);
  const key = keyWords(seed, channel, false);
  const state = new Int32Array(4);
  for (let path = 0; path < paths; path++) {
    state[0] = stream;
    state[1] = step;
    state[2] = first + path;
    state[3] = 0;
    threefry(state, key);
    fillFrom(state, out, path * count, (path + 1) * count);
  }
  return out;
}

/** One seeded sequence, for initial weights. */
export interface Random {
  uniform(count: number, low: number, high: number): Float32Array;
  normal(count: number, deviation: number): Float32Array;
}

/** Sequences with different labels are independent of each other and of every path's draws. */
export function createRandom(seed: number, label = 0): Random {
  const state = new Int32Array(4);
  threefry(state, keyWords(seed, label, true));
  return {
    uniform: (count, low, high) =>
      new Float32Array(count).map(() => low + ((high - low) * ((xoshiro(state) >>> 0) + 0.5)) / 2 ** 32),
    normal(count, deviation) {
      const out = new Float32Array(count);
      fillFrom(state, out, 0, count);
      for (let at = 0; at < count; at++) out[at] *= deviation;
      return out;
    },
  };
}
