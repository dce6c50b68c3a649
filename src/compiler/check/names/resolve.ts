// Finds what each item's names refer to, and reports unknown names and wrong calls.

import {
  type Call,
  chainOf,
  childrenOf,
  type Expr,
  type Name,
  type Span,
  withoutParentheses,
} from "../../../../grammar/ast.ts";
import type { Details } from "../fault.ts";
import type { Report } from "../report.ts";
import { blame, type Declarations, type Item, isFunction, providerOf } from "./items.ts";
import { type Advice, adviceOnCalledValue, adviceOnFunction, adviceOnName } from "./unknown.ts";
import { BUILTINS, CONSTANTS, type Dependency, isLaw, TRAIN_WORDS, variableNamed } from "./vocabulary.ts";

export interface Use {
  readonly span: Span;
  /** As written: `u` or `grad(u)`, say. */
  readonly text: string;
  /** The let through which the variable is reached. */
  readonly through?: string;
}

/** The first mention of each item and of each variable in one item's value. */
export interface References {
  readonly items: Map<Item, Span>;
  readonly variables: Map<Dependency, Use>;
}

/** Whether the value is a word or a text, and not an expression. */
export function isWord({ role, name, value }: Item, { named }: Declarations): boolean {
  if (role === "train") return TRAIN_WORDS.has(name.text);
  if (role !== "statement") return false;
  return (
    name.text === "title" ||
    (name.text === "step" && value.kind === "name" && value.text === "euler" && !named.has("euler"))
  );
}

export class Resolver {
  /** Names and calls that are already reported, and must not be evaluated. */
  readonly rejected = new Set<Expr>();
  private readonly unknown = new Set<string>();
  private readonly locals = new Map<string, number>();
  private found: References = { items: new Map(), variables: new Map() };
  private item: Item | undefined;

  constructor(
    private readonly declarations: Declarations,
    private readonly report: Report,
  ) {}

  resolve(item: Item): References {
    this.item = item;
    this.found = { items: new Map(), variables: new Map() };
    this.locals.clear();
    for (const parameter of isFunction(item) ? (item.parameters ?? []) : []) {
      if (this.locals.has(parameter.text)) {
        this.error("duplicate", parameter, `\`${parameter.text}\` is listed twice`, {
          help: "Give each argument its own name.",
        });
      }
      this.locals.set(parameter.text, 1);
    }
    if (item.role === "statement" && item.name.text === "x0") this.refer("d", item.name.span);
    if (item.parts) for (const part of item.parts.values()) this.found.items.set(part, part.name.span);
    else if (!isWord(item, this.declarations)) this.visit(item.value, undefined);
    else if (item.value.kind === "name") this.declarations.mentioned.add(item.value.text);
    return this.found;
  }

  private error(code: string, at: Expr, message: string, details: Details): void {
    const span = at.kind === "call" && code !== "bad-arguments" ? at.callee.span : at.span;
    this.rejected.add(at);
    this.report.add(
      blame(this.item as Item, { code, severity: "error", message, span, help: details.help, fix: details.fix }),
    );
  }

  /** Only the first use of an unknown name is reported. */
  private missing(at: Name | Call, advise: () => Advice): void {
    const [kind, { text }] = at.kind === "call" ? ["function", at.callee] : ["name", at];
    this.rejected.add(at);
    if (this.declarations.doubtful.has(text) || this.unknown.has(text) || this.report.full) return;
    this.unknown.add(text);
    const advice = advise();
    if (advice.meant) this.declarations.mentioned.add(advice.meant);
    this.error("unknown-name", at, `unknown ${kind} \`${text}\``, advice);
  }

  private refer(name: string, span: Span): void {
    const item = providerOf(this.declarations, name);
    if (item && !this.found.items.has(item)) this.found.items.set(item, span);
  }

  private use(variable: Dependency, use: Use): void {
    if (!this.found.variables.has(variable)) this.found.variables.set(variable, use);
  }

