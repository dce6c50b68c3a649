// Unary and binary operators, and `if`.
import type { Binary, Conditional, Unary } from "../../../../grammar/ast.ts";
import * as B from "../../graph/build.ts";
import { type Node, sameShape } from "../../graph/node.ts";
import type { Budget } from "../budget.ts";
import { Fault, replacement } from "../fault.ts";
import type { Context, Scope } from "./context.ts";
import { elementwise, OPERATORS, truth } from "./elementwise.ts";
import { diagonalOf, factorsOf, productOf } from "./factors.ts";
import { matrixProduct } from "./matrices.ts";
import { describe, isKnown, isScalar, squeeze, type Value } from "./value.ts";

const isPlainMatrix = (value: Value): boolean => value.shape.length === 2 && value.axes.length === 0;
const isPlainScalar = (value: Value): boolean => isScalar(value) && value.axes.length === 0;

function scaled(budget: Budget, matrix: Value, scale: Node): Value {
  return productOf(budget, [B.spread(scale, [matrix.shape[0]]), ...factorsOf(matrix)]);
}

/** The result, where it keeps the structure of a matrix. */
function structured(budget: Budget, op: Binary["op"], left: Value, right: Value): Value | undefined {
  if (op === "*" && isPlainScalar(left) && isPlainMatrix(right)) return scaled(budget, right, squeeze(left).node);
  if ((op === "*" || op === "/") && isPlainMatrix(left) && isPlainScalar(right)) {
    return scaled(budget, left, op === "*" ? squeeze(right).node : B.div(1, squeeze(right).node));
  }
  const [a, b] = [diagonalOf(left), diagonalOf(right)];
  if ((op === "+" || op === "-") && a && b && sameShape(a.shape, b.shape)) {
    return productOf(budget, [OPERATORS[op][0](a, b)]);
  }
  return undefined;
}

function refuseAmbiguousProduct(expr: Binary, left: Value, right: Value): void {
  if (isScalar(left) || isScalar(right)) return;
  const sign = expr.pasted ?? "*";
  if (left.shape.length === 2 || right.shape.length === 2) {
    throw new Fault("ambiguous-product", `\`${sign}\` cannot stand between ${describe(left)} and ${describe(right)}`, {
      help: "Write `@` for the matrix product. To scale the rows of A by v, write `diag(v) @ A`.",
      fix: replacement(expr.opSpan, "@"),
    });
  }
  if (expr.pasted) {
    const edits = [
      { span: { start: expr.span.start, end: expr.span.start }, text: "dot(" },
      { span: { start: expr.left.span.end, end: expr.right.span.start }, text: ", " },
      { span: { start: expr.span.end, end: expr.span.end }, text: ")" },
    ];
    throw new Fault("ambiguous-product", `\`${sign}\` between two vectors could mean two things`, {
      help: "Write `dot(a, b)` for the inner product, or `a * b` to multiply element by element.",
      fix: { title: "Use `dot`", edits },
    });
  }
}

/** The scope of what is used only where `condition` is as `holds` says. */
function guarded({ budget }: Context, scope: Scope, condition: Value, holds: boolean): Scope {
  if (!isScalar(condition) || !isKnown(condition)) return scope;
  const guard = elementwise(budget, [squeeze(condition)], (node) => (holds ? truth(node) : B.eq(node, 0)));
  return { ...scope, guards: [...scope.guards, guard] };
}

export function evaluateBinary(context: Context, expr: Binary, left: Value, scope: Scope): Value {
  const { op } = expr;
  const logical = op === "and" || op === "or";
  const right = context.evaluate(expr.right, logical ? guarded(context, scope, left, op === "and") : scope);
  if (op === "@") return matrixProduct(context.budget, left, right);
  if (op === "*") refuseAmbiguousProduct(expr, left, right);
  return structured(context.budget, op, left, right) ?? elementwise(context.budget, [left, right], ...OPERATORS[op]);
}

export function evaluateUnary(context: Context, expr: Unary, scope: Scope): Value {
  const operand = context.evaluate(expr.operand, scope);
  if (expr.op === "+") return operand;
  if (expr.op === "-" && operand.factors) return scaled(context.budget, operand, B.scalar(-1));
  return elementwise(context.budget, [operand], expr.op === "-" ? B.neg : (node) => B.eq(node, 0));
}

export function evaluateConditional(context: Context, expr: Conditional, scope: Scope): Value {
  const condition = context.evaluate(expr.condition, scope);
  const whenTrue = context.evaluate(expr.whenTrue, guarded(context, scope, condition, true));
  const whenFalse = context.evaluate(expr.whenFalse, guarded(context, scope, condition, false));
  if (isPlainScalar(condition) && isPlainMatrix(whenTrue) && sameShape(whenTrue.shape, whenFalse.shape)) {
    const choice = squeeze(condition).node;
    const known = B.uniformValue(choice);
    if (known !== undefined) return known !== 0 ? whenTrue : whenFalse;
    const [a, b] = [diagonalOf(whenTrue), diagonalOf(whenFalse)];
    if (a && b) return productOf(context.budget, [B.select(choice, a, b)]);
  }
  const wording = (left: string, right: string): string => `mix ${left} and ${right} in one \`if\``;
  return elementwise(context.budget, [condition, whenTrue, whenFalse], B.select, wording);
}
