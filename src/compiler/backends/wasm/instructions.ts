// The WebAssembly instructions that we use, and the operations of the loop IR in terms of them. Only the fixed-width
// SIMD of WebAssembly 2.0 is used. It has no fused multiply-add, and rounds alike on every machine.
import * as L from "../loops/build.ts";
import type { Expression, Infix, Primitive, Type } from "../loops/ir.ts";
import { routineOf } from "../loops/sharing.ts";
import { type Bytes, unsigned } from "./binary.ts";

/** Floats in a vector. */
export const WIDTH = 4;

const simd = (code: number): Bytes => [0xfd, ...unsigned(code)];

// biome-ignore format: a table
export const OP = {
  block: [0x02, 0x40], loop: [0x03, 0x40], if: [0x04, 0x40], end: [0x0b], br: [0x0c], brIf: [0x0d], call: [0x10],
  localGet: [0x20], localSet: [0x21], localTee: [0x22], globalGet: [0x23], globalSet: [0x24], select: [0x1b],
  i32Load: [0x28], i32Store: [0x36], i32Const: [0x41], i32Eqz: [0x45], f32FromI32: [0xb2], i32FromF32: [0xfc, 0],
  fill: [0xfc, 0x0b, 0], load: simd(0x00), loadSplat: simd(0x09), store: simd(0x0b), storeLane: simd(0x5a),
  vector: simd(0x0c), shuffle: simd(0x0d), splatWord: simd(0x11), splatFloat: simd(0x13), firstLane: [...simd(0x1f), 0],
  lane: simd(0x1f), wordsNe: simd(0x38), wordsLt: simd(0x39), not: simd(0x4d), andNot: simd(0x4f), bitSelect: simd(0x52),
  floor: simd(0x68), signedShift: simd(0xac), abs: simd(0xe0), neg: simd(0xe1), sqrt: simd(0xe3),
  pmin: simd(0xea), pmax: simd(0xeb), fromWords: simd(0xfa),
  demote: simd(0x5e), promote: simd(0x5f), doublesNearest: simd(0x94), doublesSub: simd(0xf1), doublesMul: simd(0xf2),
} as const satisfies Record<string, Bytes>;

const BITWISE = { and: simd(0x4e), or: simd(0x50), xor: simd(0x51) };

// biome-ignore format: a table
export const INFIX: Readonly<Record<Type, Partial<Record<Infix, Bytes>>>> = {
  int: {
    add: [0x6a], sub: [0x6b], mul: [0x6c], div: [0x6e], rem: [0x70], and: [0x71], or: [0x72], xor: [0x73], shl: [0x74],
    shr: [0x76], eq: [0x46], ne: [0x47], lt: [0x48], le: [0x4c],
  },
  address: { eq: [0x46], ne: [0x47] },
  floats: {
    add: simd(0xe4), sub: simd(0xe5), mul: simd(0xe6), div: simd(0xe7),
    eq: simd(0x41), ne: simd(0x42), lt: simd(0x43), le: simd(0x45),
  },
  words: { add: simd(0xae), sub: simd(0xb1), shl: simd(0xab), shr: simd(0xad), ...BITWISE },
  mask: BITWISE,
};

export function instruction(type: Type, code: Bytes, ...args: Expression[]): Expression {
  return { kind: "instruction", type, code, args };
}

/** The instruction that gives a vector with these contents. */
export function vectorOf(lanes: Float32Array | Float64Array | Uint32Array): Bytes {
  const bytes = new DataView(new ArrayBuffer(16));
  for (const [at, value] of lanes.entries()) {
    if (lanes instanceof Float64Array) bytes.setFloat64(8 * at, value, true);
    else if (lanes instanceof Float32Array) bytes.setFloat32(4 * at, value, true);
    else bytes.setUint32(4 * at, value, true);
  }
  return [...OP.vector, ...new Uint8Array(bytes.buffer)];
}

/** Picks four lanes from those of `a`, numbered 0 to 3, and of `b`, numbered 4 to 7. */
export function shuffle(a: Expression, b: Expression, ...lanes: number[]): Expression {
  const bytes = lanes.flatMap((lane) => [0, 1, 2, 3].map((byte) => 4 * lane + byte));
  return instruction("floats", [...OP.shuffle, ...bytes], a, b);
}