  private name(name: Name, parent: Expr | undefined): void {
    const { text, span } = name;
    if (this.locals.has(text)) return;
    const variable = variableNamed(text);
    const item = this.declarations.named.get(text);
    if (this.declarations.contested.has(text)) this.rejected.add(name);
    else if (text === "z" && this.declarations.statements.has("pde")) {
      this.error("variable-not-allowed", name, "`z` has no meaning in a file with `pde`", {
        help: "z is σᵀ∇u, and σ is the compiler's to choose. Write the term with `grad(u)`.",
      });
    } else if (variable) this.use(variable, { span, text });
    else if (
      item
        ? isFunction(item) && item.value.kind !== "error"
        : BUILTINS.has(text) && !this.declarations.doubtful.has(text)
    ) {
      const usage = item
        ? `${text}(${item.parameters?.map((each) => each.text).join(", ")})`
        : BUILTINS.get(text)?.signature;
      this.error("bad-arguments", name, `\`${text}\` is a function, and needs arguments`, {
        help: `Write \`${usage}\`.`,
      });
      this.declarations.mentioned.add(text);
    } else if (item?.role === "control") {
      this.refer(text, span);
      this.use("control", { span, text });
    } else if (item || CONSTANTS.has(text)) this.refer(text, span);
    else if (!parent && this.item?.role === "statement" && this.item.name.text === "step") {
      this.missing(name, () => ({ help: "`step` is the word `euler`, or a formula for the next X." }));
    } else this.missing(name, () => adviceOnName(name, parent, this.locals.keys(), this.declarations));
  }

  private arity(call: Call, [least, most]: readonly number[], help: string): void {
    const given = call.args.length;
    if (given >= least && given <= most) return;
    const count = least === most ? `${least}` : Number.isFinite(most) ? `${least} or ${most}` : `at least ${least}`;
    const wanted = `${count} argument${count.endsWith("1") && least === 1 ? "" : "s"}`;
    this.error("bad-arguments", call, `\`${call.callee.text}\` takes ${wanted}, but has ${given}`, { help });
  }

  private isGradientOfSolution({ callee, args }: Call): boolean {
    if (callee.text !== "grad" || args.length !== 1 || this.declarations.named.has("grad")) return false;
    const inner = withoutParentheses(args[0]);
    const target = inner.kind === "index" ? inner.target : inner;
    return target.kind === "name" && variableNamed(target.text) === "y" && !this.locals.has(target.text);
  }

  private call(call: Call): void {
    const { text, span } = call.callee;
    const item = this.declarations.named.get(text);
    const builtin = BUILTINS.get(text);
    if (item?.value.kind === "error") {
      this.refer(text, span);
      this.rejected.add(call);
    } else if (item?.parameters) {
      this.refer(text, span);
      const count = item.parameters.length;
      this.arity(call, [count, count], `It is defined on line ${this.report.lineOf(item.span)}.`);
    } else if (builtin) this.arity(call, builtin.arity, `\`${builtin.signature}\`: ${builtin.meaning}`);
    else if (item || this.locals.has(text) || ((variableNamed(text) || CONSTANTS.has(text)) && text !== "N")) {
      this.declarations.mentioned.add(text);
      if (this.declarations.contested.has(text)) this.rejected.add(call);
      else this.error("bad-arguments", call, `\`${text}\` is not a function`, adviceOnCalledValue(call));
    } else this.missing(call, () => adviceOnFunction(call, this.declarations));

    if (isLaw(text) && !item?.parameters && item?.value.kind !== "error")
      this.use("draw", { span: call.span, text: `${text}()` });
    if (!this.isGradientOfSolution(call)) for (const arg of call.args) this.visit(arg, call);
    else {
      this.use("z", { span: call.span, text: "grad(u)" });
      for (const index of childrenOf(withoutParentheses(call.args[0])).slice(1)) this.visit(index, call);
    }
  }

  private visit(expr: Expr, parent: Expr | undefined): void {
    if (expr.kind === "name") this.name(expr, parent);
    else if (expr.kind === "call") this.call(expr);
    else if (expr.kind === "error") for (const { text } of expr.names) this.declarations.mentioned.add(text);
    else if (expr.kind === "binary") {
      const links = chainOf(expr);
      this.visit(links[0].left, links[0]);
      for (const link of links) this.visit(link.right, link);
    } else if (expr.kind === "comprehension") {
      for (const { variable, over } of expr.clauses) {
        this.visit(over, expr);
        this.locals.set(variable.text, (this.locals.get(variable.text) ?? 0) + 1);
      }
      this.visit(expr.body, expr);
      for (const { variable } of expr.clauses) {
        const left = (this.locals.get(variable.text) ?? 0) - 1;
        if (left > 0) this.locals.set(variable.text, left);
        else this.locals.delete(variable.text);
      }
    } else for (const child of childrenOf(expr)) this.visit(child, expr);
  }
}
