// Ranges and the clauses of comprehensions. A range is an axis of a tensor, so its body is built once.

import { type Clause, type Expr, type Range, withoutParentheses } from "../../../../grammar/ast.ts";
import * as B from "../../graph/build.ts";
import { evaluate } from "../../graph/evaluate.ts";
import { LIMITS } from "../../limits.ts";
import { formatCount, formatNumber } from "../../numbers.ts";
import { Fault } from "../fault.ts";
import type { Context, Scope } from "./context.ts";
import { elementwise } from "./elementwise.ts";
import {
  type Axis,
  align,
  describe,
  isKnown,
  isScalar,
  lengthsOf,
  nearestWhole,
  type Value,
  valueOfNode,
} from "./value.ts";

export interface Loop {
  readonly axis: Axis;
  readonly variable: Value;
  /** Where the variable is inside its bounds, if that is not everywhere. */
  readonly mask?: Value;
  /** Whether it has no values at all. Its axis then has one, which is masked. */
  readonly empty: boolean;
}

let nextAxis = 0;

function newAxis(length: number): Axis {
  if (length > LIMITS.rangeLength) {
    throw new Fault("too-large", `this range has ${formatCount(length)} values`, {
      help: `The limit is ${formatCount(LIMITS.rangeLength)}.`,
    });
  }
  return { id: nextAxis++, length };
}

function bound(context: Context, expr: Expr, scope: Scope): Value {
  const value = context.evaluate(expr, scope);
  const refuse = (problem: string, help: string): Fault =>
    new Fault("bad-range", `the end of a range must be ${problem}`, { span: expr.span, help });
  if (!isScalar(value)) throw refuse(`a scalar, but this is ${describe(value)}`, "Write a range as `1..d`.");
  if (!isKnown(value)) throw refuse("a constant", "Use a fixed range, and leave terms out with `if`.");
  const entries = evaluate(value.node);
  const bad = entries.find((entry) => Number.isNaN(nearestWhole(entry)));
  if (bad !== undefined) {
    throw refuse(
      `a whole number, but this is ${formatNumber(bad)}`,
      "Ranges go up by 1. Round the end with `floor`, or scale the variable.",
    );
  }
  return valueOfNode(B.constant(entries.map(Math.round), lengthsOf(value.axes)), value.axes);
}

function extremes(value: Value): [least: number, most: number] {
  const entries = evaluate(value.node);
  return [entries.reduce((a, b) => Math.min(a, b)), entries.reduce((a, b) => Math.max(a, b))];
}

function rangeLoop(context: Context, range: Range, scope: Scope): Loop {
  const { budget } = context;
  const [from, to] = [bound(context, range.from, scope), bound(context, range.to, scope)];
  const [shortest, longest] = extremes(elementwise(budget, [from, to], (a, b) => B.add(B.sub(b, a), 1)));
  const [first] = extremes(from);
  const hull = extremes(to)[1] - first + 1;
  // A narrow window, such as i-1..i+1, slides with its start. A wide one, such as i..d, is a mask on all of 1..d.
  const slides = shortest === longest || 2 * longest <= hull;
  const axis = newAxis(Math.max(slides ? longest : hull, 1));
  const offsets = valueOfNode(B.constant(new Float64Array(axis.length).map((_, i) => i)), [axis]);
  const variable = elementwise(budget, [slides ? from : valueOfNode(B.scalar(first)), offsets], B.add);
  if (shortest === longest && longest > 0) return { axis, variable, empty: false };
  const mask = elementwise(budget, [from, variable, to], (a, i, b) => B.mul(B.le(a, i), B.le(i, b)));
  return { axis, variable, mask, empty: longest <= 0 };
}

function loopOver(context: Context, over: Expr, scope: Scope): Loop {
  const inner = withoutParentheses(over);
  if (inner.kind === "range") return rangeLoop(context, inner, scope);
  const vector = context.evaluate(over, scope);
  if (vector.shape.length !== 1 || vector.shape[0] === 0) {
    throw new Fault("bad-range", `\`for\` needs a range or a vector, but this is ${describe(vector)}`, {
      span: over.span,
      help: "Give both ends, as in `for i in 1..d`.",
    });
  }
  const axis = newAxis(vector.shape[0]);
  return { axis, variable: valueOfNode(vector.node, [...vector.axes, axis]), empty: false };
}

/** The loops of a comprehension, outermost first, and the scope of its body. */
export function enterClauses(context: Context, clauses: readonly Clause[], outer: Scope): [Loop[], Scope] {
  let scope = outer;
  const loops = clauses.map(({ variable, over }) => {
    if (scope.ranges >= LIMITS.nestedRanges) {
      throw new Fault("too-large", "ranges are nested too deeply", { help: `The limit is ${LIMITS.nestedRanges}.` });
    }
    const loop = loopOver(context, over, scope);
    scope = {
      locals: new Map(scope.locals).set(variable.text, loop.variable),
      guards: loop.mask ? [...scope.guards, loop.mask] : scope.guards,
      ranges: scope.ranges + 1,
    };
    return loop;
  });
  return [loops, scope];
}

/** Makes the loops' axes the leading part of the value's own shape. */
export function collect({ budget }: Context, loops: readonly Loop[], body: Value): Value {
  const own = loops.map((loop) => loop.axis);
  if (own.length + body.shape.length > 2) {
    throw new Fault("shape-mismatch", `this would have ${own.length + body.shape.length} dimensions`, {
      help: "Every value is a scalar, a vector or a matrix.",
    });
  }
  const outer = body.axes.filter((axis) => !own.includes(axis));
  if (loops.length === 1 && loops[0].empty && body.shape.length === 0) return valueOfNode(B.constant([]));
  if (loops.some((loop) => loop.mask) || body.shape.includes(0)) {
    throw new Fault("bad-range", "the rows here are empty, or differ in length", {
      help: "Only a reduction can take such a range, as in `sum(x[j] for j in 1..i)`.",
    });
  }
  budget.tensor([...lengthsOf([...outer, ...own]), ...body.shape]);
  return valueOfNode(align(body, [...outer, ...own], body.shape), outer);
}

/** A range by itself is the vector of its values. */
export function evaluateRange(context: Context, range: Range, scope: Scope): Value {
  const loop = rangeLoop(context, range, scope);
  return collect(context, [loop], loop.variable);
}
