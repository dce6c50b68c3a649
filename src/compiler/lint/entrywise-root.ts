// A square root of each entry of a covariance matrix, where the root of the matrix was meant.

import type { Expr } from "../../../grammar/ast.ts";
import { asymmetry, isDiagonal } from "../../numerics/factorisations.ts";
import { diagonalOf } from "../check/expressions/factors.ts";
import type { Origin, Value } from "../check/expressions/value.ts";
import { replacement } from "../check/fault.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import * as B from "../graph/build.ts";
import { inputsAt } from "./inputs.ts";
import { FormulaProbe } from "./probe.ts";
import type { RuleContext } from "./rule.ts";

/** The A of `sqrt(A)` or `A^0.5`. */
function radicandOf({ expr, operands }: Origin): Value | undefined {
  const [base, exponent] = operands.map(({ value }) => value);
  if (expr.kind === "call") return expr.callee.text === "sqrt" ? base : undefined;
  const isPower = expr.kind === "binary" && expr.op === "^" && exponent?.shape.length === 0;
  return isPower && B.uniformValue(exponent.node) === 0.5 ? base : undefined;
}

/** Whether it is symmetric and has entries off its diagonal, at the start or further along a path. */
function isCovariance(matrix: Value, { equation, sample }: RuleContext): boolean {
  const [n, columns] = matrix.shape;
  if (matrix.shape.length !== 2 || n !== columns || matrix.axes.length > 0 || diagonalOf(matrix)) return false;
  const probe = new FormulaProbe([matrix.node]);
  const seen = [sample.start, ...sample.inside.slice(-1)].map((point) => probe.at(inputsAt(equation, point))[0]);
  return seen.every((entries) => !asymmetry(entries, n)) && seen.some((entries) => !isDiagonal(entries, n));
}

function warning(expr: Expr, matrix: Value): Diagnostic {
  const constant = B.isConstant(matrix.node);
  const advice = constant
    ? "For a σ with σσᵀ = A, write `chol(A)` or `sqrtm(A)`."
    : "For volatilities v and a constant correlation matrix C, write `diag(v) @ chol(C)`.";
  return {
    code: "entrywise-root",
    severity: "warning",
    message: "this is the square root of each entry, and not of the matrix",
    span: expr.span,
    help: `${advice} If each entry is meant, add \`# bsdec: ignore[entrywise-root]\`.`,
    fix: constant && expr.kind === "call" ? replacement(expr.callee.span, "sqrtm") : undefined,
  };
}

export function entrywiseRoot(context: RuleContext): Diagnostic[] {
  const diffusion = context.formulas.get("diffusion")?.value;
  const values = new Set(diffusion ? [diffusion] : []);
  for (const { origin } of values) {
    if (!origin || origin.foreign) continue;
    const matrix = radicandOf(origin);
    if (matrix && isCovariance(matrix, context)) return [warning(origin.expr, matrix)];
    for (const { value } of origin.operands) values.add(value);
  }
  return [];
}
