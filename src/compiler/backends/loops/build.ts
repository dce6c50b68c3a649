// Constructors of the loop IR. A plain number stands for a constant of the type that its place calls for.
import type { Element, Expression, Field, Infix, Primitive, Routine, Statement, Type, Variable } from "./ir.ts";

export type Operand = Expression | number;

export function constant(type: Type, value: number): Expression {
  return { kind: "constant", type, value };
}

export function typed(type: Type, operand: Operand): Expression {
  return typeof operand === "number" ? constant(type, operand) : operand;
}

export const int = (operand: Operand): Expression => typed("int", operand);
export const floats = (operand: Operand): Expression => typed("floats", operand);

export function isConstant(expression: Expression, value: number): boolean {
  return expression.kind === "constant" && expression.value === value;
}

let variables = 0;

export function variable(type: Type, name: string, mutable = false): Variable {
  return { kind: "variable", type, name, id: variables++, mutable };
}

function field(type: Type, name: Field["name"], depth = 0): Field {
  return { kind: "field", type, name, depth };
}

export const LANES = field("int", "lanes");
export const MEMORY = field("address", "memory");
export const SCALARS = field("address", "scalars");
export const SCRATCH = field("address", "scratch");
export const SUMS = field("address", "sums");
export const PATHS = field("int", "paths");
export const FIRST = field("int", "first");
export const SEED = [field("int", "seedLow"), field("int", "seedHigh")] as const;
export const loopIndex = (depth: number): Field => field("int", "index", depth);

export function operation(type: Type, op: Infix | Primitive, ...args: Expression[]): Expression {
  return { kind: "operation", type, op, args };
}

function infix(op: Infix): (a: Operand, b: Operand) => Expression {
  return (a, b) => {
    const type = typeof a !== "number" ? a.type : typeof b !== "number" ? b.type : "int";
    const left = typed(type, a);
    const right = typed(type === "address" || op === "shl" || op === "shr" ? "int" : type, b);
    if (type === "int" || type === "address") {
      if ((op === "add" && isConstant(right, 0)) || ((op === "mul" || op === "div") && isConstant(right, 1)))
        return left;
      if (op === "add" && isConstant(left, 0)) return right;
      if (op === "mul" && (isConstant(left, 0) || isConstant(right, 0))) return int(0);
    }
    const compares = type === "floats" && ["lt", "le", "eq", "ne"].includes(op);
    return operation(compares ? "mask" : type, op, left, right);
  };
}

/** Adding an `int` to an address moves it by that many floats. */
export const add = infix("add");
export const sub = infix("sub");
export const mul = infix("mul");
/** An `int` that is divided must not be negative. */
export const div = infix("div");
export const rem = infix("rem");
export const and = infix("and");
export const or = infix("or");
export const xor = infix("xor");
export const shl = infix("shl");
export const shr = infix("shr");
export const lt = infix("lt");
export const le = infix("le");
export const eq = infix("eq");
export const ne = infix("ne");
export const gt = (a: Operand, b: Operand): Expression => lt(b, a);

function primitive(op: Primitive, result: Type, ...types: Type[]): (...args: Operand[]) => Expression {
  return (...args) => operation(result, op, ...types.map((type, at) => typed(type, args[at])));
}

