// The terms of the PDE that drift and diffusion give, each in the simplest form that its shape allows.
import type { Problem } from "../problem.ts";
import { type Formula, LEVEL, levelOf, negated, notation, numeral, operation, symbol } from "./formula.ts";
import { Products } from "./products.ts";
import { GRADIENT } from "./translate.ts";

const HESSIAN = String.raw`\operatorname{Hess} u`;

function isNumber(formula: Formula, value: number): boolean {
  return formula.kind === "number" && formula.value === value;
}

function scaled(coefficient: Formula, term: Formula): Formula {
  if (coefficient.kind === "negation") return negated(scaled(coefficient.operand, term));
  if (isNumber(coefficient, 1)) return term;
  const text = ([a, b]: readonly string[]): string => {
    if (a === "1 / 2") return `½ ${b}`;
    return levelOf(coefficient) === LEVEL.product ? `(${a}) ${b}` : `${a} ${b}`;
  };
  return notation([coefficient, term], text, ([a, b]) => String.raw`${a}\,${b}`, {
    level: LEVEL.product,
    firstLevel: LEVEL.product,
  });
}

export function firstOrder(drift: Formula, rank: number, { equation }: Problem): Formula | undefined {
  if (isNumber(drift, 0)) return undefined;
  if (equation.d === 1 && rank === 0) return scaled(drift, symbol("∂u/∂x", String.raw`\frac{\partial u}{\partial x}`));
  if (rank > 0) return operation(drift, "·", GRADIENT);
  return scaled(drift, symbol("Σᵢ ∂u/∂xᵢ", String.raw`\sum_{i} \frac{\partial u}{\partial x_i}`));
}

export function secondOrder(sigma: Formula, rank: number): Formula {
  const half = operation(numeral(1), "/", numeral(2));
  if (rank === 0) {
    const coefficient = new Products(sigma).tidy(operation(operation(sigma, "^", numeral(2)), "/", numeral(2)));
    return scaled(coefficient, symbol("Δu", String.raw`\Delta u`));
  }
  const tight = { firstLevel: LEVEL.atom };
  const term =
    rank === 1
      ? notation(
          [sigma],
          ([s]) => `Σᵢ ${s}ᵢ² ∂²u/∂xᵢ²`,
          ([s]) => String.raw`\sum_{i} {${s}}_{i}^{2} \frac{\partial^2 u}{\partial x_i^2}`,
          tight,
        )
      : notation(
          [sigma],
          ([s]) => `Tr(${s} ${s}ᵀ Hess u)`,
          ([s]) => String.raw`\operatorname{Tr}\left(${s} {${s}}^{\top} ${HESSIAN}\right)`,
          tight,
        );
  return scaled(half, term);
}

/** One flat sum, in which a term that starts with a minus sign is subtracted. */
export function sumOf(terms: readonly Formula[]): Formula {
  const append = (sum: Formula, term: Formula, minus: boolean): Formula => {
    if (isNumber(term, 0)) return sum;
    if (!minus && term.kind === "operation" && levelOf(term) === LEVEL.sum) {
      return append(append(sum, term.left, false), term.right, term.op === "-");
    }
    const positive = withoutSign(term);
    return operation(sum, minus === (positive === undefined) ? "-" : "+", positive ?? term);
  };
  return terms.reduce((sum, term) => append(sum, term, false));
}

function withoutSign(term: Formula): Formula | undefined {
  if (term.kind === "negation") return term.operand;
  if (term.kind !== "operation" || levelOf(term) !== LEVEL.product) return undefined;
  const left = withoutSign(term.left);
  return left && { ...term, left };
}
