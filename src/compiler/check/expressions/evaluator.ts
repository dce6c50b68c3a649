// Turns expressions into values: looks up names, expands `let` functions, and gives each fault its place.

import { type Binary, type Call, chainOf, type Expr, type Name, type Span } from "../../../../grammar/ast.ts";
import * as B from "../../graph/build.ts";
import { evaluate } from "../../graph/evaluate.ts";
import { type Shape, sizeOf } from "../../graph/node.ts";
import { LIMITS } from "../../limits.ts";
import { formatCount } from "../../numbers.ts";
import { Budget } from "../budget.ts";
import { AlreadyReported, Fault } from "../fault.ts";
import { blame, type Declarations, type Item } from "../names/items.ts";
import { variableNamed } from "../names/vocabulary.ts";
import { type Report, WHOLE_FILE } from "../report.ts";
import { evaluateBuiltin } from "./builtins.ts";
import { type Context, type Scope, type SymbolTable, TOP_LEVEL } from "./context.ts";
import { elementwise } from "./elementwise.ts";
import { multiplyOut } from "./factors.ts";
import { evaluateIndex } from "./indexing.ts";
import { evaluateComprehension, evaluateList } from "./lists.ts";
import { evaluateBinary, evaluateConditional, evaluateUnary } from "./operators.ts";
import { evaluateRange } from "./ranges.ts";
import type { DataFiles } from "./read.ts";
import { isKnown, type Origin, storedSize, type Value, valueOfNode } from "./value.ts";

/** What an editor shows for a name. */
export interface NameInfo {
  readonly shape: Shape;
  readonly constant?: Float64Array;
}

/** Larger constants are not multiplied out for an editor. */
const LARGEST_CONSTANT_SHOWN = 100_000;

/** A call, a list, an index or a range takes about three times the stack that an operator does. */
const HEAVY_LEVELS = 3;
const LIGHT_KINDS: ReadonlySet<Expr["kind"]> = new Set(["binary", "unary", "paren", "if", "name", "number"]);

/** The constants that are the same in every file, unless a name of its own hides one. */
const NUMBERS = { pi: Math.PI, inf: Number.POSITIVE_INFINITY };

function tooDeep(start: string): Fault {
  const help = "Name parts of it with `let`, without arguments.";
  return new Fault("too-deep", `${start} once its functions are expanded`, { help });
}

/** Functions that call each other can fill a browser's stack within the limit. Firefox words it in its own way. */
const isStackOverflow = (error: unknown): boolean =>
  error instanceof Error && /^(?:Maximum call stack size|too much recursion)/.test(error.message);

type Operands = Origin["operands"][number][];

export class Evaluator implements Context {
  readonly budget = new Budget();
  readonly symbols: SymbolTable = new Map();
  /** The values of constants, params and lets so far. One that is absent has a fault. */
  readonly globals = new Map<string, Value>();
  /** By the offset of a name in the file. */
  readonly names = new Map<number, NameInfo>();
  private readonly calls: Call[] = [];
  private operands: Operands = [];
  private depth = 0;
  private inFile = true;

  constructor(
    private readonly declarations: Declarations,
    private readonly rejected: ReadonlySet<Expr>,
    private readonly faulty: ReadonlySet<Item>,
    private readonly report: Report,
    private readonly data: DataFiles,
  ) {
    for (const [name, number] of Object.entries(NUMBERS)) {
      if (!declarations.named.has(name)) this.globals.set(name, valueOfNode(B.scalar(number)));
    }
  }

  /** Runs one step of checking an item. A fault in it is reported, and gives undefined. */
  attempt<T>(item: Item, step: () => T): T | undefined {
    if (this.faulty.has(item)) return undefined;
    this.inFile = item.override === undefined;
    try {
      return step();
    } catch (thrown) {
      const error = isStackOverflow(thrown) ? tooDeep("this is too deep for the stack here") : thrown;
      if (error instanceof Fault) this.report.add(blame(item, error.toDiagnostic(item.value.span)));
      else if (!(error instanceof AlreadyReported)) throw error;
      return undefined;
    }
  }

  /** Evaluates an item, and hands its value to `accept`, which may throw a fault. */
  read<T>(item: Item, accept: (value: Value) => T): T | undefined {
    [this.depth, this.calls.length, this.operands] = [0, 0, []];
    return this.attempt(item, () => {
      const value = this.evaluate(item.value, TOP_LEVEL);
      if (item.name.span.end > 0) this.record(item.name, value);
      if (item.role !== "let") this.budget.spend(storedSize(value));
      return accept(value);
    });
  }

  /** `left` is the left operand of a binary operator, where that is evaluated already. */
  evaluate(expr: Expr, scope: Scope, left?: Operands[number]): Value {
    const outer = this.operands;
    const operands: Operands = left ? [left] : [];
    this.operands = operands;
    const levels = LIGHT_KINDS.has(expr.kind) ? 1 : HEAVY_LEVELS;
    this.depth += levels;
    try {
      if (this.depth > LIMITS.depth) throw tooDeep(`this is more than ${formatCount(LIMITS.depth)} levels deep`);
      const value = this.dispatch(expr, scope, left?.value);
      const operation = !["name", "number", "paren"].includes(expr.kind);
      if (this.calls.length > 0 || (operation && !isKnown(value))) this.budget.grow(1);
      value.origin ??= { expr, operands, foreign: !this.inFile };
      outer.push({ span: expr.span, value });
      return value;
    } catch (error) {
      if (error instanceof Fault && !error.details.span) this.place(error, expr, operands);
      throw error;
    } finally {
      this.depth -= levels;
      this.operands = outer;
    }
  }

