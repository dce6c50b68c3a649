// The drift, the diffusion and f that a `pde` gives, as formulas. A part that the file spells out keeps its spelling.
import { childrenOf, type Definition, type Expr, withoutParentheses } from "../../../grammar/ast.ts";
import { isDiagonalFactor } from "../check/expressions/factors.ts";
import type { Value } from "../check/expressions/value.ts";
import type { Derivation } from "../check/pde/derive.ts";
import * as B from "../graph/build.ts";
import { evaluate } from "../graph/evaluate.ts";
import type { BinaryFn, Node, NodeOf } from "../graph/node.ts";
import { type Equation, horizonOf } from "../problem.ts";
import { abridged, constantFormula } from "./constants.ts";
import { type Formula, named, negated, numeral, type Operator, operation, symbol, toText } from "./formula.ts";
import * as N from "./notations.ts";
import { sumOf } from "./terms.ts";
import { GRADIENT, type Translator } from "./translate.ts";

/** Operations shown of one formula. A graph shares its parts, so written out it may be very long. */
const MOST_OPERATIONS = 80;

const MOST_SUMMED = 8;

const OPERATORS: Partial<Record<BinaryFn, Operator>> = {
  ...{ mul: "*", gate: "*", div: "/", pow: "^" },
  ...{ lt: "<", le: "<=", eq: "==", ne: "!=" },
};

const CHOLESKY = symbol(
  "the Cholesky factor of twice the second-order coefficients, on each path",
  String.raw`\text{the Cholesky factor of twice the second-order coefficients}`,
);

/** How the file writes each graph that the equation reaches outside ranges and functions. A name comes first. */
function spellings(root: Expr, whole: Value, lets: ReadonlyMap<string, Definition>): Map<Node, Expr> {
  const found = new Map<Node, Expr>();
  const entered = new Set<Definition>();
  const visit = (written: Expr, value: Value): void => {
    const expr = withoutParentheses(written);
    const plain = value.axes.length === 0 && !value.factors;
    if (plain && !found.has(value.node)) found.set(value.node, expr);
    const definition = expr.kind === "name" && value.axes.length === 0 ? lets.get(expr.text) : undefined;
    if (definition?.keyword === "let" && !entered.has(definition)) {
      entered.add(definition);
      visit(definition.value, value);
    }
    if (value.origin?.expr !== expr) return;
    for (const child of childrenOf(expr)) {
      const operand = value.origin.operands.find(({ span }) => span === child.span);
      if (operand) visit(child, operand.value);
    }
  };
  visit(root, whole);
  return found;
}

/** Whether a vector is put together entry by entry, as a sum of terms in `diff(u, x[1])`, `diff(u, x[2])`, … is. */
function isList(node: Node, depth = MOST_SUMMED): boolean {
  if (node.shape.length !== 1 || depth === 0) return false;
  if (node.op !== "binary") return node.op === "scatter";
  return node.fn === "add" && node.args.every((arg) => isList(arg, depth - 1));
}

class GraphPrinter {
  private left = 0;

  constructor(
    private readonly equation: Equation,
    private readonly written: ReadonlyMap<Node, Expr>,
    private readonly translator: Translator,
  ) {}

  print(root: Node): Formula {
    this.left = MOST_OPERATIONS;
    return this.formula(root);
  }

  private formula(node: Node): Formula {
    const { t, x, y, gradient } = this.equation.symbols;
    if (node === t) return this.equation.initialValue ? operation(named("T"), "-", named("t")) : named("t");
    if (this.isReversedTime(node)) return named("t");
    if (node === x || node === y) return named(node === x ? "x" : "u");
    if (node === gradient) return GRADIENT;
    if (node.op === "symbol") return named(node.name);
    const expr = this.written.get(node);
    if (expr) return this.translator.translate(expr);
    if (B.unspread(node) !== node) return this.formula(B.unspread(node));
    if (B.isConstant(node)) return constantFormula(evaluate(node), node.shape);
    return (--this.left >= 0 ? this.operation(node) : undefined) ?? N.ELLIPSIS;
  }

  private isReversedTime(node: Node): boolean {
    const { initialValue, symbols } = this.equation;
    const subtractsTime = node.op === "binary" && node.fn === "sub" && node.args[1] === symbols.t;
    return initialValue && subtractsTime && B.uniformValue(node.args[0]) === horizonOf(this.equation);
  }

