// Normal draws that depend only on their key, never on the thread or the order of calls. Threefry-4x32-12 (Salmon et
// al. 2011) hashes the key into a state of xoshiro128++ (Blackman and Vigna 2021), whose outputs go through Box-Muller.
// src/runtime/engines/random.ts gives the same draws on the host.
import * as L from "../build.ts";
import { add, mul, shl, xor } from "../build.ts";
import type { Element, Expression, Routine, Statement, Variable } from "../ir.ts";
import { named, share } from "../sharing.ts";
import { logOfPositive, nearZero } from "./maths.ts";

const ROTATIONS = [10, 26, 11, 21, 13, 27, 23, 5, 6, 20, 17, 11, 25, 10, 18, 20];
const KEY_PARITY = 0x1bd11bda;
const ROUNDS = 12;
/** Radii come first, this many at a time: the two short loops overlap their long chains better than one would. */
const PAIRS = 32;

function rotate(word: Expression, bits: number): Expression {
  return L.or(shl(word, bits), L.shr(word, 32 - bits));
}

function threefry(block: readonly Expression[], [k0, k1, k2]: readonly Expression[]): Expression[] {
  const key = [k0, k1, k2, 0, xor(xor(xor(k0, KEY_PARITY), k1), k2)];
  let x = block.map((word, i) => add(word, key[i]));
  for (let round = 0; round < ROUNDS; round++) {
    for (const [half, to] of (round % 2 ? [3, 1] : [1, 3]).entries()) {
      x[2 * half] = add(x[2 * half], x[to]);
      x[to] = xor(rotate(x[to], ROTATIONS[2 * (round % 8) + half]), x[2 * half]);
    }
    if (round % 4 === 3) {
      const injection = (round + 1) / 4;
      x = x.map((word, i) => add(word, key[(injection + i) % 5]));
      x[3] = add(x[3], injection);
    }
  }
  return x;
}

/** Adds a step of the generator to `body`, and gives its output. */
function xoshiro(body: Statement[], [a, b, c, d]: readonly Variable[]): Expression {
  const result = named(body, add(rotate(named(body, add(a, d)), 7), a), "word");
  const shifted = named(body, shl(b, 9));
  body.push(L.set(c, xor(c, a)), L.set(d, xor(d, b)), L.set(b, xor(b, c)), L.set(a, xor(a, d)));
  body.push(L.set(c, xor(c, shifted)), L.set(d, rotate(d, 11)));
  return result;
}

/** Where a pair of draws goes. Meanwhile it holds their squared radius and their angle. */
interface Pair {
  readonly first: Element;
  readonly second: Element;
  /** Whether there is a second. If not, the angle is the latest one. */
  readonly whole: Expression;
}

function drawPolar({ first, second, whole }: Pair, state: readonly Variable[], latest: Variable): Statement[] {
  const body: Statement[] = [];
  const uniform = add(mul(L.signedToFloats(L.shr(xoshiro(body, state), 1)), 2 ** -31), 2 ** -32);
  const [squared] = share(body, mul(-2, logOfPositive(uniform)));
  body.push(L.store(first, squared));
  const angle = L.and(xoshiro(body, state), 0xffffff00);
  return [...body, L.set(latest, angle), L.when(whole, [L.store(second, L.asFloats(latest))])];
}

function toCartesian({ first, second, whole }: Pair, latest: Variable): Statement[] {
  const angle = L.variable("words", "angle", true);
  const body = [L.define(angle, latest), L.when(whole, [L.set(angle, L.asWords(L.load(second)))])];
  // The top two bits of the rounded angle are its quadrant, and the rest is a signed remainder.
  const rounded = add(angle, 2 ** 29);
  const { sine, cosine } = nearZero(mul(L.signedToFloats(shl(angle, 2)), 2 ** -32));
  const odd = L.isNegative(shl(rounded, 1));
  const radius = L.timesSignOf(L.sqrt(L.load(first)), L.asFloats(rounded));
  const [x, y] = share(body, mul(radius, L.blend(odd, L.neg(sine), cosine)), mul(radius, L.blend(odd, cosine, sine)));
  return [...body, L.store(first, x), L.when(whole, [L.store(second, y)])];
}

function drawNormals(): Routine {
  const out = L.variable("address", "out");
  const numbers = ["count", "seed_low", "seed_high", "channel", "stream", "step", "path"].map((name) =>
    L.variable("int", name),
  );
  const [count, ...words] = numbers;
  const [low, high, channel, stream, step, path] = words.map((word) => L.splatWord(word));
  const body: Statement[] = [];
  const start = share(
    body,
    ...threefry([stream, step, add(path, L.laneWords()), L.constant("words", 0)], [low, high, channel]),
  );
  const state = start.map(() => L.variable("words", "state", true));
  const latest = L.variable("words", "latest", true);
  const batch = (at: Expression): Statement[] => {
    const draws = L.variable("int", "draws");
    const pair = (i: Expression): Pair => ({
      first: L.element("vector", out, add(at, i)),
      second: L.element("vector", out, add(add(at, i), 1)),
      whole: L.lt(add(i, 1), draws),
    });
    return [
      L.define(draws, L.smaller(L.sub(count, at), 2 * PAIRS)),
      L.repeat("i", draws, (i) => drawPolar(pair(i), state, latest), 2),
      L.repeat("i", draws, (i) => toCartesian(pair(i), latest), 2),
    ];
  };
  body.push(
    ...state.map((word, i) => L.define(word, start[i])),
    L.define(latest, 0),
    L.repeat("at", count, batch, 2 * PAIRS),
  );
  return { name: "draw_normals", role: "kernel", parameters: [out, ...numbers], body };
}

/**
 * (out, count, seed low, seed high, channel, stream, step, path): `count` draws for each lane's path, each at most
 * 6.66.
 */
export const DRAW_NORMALS: Routine = drawNormals();
