// From the syntax tree to a formula about u: y becomes u, and z becomes what it is in terms of ∇u.
import type { Call, Comprehension, Expr } from "../../../grammar/ast.ts";
import { BUILTINS } from "../check/names/vocabulary.ts";
import { type Formula, named, negated, numeral, operation, symbol } from "./formula.ts";
import * as N from "./notations.ts";
import type { Products } from "./products.ts";

export const GRADIENT = symbol("∇u", String.raw`\nabla u`);

/** Entries shown of a longer list, and the length of a product that is still worth tidying. */
const MOST_ITEMS = 8;
const MOST_NODES = 200;

/** Deeper parts, such as the first terms of a very long sum, are shown as "…". KaTeX must typeset the rest in a worker. */
const MOST_LEVELS = 150;

export interface Expansion {
  readonly z: Formula;
  /** Present when σ is a scalar, which can then be moved out of sums and norms. */
  readonly products?: Products;
}

export class Translator {
  private nodes = 0;
  private expansions = 0;
  private depth = 0;

  constructor(
    /** Functions that the file defines. */
    private readonly functions: ReadonlySet<string>,
    private readonly expansion?: Expansion,
  ) {}

  /** `bound` holds the arguments and range variables in scope, which hide y and z. */
  translate(expr: Expr, bound: readonly string[] = []): Formula {
    if (this.depth === MOST_LEVELS) return N.ELLIPSIS;
    const [nodes, expansions] = [this.nodes++, this.expansions];
    this.depth++;
    const formula = this.literally(expr, bound);
    this.depth--;
    const products = this.expansion?.products;
    if (!products || this.expansions === expansions || this.nodes - nodes > MOST_NODES) return formula;
    return products.tidy(scaleOutside(expr, formula, products));
  }

  private literally(expr: Expr, bound: readonly string[]): Formula {
    const inner = (part: Expr): Formula => this.translate(part, bound);
    switch (expr.kind) {
      case "number":
        return numeral(expr.value);
      case "name":
        if (bound.includes(expr.text)) return named(expr.text);
        if (expr.text !== "z" || !this.expansion) return named(expr.text === "y" ? "u" : expr.text);
        this.expansions++;
        return this.expansion.z;
      case "paren":
        return inner(expr.inner);
      case "unary":
        if (expr.op === "+") return inner(expr.operand);
        return expr.op === "-" ? negated(inner(expr.operand)) : N.denial(inner(expr.operand));
      case "binary":
        return operation(inner(expr.left), expr.op, inner(expr.right));
      case "equation":
        return N.equals(inner(expr.left), inner(expr.right));
      case "range":
        return N.range(inner(expr.from), inner(expr.to));
      case "if":
        return N.conditional([inner(expr.condition), inner(expr.whenTrue), inner(expr.whenFalse)]);
      case "list": {
        const { items } = expr;
        if (items.length <= MOST_ITEMS) return { kind: "list", items: items.map(inner) };
        return { kind: "list", items: [...items.slice(0, 3).map(inner), N.ELLIPSIS, inner(items[items.length - 1])] };
      }
      case "index":
        return N.indexed(inner(expr.target), expr.indices.map(inner));
      case "comprehension":
        return this.overRanges(expr, bound);
      case "call":
        return this.call(expr, bound);
      case "string":
        return N.quotation(expr.value);
      case "error":
        return symbol("?", "?");
    }
  }

  private overRanges({ body, clauses }: Comprehension, bound: readonly string[], reduction?: string): Formula {
    const variables = clauses.map(({ variable }) => variable.text);
    const bindings = clauses.map(({ over }, i) => ({
      variable: variables[i],
      over: this.translate(over, [...bound, ...variables.slice(0, i)]),
    }));
    return N.overRanges(this.translate(body, [...bound, ...variables]), bindings, reduction);
  }

  private call({ callee: { text: name }, args }: Call, bound: readonly string[]): Formula {
    const isBuiltin = BUILTINS.has(name) && !this.functions.has(name);
    const [first] = args;
    if (isBuiltin && first?.kind === "comprehension" && !first.bracketed) return this.overRanges(first, bound, name);
    const parts = args.map((arg) => this.translate(arg, bound));
    if (!isBuiltin) return N.userCall(name, parts);
    return name === "grad" && parts[0]?.kind === "name" && parts[0].name === "u"
      ? GRADIENT
      : N.builtinCall(name, parts);
  }
}

/** sum(s v) = s sum(v), and likewise for mean, dot and an index; ‖s v‖ = |s| ‖v‖. */
function scaleOutside(expr: Expr, formula: Formula, products: Products): Formula {
  if (formula.kind !== "notation") return formula;
  const isLinear =
    expr.kind === "index" || (expr.kind === "call" && /^(sum|mean|dot|norm)$/.test(formula.callee ?? ""));
  if (!isLinear) return formula;
  const splits = formula.parts.map((part, i) =>
    i === 0 || formula.callee === "dot" ? products.split(part) : undefined,
  );
  const core: Formula = { ...formula, parts: formula.parts.map((part, i) => splits[i]?.[1] ?? part) };
  return splits.reduce<Formula>((product, split) => {
    if (!split) return product;
    return operation(formula.callee === "norm" ? products.magnitude(split[0]) : split[0], "*", product);
  }, core);
}
