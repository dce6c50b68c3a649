// An address or a position as a sum of multiples. Its constant part can then go in the offset of a load or a store, and
// what a loop does not change can be added up first, where the engine that runs the module will hoist it.
import type { Expression } from "../loops/ir.ts";

export interface Term {
  readonly of: Expression;
  readonly times: number;
}

/** An address is in bytes. */
export interface Linear {
  readonly terms: readonly Term[];
  readonly constant: number;
}

export const FLOAT_BYTES = 4;

export function plus(a: Linear, b: Linear, times = 1): Linear {
  const terms = times === 0 ? [] : b.terms.map((term) => ({ of: term.of, times: term.times * times }));
  return { terms: [...a.terms, ...terms], constant: a.constant + times * b.constant };
}

export function fixed(constant: number): Linear {
  return { terms: [], constant };
}

/** `known` gives the form of a variable or a field, if it has one. */
export function linear(expression: Expression, known: (leaf: Expression) => Linear | undefined): Linear {
  if (expression.kind === "constant") return fixed(expression.value);
  const itself = { terms: [{ of: expression, times: 1 }], constant: 0 };
  if (expression.kind !== "operation") return known(expression) ?? itself;
  const { op, type, args } = expression;
  if (op !== "add" && op !== "sub" && op !== "mul" && op !== "div") return itself;
  const [a, b] = args.map((arg) => linear(arg, known));
  if (op === "add" || op === "sub") return plus(a, b, (op === "add" ? 1 : -1) * (type === "address" ? FLOAT_BYTES : 1));
  if (op === "div") return a.terms.length + b.terms.length === 0 ? fixed(Math.trunc(a.constant / b.constant)) : itself;
  if (b.terms.length === 0) return plus(fixed(0), a, b.constant);
  return a.terms.length === 0 ? plus(fixed(0), b, a.constant) : itself;
}
