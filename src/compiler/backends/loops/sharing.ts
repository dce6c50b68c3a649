// Expressions are trees to the back ends. This names the parts that a formula uses twice, so that each is computed
// once.
import { call, define, type Operand, variable } from "./build.ts";
import type { Expression, Statement, Type } from "./ir.ts";

/** Adds a `let` to `body` for each repeated part of the expressions, and gives them back in terms of those. */
export function share(body: Statement[], ...expressions: Expression[]): Expression[] {
  const uses = new Map<Expression, number>();
  const count = (part: Expression): void => {
    uses.set(part, (uses.get(part) ?? 0) + 1);
    if (uses.get(part) === 1 && "args" in part) part.args.forEach(count);
  };
  expressions.forEach(count);
  const done = new Map<Expression, Expression>();
  const rewrite = (part: Expression): Expression => {
    if (!("args" in part)) return part;
    let result = done.get(part);
    if (result === undefined) {
      result = { ...part, args: part.args.map(rewrite) };
      if (uses.get(part) !== 1) result = named(body, result);
      done.set(part, result);
    }
    return result;
  };
  return expressions.map(rewrite);
}

/** Adds a `let` of the value to `body`, and gives its variable. */
export function named(body: Statement[], value: Expression, name = "t"): Expression {
  const result = variable(value.type, name);
  body.push(define(result, value));
  return result;
}

/** Makes a formula a routine, and gives the means to call it. It has as many parameters as the formula declares. */
export function routineOf(
  name: string,
  formula: (...args: Expression[]) => Expression,
  type: Type = "floats",
): (...args: Operand[]) => Expression {
  const parameters = Array.from({ length: formula.length }, () => variable(type, "a"));
  const body: Statement[] = [];
  const [result] = share(body, formula(...parameters));
  const routine = { name, role: "function", parameters, body, result } as const;
  return (...args) => call(routine, ...args);
}
