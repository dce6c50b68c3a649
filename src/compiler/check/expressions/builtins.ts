// Calls of built-in functions. Their names and numbers of arguments are already checked.

import type { Call } from "../../../../grammar/ast.ts";
import { DATA_FUNCTIONS } from "../../data/requests.ts";
import * as B from "../../graph/build.ts";
import { sameShape, type UnaryFn } from "../../graph/node.ts";
import type { Budget } from "../budget.ts";
import { Fault } from "../fault.ts";
import { isLaw } from "../names/vocabulary.ts";
import { DERIVATIVES, evaluateDerivative } from "./calculus.ts";
import type { Context, Scope } from "./context.ts";
import { evaluateDraw } from "./draws.ts";
import { elementFunction, elementwise } from "./elementwise.ts";
import { interp } from "./interp.ts";
import { MATRIX_FUNCTIONS } from "./matrices.ts";
import { isReduction, reduceRanges, reduceVector } from "./reductions.ts";
import { traceWithHessian } from "./solution.ts";
import { SPECIAL_FUNCTIONS } from "./special.ts";
import { describe, isScalar, storedSize, type Value } from "./value.ts";
import { VECTOR_FUNCTIONS } from "./vectors.ts";

function dot(budget: Budget, a: Value, b: Value): Value {
  if (!(isScalar(a) && isScalar(b)) && (a.shape.length !== 1 || !sameShape(a.shape, b.shape))) {
    const matrix = a.shape.length === 2 || b.shape.length === 2;
    throw new Fault("shape-mismatch", `cannot take the dot product of ${describe(a)} and ${describe(b)}`, {
      help: matrix ? "Write `@` for a product with a matrix." : undefined,
    });
  }
  return reduceVector(budget, "sum", elementwise(budget, [a, b], B.mul));
}

export function evaluateBuiltin(context: Context, call: Call, scope: Scope): Value {
  const { budget } = context;
  const name = call.callee.text;
  const [first] = call.args;
  if (isLaw(name)) return evaluateDraw(context, call, scope);
  if (DERIVATIVES.has(name)) return evaluateDerivative(context, call, scope);
  if (DATA_FUNCTIONS.includes(name)) return context.readData(call);
  if (isReduction(name) && call.args.length === 1) {
    const ranged = first.kind === "comprehension" && (!first.bracketed || first.clauses.length > 1);
    return ranged
      ? reduceRanges(context, name, first, scope)
      : reduceVector(budget, name, context.evaluate(first, scope));
  }
  const args = call.args.map((arg) => context.evaluate(arg, scope));
  const secondOrder = name === "trace" ? traceWithHessian(context, args[0]) : undefined;
  if (secondOrder) return secondOrder;
  const ofMatrix = MATRIX_FUNCTIONS.get(name);
  if (ofMatrix) {
    budget.spend(storedSize(args[0]));
    return ofMatrix(budget, args[0]);
  }
  const ofVectors = VECTOR_FUNCTIONS.get(name);
  if (ofVectors) return ofVectors(budget, args);
  if (name === "interp") return interp(budget, args);
  if (name === "dot") return dot(budget, args[0], args[1]);
  const wording = (left: string, right: string): string => `give \`${name}\` both ${left} and ${right}`;
  const special = SPECIAL_FUNCTIONS.get(name);
  if (special) return elementwise(budget, args, special, wording);
  if (name === "clamp") return elementwise(budget, args, B.clamp, wording);
  if (name === "min" || name === "max" || name === "mod") {
    budget.grow(args.length);
    return args.reduce((left, right) => elementwise(budget, [left, right], (a, b) => B.binary(name, a, b), wording));
  }
  return elementwise(budget, args, (node) => elementFunction(name === "ln" ? "log" : (name as UnaryFn), node));
}