  private binary(node: NodeOf<"binary">): Formula {
    const [a, b] = node.args;
    if (node.fn === "mul" && a === b) return operation(this.formula(a), "^", numeral(2));
    const [left, right] = [this.formula(a), this.formula(b)];
    if (node.fn === "add") return sumOf([left, right]);
    if (node.fn === "sub")
      return right.kind === "negation" ? sumOf([left, right.operand]) : operation(left, "-", right);
    if (node.fn === "mul" && B.uniformValue(a) === -1) return negated(right);
    const op = OPERATORS[node.fn];
    return op ? operation(left, op, right) : N.builtinCall(node.fn, [left, right]);
  }

  /** A vector entry by entry. */
  private entry(node: Node, at: number): Formula {
    const [arg] = node.args;
    if (B.unspread(node).shape.length === 0 && node.op !== "gather") return this.formula(node);
    if (B.isConstant(node)) return constantFormula(evaluate(node).subarray(at, at + 1), []);
    if (node.op === "gather") return this.entry(arg, node.indices[at]);
    if (node.op === "binary" && isList(node)) {
      const terms = node.args.map((each) => this.entry(each, at)).filter((term) => toText(term) !== "0");
      return terms.length > 0 ? sumOf(terms) : numeral(0);
    }
    if (node.op === "scatter") {
      const sources = [...node.indices.keys()].filter((source) => node.indices[source] === at);
      return sources.length === 0 ? numeral(0) : sumOf(sources.map((source) => this.entry(arg, source)));
    }
    const picked = node.op === "concat" || node.op === "reshape" ? B.gather(node, [at], []) : undefined;
    if (picked) return this.formula(picked);
    const indices = node.shape.length === 2 ? [Math.floor(at / node.shape[1]), at % node.shape[1]] : [at];
    return N.indexed(
      this.formula(node),
      indices.map((index) => numeral(index + 1)),
    );
  }

  /** Undefined for what has no short spelling, such as a sum over two ranges. */
  private operation(node: Node): Formula | undefined {
    const parts = (): Formula[] => node.args.map((arg) => this.formula(arg));
    switch (node.op) {
      case "unary":
        if (node.fn === "lookup") return undefined;
        return node.fn === "neg" ? negated(parts()[0]) : N.builtinCall(node.fn, parts());
      case "binary":
        return isList(node) ? abridged(node.shape[0], (at) => this.entry(node, at)) : this.binary(node);
      case "select":
        return N.conditional(parts() as [Formula, Formula, Formula]);
      case "reshape":
        return parts()[0];
      case "reduce":
        return node.shape.length === 0 ? N.builtinCall(node.fn, parts()) : undefined;
      case "matvec": {
        const [matrix, vector] = parts();
        return node.transposed ? operation(vector, "@", matrix) : operation(matrix, "@", vector);
      }
      case "gather":
      case "scatter":
      case "concat":
        if (node.shape.length === 0) return this.entry(node, 0);
        return node.shape.length === 1 ? abridged(node.shape[0], (at) => this.entry(node, at)) : undefined;
      default:
        return undefined;
    }
  }
}

/** A graph of the equation that the file does not spell out. */
export function graphFormula(equation: Equation, graph: Node, translator: Translator): Formula {
  return new GraphPrinter(equation, new Map(), translator).print(graph);
}

export function derivedFormulas(
  equation: Equation,
  { drift, plainFactors, f }: Derivation,
  written: { readonly expr: Expr; readonly value: Value; readonly lets: ReadonlyMap<string, Definition> },
  translator: Translator,
): Formula[] {
  const printer = new GraphPrinter(equation, spellings(written.expr, written.value, written.lets), translator);
  const factors = plainFactors?.map((factor, _, all) => {
    if (!isDiagonalFactor(factor)) return constantFormula(evaluate(factor), factor.shape);
    const formula = printer.print(factor);
    if (all.length === 1) return formula;
    return B.unspread(factor) === factor ? N.builtinCall("diag", [formula]) : formula;
  });
  const product = plainFactors && B.unspread(plainFactors[0]) === plainFactors[0] ? "@" : "*";
  return [
    N.equals(named("drift"), printer.print(drift)),
    N.equals(named("diffusion"), factors?.reduce((a, b) => operation(a, product, b)) ?? CHOLESKY),
    N.equals(named("f"), printer.print(f)),
  ];
}
