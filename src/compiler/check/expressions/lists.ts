// Vectors and matrices that are written out, or built by a comprehension.
import { type Comprehension, type Expr, type List, withoutParentheses } from "../../../../grammar/ast.ts";
import * as B from "../../graph/build.ts";
import { sameShape } from "../../graph/node.ts";
import { Fault } from "../fault.ts";
import type { Context, Scope } from "./context.ts";
import { collect, enterClauses } from "./ranges.ts";
import { align, describe, jointAxes, lengthsOf, squeeze, type Value, valueOfNode } from "./value.ts";

/** A vector of one element is a scalar here, unless it is written in brackets: `[[1], [2]]` has two rows. */
function evaluateItem(context: Context, item: Expr, scope: Scope): Value {
  const value = context.evaluate(item, scope);
  const { kind } = withoutParentheses(item);
  return kind === "list" || kind === "comprehension" ? value : squeeze(value);
}

export function evaluateList(context: Context, list: List, scope: Scope): Value {
  // `[1..d]` is the range's values, not a matrix with one row.
  if (list.items.length === 1 && list.items[0].kind === "range") return context.evaluate(list.items[0], scope);
  const items = list.items.map((item) => evaluateItem(context, item, scope));
  if (items.length === 0) return valueOfNode(B.constant([]));
  const { shape } = items[0];
  const odd = items.findIndex((item) => !sameShape(item.shape, shape));
  if (odd >= 0) {
    throw new Fault("shape-mismatch", `this item is ${describe(items[odd])}, but the first is ${describe(items[0])}`, {
      span: list.items[odd].span,
      help: "A list holds scalars, or rows of one length. To join vectors end to end, write `concat(a, b)`.",
    });
  }
  if (shape.length === 2 || shape[0] === 0) {
    throw new Fault("shape-mismatch", `a list cannot hold ${describe(items[0])}`, {
      help: "A list holds scalars, or rows of one length.",
    });
  }
  const axes = jointAxes(items);
  const full = [...lengthsOf(axes), items.length, ...shape];
  context.budget.tensor(full);
  const stacked = B.stack(items.map((item) => align(item, axes, shape)));
  const places = [axes.length, ...axes.keys(), ...shape.map(() => axes.length + 1)];
  return valueOfNode(B.view(stacked, places, full), axes);
}

export function evaluateComprehension(context: Context, expr: Comprehension, outer: Scope): Value {
  const [loops, scope] = enterClauses(context, expr.clauses, outer);
  return collect(context, loops, evaluateItem(context, expr.body, scope));
}
