// Finds the term of the written equation that a fault belongs to.
import type { Span } from "../../../../grammar/ast.ts";
import { dependsOn, type Node } from "../../graph/node.ts";
import type { Unknowns } from "../expressions/solution.ts";
import type { Origin, Value } from "../expressions/value.ts";
import { Fault } from "../fault.ts";
import { secondDerivativesIn } from "./entries.ts";
import type { Splitter } from "./split.ts";

export type Term = Origin["operands"][number];

export const nodesOf = (value: Value): readonly Node[] => value.factors ?? [value.node];

/** What the two sides add up. A name or a bracket is one term. */
export function termsOf(whole: Term): Term[] {
  const { expr, operands } = whole.value.origin as Origin;
  const isSum = expr.kind === "equation" || (expr.kind === "binary" && (expr.op === "+" || expr.op === "-"));
  const inPlace = expr.span.start === whole.span.start && expr.span.end === whole.span.end;
  return isSum && inPlace && operands.length === 2 ? operands.flatMap(termsOf) : [whole];
}

/** From the first of the terms to the last. */
function spanOfTerms(terms: readonly Term[]): Span | undefined {
  return terms.length > 0 ? { start: terms[0].span.start, end: terms[terms.length - 1].span.end } : undefined;
}

const CONTROL_HELP =
  " A largest or least value over linear equations is stated with a control: for max(0.01 Δu, 0.04 Δu) / 2, write `maximize vol { low = 0.1, high = 0.2 }` and `diffusion = vol` in place of `pde`.";

export class Places {
  private readonly terms: readonly Term[];

  constructor(
    private readonly whole: Term,
    private readonly unknowns: Unknowns,
  ) {
    this.terms = termsOf(whole);
  }

  private using(...symbols: Node[]): Term[] {
    return this.terms.filter(({ value }) => dependsOn(value.node, ...symbols));
  }

  timeDerivative(): Span {
    return spanOfTerms(this.using(this.unknowns.rate)) ?? this.whole.span;
  }

  /** The terms that have a second derivative by two coordinates that `matches` accepts. */
  secondOrder(matches: (row: number, column: number) => boolean = () => true): Span {
    const { curvature, hessian } = this.unknowns;
    const all = this.using(curvature, hessian);
    const found = all.filter(({ value }) =>
      secondDerivativesIn([value.node], this.unknowns).some(({ rows, columns }) =>
        rows.some((row, n) => matches(row, columns[n]) || matches(columns[n], row)),
      ),
    );
    return spanOfTerms(found) ?? spanOfTerms(all) ?? this.whole.span;
  }

  /** For an equation that `splitter` refuses: the innermost part that it refuses, in a `let` if need be. */
  nonlinear(splitter: Splitter): Fault {
    const refused = ({ value }: Term): boolean => nodesOf(value).some((node) => !splitter.split(node));
    let origin = this.whole.value.origin as Origin;
    for (let next = origin.operands.find(refused); next; next = origin.operands.find(refused)) {
      origin = next.value.origin as Origin;
    }
    const parts = origin.operands.flatMap(({ value }) => nodesOf(value).map((node) => splitter.split(node) ?? {}));
    const principal = parts.flatMap((each) => each.principal ?? []);
    const inTime = principal.length > 0 && principal.every((node) => dependsOn(node, this.unknowns.rate));
    const what = inTime ? "`diff(u, t)`" : "the second derivatives of u";
    const { expr } = origin;
    const isProduct = expr.kind === "binary" && (expr.op === "*" || expr.op === "@") && principal.length === 1;
    const message =
      isProduct || principal.length === 0
        ? `this term gives ${what} a coefficient that depends on u`
        : `this term is not linear in ${what}`;
    return new Fault("nonlinear-term", message, {
      span: expr.span,
      help:
        "`diff(u, t)` and the second derivatives may have coefficients of t and x only. Any formula of u and `grad(u)` may be added." +
        (inTime ? "" : CONTROL_HELP),
    });
  }
}
