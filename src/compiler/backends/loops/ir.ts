// The loop IR: what a program is lowered to, once, and what the C printer and the WebAssembly emitter both read.
// It does not know how many lanes a vector has.

/**
 * - `int`: a count or a position.
 * - `address`: the place of a float in memory.
 * - `floats`, `words`: a float32, or an unsigned 32-bit word, in each lane.
 * - `mask`: what comparing vectors gives, with all bits set in the lanes where it holds.
 */
export type Type = "int" | "address" | "floats" | "words" | "mask";

export interface Variable {
  readonly kind: "variable";
  readonly type: Type;
  /** For people. Two variables may have one name. */
  readonly name: string;
  readonly id: number;
  /** Whether `set` may change it. */
  readonly mutable: boolean;
}

/**
 * What the machine tells the code.
 * - `lanes`: of a vector. `memory`: the buffers. `scalars`: the table of scalar constants.
 * - `scratch`: this thread's own memory. `sums`: this block's copy of the sums.
 * - `paths`: how many are in hand. They start at vector `first`.
 * - `index`: that of the program's loop at `depth`.
 */
export interface Field {
  readonly kind: "field";
  readonly type: Type;
  readonly name:
    | "lanes"
    | "memory"
    | "scalars"
    | "scratch"
    | "sums"
    | "paths"
    | "first"
    | "index"
    | "seedLow"
    | "seedHigh";
  readonly depth: number;
}

/** Written between their operands in C. The type of the first operand decides what they do. */
export type Infix =
  "add" | "sub" | "mul" | "div" | "rem" | "and" | "or" | "xor" | "shl" | "shr" | "lt" | "le" | "eq" | "ne";

/** Each target has its own way to do these. `build.ts` says what they mean, and vector.h defines them for C. */
export type Primitive =
  | "neg"
  | "not"
  | "smaller"
  | "as_words"
  | "as_floats"
  | "signed_to_floats"
  | "signed_shift"
  | "splat"
  | "splat_word"
  | "first_lane"
  | "lane_words"
  | "lanes_below"
  | "is_nonzero"
  | "is_negative"
  | "blend"
  | "keep"
  | "times_sign_of"
  | "at_least"
  | "at_most"
  | "v_abs"
  | "v_sqrt"
  | "v_floor"
  | "look_up"
  | "times_power_of_two"
  | "whole_quarter_turns"
  | "part_quarter_turn";

/**
 * A place in memory, `index` steps from `base`.
 * - `vector`: steps of a vector, which holds one feature of as many paths as it has lanes.
 * - `float`: steps of a float. A load repeats it in every lane, and a store takes the first lane.
 * - `run`, `unaligned`: steps of a float, with consecutive floats in the lanes. A `run` starts at a whole vector.
 * - `int`: steps of a 32-bit whole number.
 */
export interface Element {
  readonly unit: "vector" | "float" | "run" | "unaligned" | "int";
  readonly base: Expression;
  readonly index: Expression;
}

export type Expression =
  | Variable
  | Field
  /** A vector has the value in every lane. */
  | { readonly kind: "constant"; readonly type: Type; readonly value: number }
  | { readonly kind: "load"; readonly type: Type; readonly element: Element }
  | {
      readonly kind: "operation";
      readonly type: Type;
      readonly op: Infix | Primitive;
      readonly args: readonly Expression[];
    }
  | { readonly kind: "call"; readonly type: Type; readonly routine: Routine; readonly args: readonly Expression[] }
  /** The bytes of a WebAssembly instruction. Only that back end's own kernels use it. */
  | {
      readonly kind: "instruction";
      readonly type: Type;
      readonly code: readonly number[];
      readonly args: readonly Expression[];
    };

/** Memory that later loops will need, for a target that can fetch it early. */
export interface Ahead {
  readonly address: Expression;
  readonly floats: number;
}

/**
 * A matrix product, which each target tiles to suit its registers. Each path has `group` vectors of `inputs` in `b`.
 * - `matvec`: out[o] = Σᵢ a[o][i] b[i] for each of those, or with a[i][o] if `transposed`. All paths share `a`.
 * - `outer`: out[o][i] = Σ a[o] b[i] over them all. It works in `panel`, and may write a vector past the end of `out`.
 */
export type Product = {
  readonly out: Expression;
  readonly a: Expression;
  readonly b: Expression;
  readonly outputs: number;
  readonly inputs: number;
  readonly group: number;
  readonly paths: Expression;
  readonly ahead: readonly Ahead[];
} & (
  | { readonly kind: "matvec"; readonly transposed: boolean }
  | { readonly kind: "outer"; readonly panel: Expression }
);

/**
 * - `clear(address, floats)`.
 * - `claim(address, floats)`: a hint that this memory is about to be overwritten.
 * - `add_lanes(out, in, count)`: out[i] is the sum of the lanes of vector in[i]. Both are padded to whole vectors.
 */
export type Kernel = "clear" | "claim" | "add_lanes";

export type Statement =
  /** The variable lasts to the end of the enclosing body. */
  | { readonly kind: "let"; readonly variable: Variable; readonly value: Expression }
  | { readonly kind: "set"; readonly target: Variable | Field; readonly value: Expression }
  /** With `adds`, the value is added to what is there. */
  | { readonly kind: "store"; readonly element: Element; readonly value: Expression; readonly adds: boolean }
  /** Counts from 0 while below `limit`, which the body must not change. `unroll` is a hint. */
  | {
      readonly kind: "for";
      readonly counter: Variable;
      readonly limit: Expression;
      readonly step: Expression;
      readonly unroll: boolean;
      readonly body: readonly Statement[];
    }
  | { readonly kind: "if" | "while"; readonly condition: Expression; readonly body: readonly Statement[] }
  | { readonly kind: "block"; readonly body: readonly Statement[] }
  | { readonly kind: "run"; readonly routine: Routine; readonly args: readonly Expression[] }
  /** Runs a task for each number below `count`, on any threads. Each starts from a copy of the caller's fields. */
  | { readonly kind: "parallel"; readonly task: Routine; readonly count: Expression }
  | { readonly kind: "kernel"; readonly name: Kernel; readonly args: readonly Expression[] }
  | Product;

export interface Routine {
  readonly name: string;
  /**
   * - `function`: reads no field that can change, and may be inlined.
   * - `kernel`: the same, but is never inlined.
   * - `assignment`: reads fields.
   * - `control`: sets them too.
   */
  readonly role: "function" | "kernel" | "assignment" | "control";
  readonly parameters: readonly Variable[];
  readonly body: readonly Statement[];
  readonly result?: Expression;
}

/** As in machine.h. */
export const DEEPEST_LOOP = 12;