  readData(call: Call): Value {
    return this.data.read(call, this.inFile ? call.span : WHOLE_FILE);
  }

  /** The left operand. A chain is evaluated in a loop, but each link counts as deep as it stands in the tree. */
  private leftOf({ left }: Binary, scope: Scope): Value {
    if (left.kind !== "binary") return this.evaluate(left, scope);
    const { operands, depth } = this;
    const links = chainOf(left);
    try {
      for (const [at, link] of links.entries()) {
        const below = at > 0 ? operands.pop() : undefined;
        this.depth = depth + links.length - 1 - at;
        this.evaluate(link, scope, below);
      }
    } finally {
      this.depth = depth;
    }
    return operands[0].value;
  }

  private dispatch(expr: Expr, scope: Scope, left?: Value): Value {
    if (this.rejected.has(expr)) throw new AlreadyReported();
    switch (expr.kind) {
      case "number":
        if (Number.isFinite(expr.value)) return valueOfNode(B.scalar(expr.value));
        throw new Fault("bad-value", "this number is too large", { help: "The largest is about 1.8e308." });
      case "name":
        return this.lookUp(expr, scope);
      case "paren":
        return this.evaluate(expr.inner, scope);
      case "unary":
        return evaluateUnary(this, expr, scope);
      case "binary":
        return evaluateBinary(this, expr, left ?? this.leftOf(expr, scope), scope);
      case "equation": {
        const sides = [expr.left, expr.right].map((side) => this.evaluate(side, scope));
        return elementwise(this.budget, sides, B.sub, (left, right) => `equate ${left} with ${right}`);
      }
      case "if":
        return evaluateConditional(this, expr, scope);
      case "range":
        return evaluateRange(this, expr, scope);
      case "list":
        return evaluateList(this, expr, scope);
      case "comprehension":
        return evaluateComprehension(this, expr, scope);
      case "index":
        return evaluateIndex(this, expr, scope);
      case "call":
        return this.call(expr, scope);
      case "string":
        throw new Fault("bad-value", "text cannot be used as a number", {
          help: "Only `title`, `read`, `headings` and `labels` take text. Remove the quotes.",
        });
      case "error":
        throw new AlreadyReported();
    }
  }

  private lookUp(name: Name, scope: Scope): Value {
    const local = scope.locals.get(name.text);
    const variable = variableNamed(name.text);
    const symbol = variable && this.symbols.get(variable);
    const value = local ?? (symbol ? valueOfNode(symbol) : this.globals.get(name.text));
    if (!value) throw new AlreadyReported();
    if (this.inFile) this.record(name, value, local !== undefined);
    return value;
  }

  private record(name: Name, value: Value, local = false): void {
    if (this.names.has(name.span.start)) return;
    const shown = !local && isKnown(value) && sizeOf(value.shape) <= LARGEST_CONSTANT_SHOWN;
    this.names.set(name.span.start, {
      shape: value.shape,
      get constant(): Float64Array | undefined {
        return shown ? evaluate(value.factors ? multiplyOut(new Budget(false), value.factors) : value.node) : undefined;
      },
    });
  }

  private call(call: Call, scope: Scope): Value {
    const item = this.declarations.named.get(call.callee.text);
    if (!item?.parameters) return evaluateBuiltin(this, call, scope);
    if (this.faulty.has(item)) throw new AlreadyReported();
    const locals = new Map(item.parameters.map(({ text }, i) => [text, this.evaluate(call.args[i], scope)]));
    this.calls.push(call);
    const value = this.evaluate(item.value, { ...scope, locals });
    this.calls.pop();
    return value;
  }

  /** "`weights`, defined on line 4, has 3 entries, but d = 100." */
  private explainSizes(operands: Operands): string {
    const d = this.symbols.get("x")?.shape[0];
    const textOf = ({ start, end }: Span): string => this.report.lines.source.slice(start, end);
    for (const { span, value } of this.inFile ? operands : []) {
      const item = this.declarations.named.get(textOf(span));
      if (!item || value.shape.length !== 1 || value.shape[0] === d) continue;
      const but = operands.some((other) => other.value.shape.includes(d ?? -1)) ? `, but d = ${d}` : "";
      return `${item.name.text}, defined on line ${this.report.lineOf(item.span)}, has ${value.shape[0]} entries${but}.`;
    }
    return `The sizes must agree; only a scalar spreads.${d ? ` Here d = ${d}.` : ""}`;
  }

  private place({ code, details }: Fault, expr: Expr, operands: Operands): void {
    const [outermost] = this.calls;
    if (code === "shape-mismatch") details.help ??= this.explainSizes(operands);
    // A limit is reached by a whole expansion, not by the term that happened to be its last.
    details.span = outermost && (code === "too-large" || code === "too-deep") ? outermost.span : expr.span;
    if (outermost && this.inFile && details.span === expr.span) {
      details.help =
        `${details.help ?? ""} This is in the call of \`${outermost.callee.text}\` on line ${this.report.lineOf(outermost.span)}.`.trim();
    }
  }
}