export const neg = primitive("neg", "floats", "floats");
export const not = primitive("not", "mask", "mask");
export const smaller = primitive("smaller", "int", "int", "int");
/** The same bits. */
export const asWords = primitive("as_words", "words", "floats");
export const asFloats = primitive("as_floats", "floats", "words");
/** These three read a word as a signed number. The shift is to the right. */
export const signedToFloats = primitive("signed_to_floats", "floats", "words");
export const signedShift = primitive("signed_shift", "words", "words", "int");
export const isNegative = primitive("is_negative", "mask", "words");
export const isNonzero = primitive("is_nonzero", "mask", "words");
/** An `int` in every lane. */
export const splat = primitive("splat", "floats", "int");
export const splatWord = primitive("splat_word", "words", "int");
/** Rounded towards zero. */
export const firstLane = primitive("first_lane", "int", "floats");
/** 0, 1, 2, … */
export const laneWords = primitive("lane_words", "words");
export const lanesBelow = primitive("lanes_below", "mask", "int");
/** (mask, a, b): a where the mask holds, and b elsewhere. */
export const blend = primitive("blend", "floats", "mask", "floats", "floats");
/** (mask, a): a where the mask holds, and 0 elsewhere. */
export const keep = primitive("keep", "floats", "mask", "floats");
/** (a, sign): −a where the sign bit of `sign` is set. */
export const timesSignOf = primitive("times_sign_of", "floats", "floats", "floats");
/** (bound, a): these pass on a NaN in `a`, but not one in `bound`. */
export const atLeast = primitive("at_least", "floats", "floats", "floats");
export const atMost = primitive("at_most", "floats", "floats", "floats");
export const abs = primitive("v_abs", "floats", "floats");
export const sqrt = primitive("v_sqrt", "floats", "floats");
export const floor = primitive("v_floor", "floats", "floats");
/** (address, positions): in each lane, the float that many places on. The positions must lie inside the table. */
export const lookUp = primitive("look_up", "floats", "address", "floats");
/** Adding 1.5·2²³ rounds to a whole number and leaves it in the low bits. */
export const ROUNDER = 12582912;
/** (a, n + ROUNDER): a·2ⁿ for a near 1 and |n| < 250, or 0 if that is too small to be a normal number. */
export const timesPowerOfTwo = primitive("times_power_of_two", "floats", "floats", "floats");
/** An angle is these many quarter turns, modulo 4, and at most half of one more. Both are worked out in float64. */
export const wholeQuarterTurns = primitive("whole_quarter_turns", "floats", "floats");
export const partQuarterTurn = primitive("part_quarter_turn", "floats", "floats");

/** How many vectors, or blocks, of `size` it takes to hold `count`. */
export function divideUp(count: Operand, size: Operand): Expression {
  return div(add(count, typeof size === "number" ? size - 1 : sub(size, 1)), size);
}

export function element(unit: Element["unit"], base: Expression, index: Operand = 0): Element {
  return { unit, base, index: int(index) };
}

export function load(from: Element): Expression {
  return { kind: "load", type: from.unit === "int" ? "int" : "floats", element: from };
}

export function store(to: Element, value: Operand, adds = false): Statement {
  return { kind: "store", element: to, value: typed(to.unit === "int" ? "int" : "floats", value), adds };
}

export function define(name: Variable, value: Operand): Statement {
  return { kind: "let", variable: name, value: typed(name.type, value) };
}

export function set(target: Variable | Field, value: Operand): Statement {
  return { kind: "set", target, value: typed(target.type, value) };
}

export function countUp(
  counter: Variable,
  limit: Operand,
  body: readonly Statement[],
  { step = 1, unroll = false }: { readonly step?: Operand; readonly unroll?: boolean } = {},
): Statement {
  return { kind: "for", counter, limit: int(limit), step: int(step), unroll, body };
}

/** A loop with a counter of its own. */
export function repeat(
  name: string,
  limit: Operand,
  body: (at: Variable) => Statement[],
  step: Operand = 1,
): Statement {
  const counter = variable("int", name);
  return countUp(counter, limit, body(counter), { step });
}

export function when(condition: Expression, body: readonly Statement[]): Statement {
  return { kind: "if", condition, body };
}

export function block(body: readonly Statement[]): Statement {
  return { kind: "block", body };
}

function argumentsOf({ parameters }: Routine, args: readonly Operand[]): Expression[] {
  return parameters.map(({ type }, at) => typed(type, args[at]));
}

export function run(routine: Routine, ...args: Operand[]): Statement {
  return { kind: "run", routine, args: argumentsOf(routine, args) };
}

export function call(routine: Routine, ...args: Operand[]): Expression {
  if (routine.result === undefined) throw new Error(`${routine.name} gives no value`);
  return { kind: "call", type: routine.result.type, routine, args: argumentsOf(routine, args) };
}
