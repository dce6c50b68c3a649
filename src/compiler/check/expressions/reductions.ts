// sum, prod, mean, norm, min, max and logsumexp, of a vector or over ranges.
import type { Comprehension } from "../../../../grammar/ast.ts";
import * as B from "../../graph/build.ts";
import { evaluate } from "../../graph/evaluate.ts";
import type { Node, ReduceFn } from "../../graph/node.ts";
import { REDUCE } from "../../graph/scalar.ts";
import type { Budget } from "../budget.ts";
import { Fault } from "../fault.ts";
import type { Context, Scope } from "./context.ts";
import { elementwise } from "./elementwise.ts";
import { enterClauses, type Loop } from "./ranges.ts";
import { align, lengthsOf, type Value, valueOfNode, wrongShape } from "./value.ts";

export type Reduction = ReduceFn | "mean" | "norm" | "logsumexp";

export function isReduction(name: string): name is Reduction {
  return ["sum", "prod", "min", "max", "mean", "norm", "logsumexp"].includes(name);
}

function ofNothing(name: Reduction): Fault {
  return new Fault("bad-range", `\`${name}\` of no values is undefined`, {
    help: "A range is empty when it ends before it starts.",
  });
}

const needsValues = (name: Reduction): boolean => ["mean", "min", "max", "logsumexp"].includes(name);

/** The largest term is taken out, so that nothing overflows. The result does not depend on what is taken out. */
function logSumExp(budget: Budget, terms: Value, over: (fn: ReduceFn, terms: Value) => Value): Value {
  const shift = elementwise(budget, [over("max", terms)], (largest) => B.stop(B.finiteOr(largest, 0)));
  const scaled = elementwise(budget, [terms, shift], (a, b) => B.exp(B.sub(a, b)));
  return elementwise(budget, [over("sum", scaled), shift], (total, b) => B.add(b, B.log(total)));
}

export function reduceVector(budget: Budget, name: Reduction, value: Value): Value {
  const { shape, axes } = value;
  if (shape.length === 2 && name !== "norm") {
    const help = `Take one row, as in \`${name}(A[1])\`, or reduce over ranges: \`${name}(A[i, j] for i in 1..2, j in 1..d)\`.`;
    throw wrongShape(`the argument of \`${name}\``, "a vector", value, help);
  }
  if (shape.length === 0) return name === "norm" ? valueOfNode(B.abs(value.node), axes) : value;
  if (shape[0] === 0 && needsValues(name)) throw ofNothing(name);
  if (name === "logsumexp") return logSumExp(budget, value, (fn, terms) => reduceVector(budget, fn, terms));
  const { node } = value;
  budget.tensor(node.shape);
  if (name === "norm") return valueOfNode(B.sqrt(shape.reduce((rest: Node) => B.sum(rest), B.square(node))), axes);
  return valueOfNode(name === "mean" ? B.div(B.sum(node), shape[0]) : B.reduce(name, node), axes);
}

function fold(budget: Budget, fn: ReduceFn, loops: readonly Loop[], body: Value): Value {
  return loops.reduceRight((inner, { axis, mask }) => {
    const kept = mask ? elementwise(budget, [mask, inner], (c, v) => B.select(c, v, REDUCE[fn].start)) : inner;
    const outer = kept.axes.filter((each) => each !== axis);
    const full = [...lengthsOf(outer), ...kept.shape, axis.length];
    budget.tensor(full);
    const order = [...outer.keys(), ...kept.shape.map((_, i) => outer.length + 1 + i), outer.length];
    return valueOfNode(B.reduce(fn, B.permute(align(kept, [...outer, axis], kept.shape), order)), outer);
  }, body);
}

/** A body that is a vector or a matrix is reduced element by element. */
export function reduceRanges(context: Context, name: Reduction, expr: Comprehension, outer: Scope): Value {
  const { budget } = context;
  const [loops, scope] = enterClauses(context, expr.clauses, outer);
  const body = context.evaluate(expr.body, scope);
  if (name === "norm") {
    return elementwise(budget, [fold(budget, "sum", loops, elementwise(budget, [body], B.square))], B.sqrt);
  }
  if (!needsValues(name)) return fold(budget, name as ReduceFn, loops, body);
  const count = fold(budget, "sum", loops, valueOfNode(B.scalar(1)));
  const empty = elementwise(budget, [count], (n) => B.eq(n, 0));
  const used = outer.guards.reduce((rest, guard) => elementwise(budget, [guard, rest], B.mul), empty);
  if (evaluate(used.node).includes(1)) throw ofNothing(name);
  if (name === "logsumexp") return logSumExp(budget, body, (fn, terms) => fold(budget, fn, loops, terms));
  if (name !== "mean") return fold(budget, name, loops, body);
  return elementwise(budget, [fold(budget, "sum", loops, body), count], B.div);
}