const floats = (code: Bytes, ...args: Expression[]): Expression => instruction("floats", code, ...args);
const doubles = (value: number): Expression => floats(vectorOf(Float64Array.of(value, value)));
const LANE_WORDS = instruction("words", vectorOf(Uint32Array.of(0, 1, 2, 3)));

/**
 * Applies `finish` to an angle in quarter turns, modulo 4, and to the nearest whole number: two float64 lanes at a
 * time.
 */
function quarterTurns(name: string, finish: (turns: Expression, nearest: Expression) => Expression): Expansion {
  return routineOf(name, (angle) => {
    const [low, high] = [angle, shuffle(angle, angle, 2, 3, 2, 3)].map((half) => {
      const all = floats(OP.doublesMul, floats(OP.promote, half), doubles(2 / Math.PI));
      const circles = floats(OP.doublesNearest, floats(OP.doublesMul, all, doubles(1 / 4)));
      const turns = floats(OP.doublesSub, all, floats(OP.doublesMul, circles, doubles(4)));
      return floats(OP.demote, finish(turns, floats(OP.doublesNearest, turns)));
    });
    return shuffle(low, high, 0, 1, 4, 5);
  });
}

const powerOfTwo = (exponent: Expression): Expression => L.asFloats(L.shl(L.add(exponent, 127), 23));

/** In two halves, since 2¹²⁸ itself overflows. An underflow is never computed: some processors are very slow at it. */
const timesPowerOfTwo = routineOf("times_power_of_two", (a, shifted) => {
  const whole = L.sub(L.asWords(shifted), L.asWords(L.floats(L.ROUNDER)));
  const half = L.signedShift(whole, 1);
  return L.mul(L.mul(a, powerOfTwo(half)), L.keep(L.le(L.ROUNDER - 126, shifted), powerOfTwo(L.sub(whole, half))));
});

/** There is no gathering load, so each lane is read by itself. */
function lookUp(table: Expression, positions: Expression): Expression {
  const [a, b, c, d] = [0, 1, 2, 3].map((lane) => {
    const position = instruction("int", [...OP.lane, lane, ...OP.i32FromF32], positions);
    return L.load(L.element("float", table, position));
  });
  return shuffle(shuffle(a, b, 0, 4, 0, 0), shuffle(c, d, 0, 4, 0, 0), 0, 1, 4, 5);
}

type Expansion = (...args: Expression[]) => Expression;

/** An instruction that takes the same operands, or an expression of them. */
export const PRIMITIVES: Readonly<Record<Primitive, Bytes | Expansion>> = {
  neg: OP.neg,
  not: OP.not,
  smaller: routineOf("smaller", (a, b) => instruction("int", OP.select, a, b, L.lt(a, b)), "int"),
  as_words: [],
  as_floats: [],
  signed_to_floats: OP.fromWords,
  signed_shift: OP.signedShift,
  splat: [...OP.f32FromI32, ...OP.splatFloat],
  splat_word: OP.splatWord,
  first_lane: [...OP.firstLane, ...OP.i32FromF32],
  lane_words: () => LANE_WORDS,
  lanes_below: (count) => instruction("mask", OP.wordsLt, LANE_WORDS, L.splatWord(count)),
  is_nonzero: (a) => instruction("mask", OP.wordsNe, a, L.constant("words", 0)),
  is_negative: (a) => L.signedShift(a, 31),
  blend: (mask, a, b) => floats(OP.bitSelect, a, b, mask),
  keep: BITWISE.and,
  times_sign_of: (a, sign) => L.xor(L.asWords(a), L.and(L.asWords(sign), 2 ** 31)),
  at_least: (bound, a) => floats(OP.pmax, a, bound),
  at_most: (bound, a) => floats(OP.pmin, a, bound),
  v_abs: OP.abs,
  v_sqrt: OP.sqrt,
  v_floor: OP.floor,
  look_up: lookUp,
  times_power_of_two: timesPowerOfTwo,
  whole_quarter_turns: quarterTurns("whole_quarter_turns", (_, nearest) => nearest),
  part_quarter_turn: quarterTurns("part_quarter_turn", (turns, nearest) => floats(OP.doublesSub, turns, nearest)),
};
