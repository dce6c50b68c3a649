// Indexing. Every index is known at compile time, so it becomes one table of flat positions.

import { type Expr, type Index, withoutParentheses } from "../../../../grammar/ast.ts";
import * as B from "../../graph/build.ts";
import { evaluate } from "../../graph/evaluate.ts";
import { type Node, sizeOf, stridesOf } from "../../graph/node.ts";
import { formatNumber } from "../../numbers.ts";
import { Fault, replacement } from "../fault.ts";
import type { Context, Scope } from "./context.ts";
import { elementwise } from "./elementwise.ts";
import {
  align,
  describe,
  isKnown,
  jointAxes,
  lengthsOf,
  nearestWhole,
  squeeze,
  type Value,
  valueOfNode,
} from "./value.ts";

function outOfRange(index: number, length: number, expr: Expr): Fault {
  const { span } = expr;
  if (Number.isNaN(nearestWhole(index))) {
    const help = "Round it with `floor`.";
    return new Fault("bad-index", `an index must be a whole number, but this is ${formatNumber(index)}`, {
      span,
      help,
    });
  }
  const message = `index ${formatNumber(index)} is outside 1..${length}`;
  if (index > 0)
    return new Fault("bad-index", message, { span, help: "Indices count from 1, and a range includes both ends." });
  const literal = expr.kind === "number";
  return new Fault("bad-index", message, {
    span,
    help: "Indices count from 1: the first coordinate is `x[1]` and the last is `x[d]`.",
    fix: literal ? replacement(span, "1") : undefined,
  });
}

/** Positions from 0. One that is out of range is an error, unless a guard shows that it is never used. */
function positions(context: Context, expr: Expr, length: number, scope: Scope): Value {
  const written = context.evaluate(expr, scope);
  const index = ["range", "list", "comprehension"].includes(withoutParentheses(expr).kind) ? written : squeeze(written);
  if (index.shape.length === 2 || !isKnown(index)) {
    throw new Fault(
      "bad-index",
      index.shape.length === 2 ? "a matrix cannot be an index" : "an index must be a constant",
      {
        span: expr.span,
        help: "An index is a whole number, a range or a list, made of constants and the variables of ranges.",
      },
    );
  }
  const entries = evaluate(index.node);
  const valid = (entry: number): boolean => nearestWhole(entry) >= 1 && nearestWhole(entry) <= length;
  const asValue = (data: Float64Array): Value => valueOfNode(B.constant(data, index.node.shape), index.axes);
  if (!entries.every(valid)) {
    // Each bad entry is marked by its place in `entries`, plus 1, so that 0 can mean good or unused.
    const marks = asValue(entries.map((entry, at) => (valid(entry) ? 0 : at + 1)));
    const used = scope.guards.reduce((rest, guard) => elementwise(context.budget, [guard, rest], B.mul), marks);
    const mark = evaluate(used.node).find((each) => each > 0);
    if (mark !== undefined) throw outOfRange(entries[mark - 1], length, expr);
  }
  return asValue(entries.map((entry) => (valid(entry) ? Math.round(entry) - 1 : 0)));
}

const counting = (count: number): Float64Array => new Float64Array(count).map((_, i) => i);

const expansions = new WeakMap<Node, Node>();

/** A transposed or repeated constant is written out once, and not again for each entry that is read from it. */
function expanded({ budget }: Context, node: Node): Node {
  if (node.op !== "view" || !B.isConstant(node) || B.uniformValue(node) !== undefined) return node;
  if (!expansions.has(node)) {
    budget.tensor(node.shape);
    expansions.set(node, B.constant(evaluate(node), node.shape));
  }
  return expansions.get(node) as Node;
}

export function indexInto(context: Context, target: Value, indices: readonly Expr[], scope: Scope): Value {
  if (indices.length > target.shape.length || target.shape.includes(0)) {
    const count = indices.length === 1 ? "an index" : `${indices.length} indices`;
    throw new Fault("bad-index", `${describe(target)} cannot take ${count}`, {
      help: "A vector takes one index, as in `x[i]`. A matrix takes two, or one for a whole row.",
    });
  }
  const picks = target.shape.map((length, axis) =>
    axis < indices.length
      ? positions(context, indices[axis], length, scope)
      : valueOfNode(B.constant(counting(length))),
  );
  const axes = jointAxes([target, ...picks]);
  const shape = picks.flatMap((pick) => pick.shape);
  const full = [...lengthsOf(axes), ...shape];
  if (shape.includes(0)) {
    if (shape.length === 1) return valueOfNode(B.constant([]));
    throw new Fault("bad-index", "this picks a matrix with no entries", {
      help: "A range is empty when it ends before it starts.",
    });
  }
  context.budget.tensor(full);
  context.budget.spend(picks.length * sizeOf(full));

  const table = new Int32Array(sizeOf(full));
  const advance = (pick: Value, stride: number, places: number[]): void => {
    const steps = evaluate(align(pick, axes, shape, places));
    for (let i = 0; i < table.length; i++) table[i] += stride * steps[i];
  };
  const leading = lengthsOf(target.axes);
  advance(valueOfNode(B.constant(counting(sizeOf(leading)), leading), target.axes), sizeOf(target.shape), []);
  let place = 0;
  for (const [axis, stride] of stridesOf(target.shape).entries()) {
    advance(picks[axis], stride, picks[axis].shape.length > 0 ? [place++] : []);
  }
  return valueOfNode(B.gather(expanded(context, target.node), table, full), axes);
}

export function evaluateIndex(context: Context, expr: Index, scope: Scope): Value {
  const target = context.evaluate(expr.target, scope);
  // With one equation y is a scalar, and y[1] still means it.
  const single = target.shape.length === 0 && target.node === context.symbols.get("y");
  return indexInto(context, single ? valueOfNode(B.reshape(target.node, [1])) : target, expr.indices, scope);
}
