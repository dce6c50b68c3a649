// The syntax tree of a .bsde file. Pasted spellings are already plain here: `−` is "-", `x²` is x^2, `π` is "pi".

/** UTF-16 offsets into the source, the end excluded. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

interface Located {
  readonly span: Span;
}

export interface Name extends Located {
  readonly kind: "name";
  readonly text: string;
}

export interface NumberLiteral extends Located {
  readonly kind: "number";
  /** Never negative; Infinity if the literal overflows. */
  readonly value: number;
  readonly text: string;
}

export interface StringLiteral extends Located {
  readonly kind: "string";
  readonly value: string;
}

export interface Unary extends Located {
  readonly kind: "unary";
  readonly op: "-" | "+" | "not";
  readonly operand: Expr;
}

export type Comparison = "<" | "<=" | ">" | ">=" | "==" | "!=";
export type BinaryOperator = "+" | "-" | "*" | "/" | "@" | "^" | "and" | "or" | Comparison;

export interface Binary extends Located {
  readonly kind: "binary";
  readonly op: BinaryOperator;
  readonly opSpan: Span;
  /** Set when `*` was written as one of these, which may not stand between two vectors. */
  readonly pasted?: "×" | "·";
  readonly left: Expr;
  readonly right: Expr;
}

/** `from..to`, both ends included. */
export interface Range extends Located {
  readonly kind: "range";
  readonly from: Expr;
  readonly to: Expr;
}

export interface Conditional extends Located {
  readonly kind: "if";
  readonly condition: Expr;
  readonly whenTrue: Expr;
  readonly whenFalse: Expr;
}

export interface Paren extends Located {
  readonly kind: "paren";
  readonly inner: Expr;
}

/** `[a, b, c]`, possibly empty. */
export interface List extends Located {
  readonly kind: "list";
  readonly items: readonly Expr[];
}

/** `i in 1..d`. The parser takes any expression after `in`. */
export interface Clause extends Located {
  readonly variable: Name;
  readonly over: Expr;
}

/** `[body for i in …, j in …]`, or without the brackets as the only argument of a call: `sum(body for i in …)`. */
export interface Comprehension extends Located {
  readonly kind: "comprehension";
  readonly bracketed: boolean;
  readonly body: Expr;
  readonly clauses: readonly Clause[];
}

export interface Call extends Located {
  readonly kind: "call";
  readonly callee: Name;
  readonly args: readonly Expr[];
}

/** `target[i]` or `target[i, j]`; there is at least one index. */
export interface Index extends Located {
  readonly kind: "index";
  readonly target: Expr;
  readonly indices: readonly Expr[];
}

/** `left = right`, which is only ever the whole value of `pde:`. */
export interface Equality extends Located {
  readonly kind: "equation";
  readonly left: Expr;
  readonly right: Expr;
}

/** A whole value that did not parse. Its fault is already reported, so nothing that depends on it should be. */
export interface BrokenValue extends Located {
  readonly kind: "error";
  /** The names in the text, so that they still count as used. */
  readonly names: readonly Name[];
}

export type Expr =
  | Name
  | NumberLiteral
  | StringLiteral
  | Unary
  | Binary
  | Range
  | Conditional
  | Paren
  | List
  | Comprehension
  | Call
  | Index
  | Equality
  | BrokenValue;

/** `name = value`, `pde: left = right`, `let name(a, b) = value` or `param name = value`. The parser does not judge the name. */
export interface Definition extends Located {
  readonly kind: "definition";
  readonly keyword: "let" | "param" | undefined;
  readonly name: Name;
  /** Undefined without an argument list. If `value` is an error, the list may be incomplete or lost. */
  readonly parameters: readonly Name[] | undefined;
  readonly value: Expr;
}

export interface Entry extends Located {
  readonly key: Name;
  readonly value: Expr;
}

/** `grid { … }`, `train classic { … }` or `at times { … }`. The parser judges neither the name, the label nor the keys. */
export interface Block extends Located {
  readonly kind: "block";
  readonly name: Name;
  readonly label: Name | undefined;
  /** What stands between `at` and the brace. */
  readonly times?: Expr;
  readonly entries: readonly Entry[];
  /** A fault inside is already reported, and entries may be missing because of it. */
  readonly broken: boolean;
}

/** Text with no recognisable head. Its fault is already reported; any of its names may have been meant as a definition. */
export interface BrokenStatement extends Located {
  readonly kind: "invalid";
  readonly names: readonly Name[];
}

export type Statement = Definition | Block | BrokenStatement;

export interface Comment extends Located {
  /** From the `#` to the end of the line. */
  readonly text: string;
  /** Whether nothing stands before it on its line. */
  readonly ownLine: boolean;
}

export interface SourceFile {
  readonly statements: readonly Statement[];
  readonly comments: readonly Comment[];
}

/**
 * The operators of a chain such as a + b + c, innermost first. Its tree is as deep as it is long, and a browser's worker
 * has half of Node's stack, so a walk over the tree takes a chain in a loop.
 */
export function chainOf(expr: Binary): Binary[] {
  const links: Binary[] = [];
  for (let link: Expr = expr; link.kind === "binary"; link = link.left) links.push(link);
  return links.reverse();
}

/** As `childrenOf`, but with all the operands of a chain at once. */
export function operandsOf(expr: Expr): readonly Expr[] {
  if (expr.kind !== "binary") return childrenOf(expr);
  const links = chainOf(expr);
  return [links[0].left, ...links.map(({ right }) => right)];
}

/** The direct subexpressions, in source order. */
export function childrenOf(expr: Expr): readonly Expr[] {
  switch (expr.kind) {
    case "name":
    case "number":
    case "string":
    case "error":
      return [];
    case "unary":
      return [expr.operand];
    case "binary":
    case "equation":
      return [expr.left, expr.right];
    case "range":
      return [expr.from, expr.to];
    case "if":
      return [expr.condition, expr.whenTrue, expr.whenFalse];
    case "paren":
      return [expr.inner];
    case "list":
      return expr.items;
    case "comprehension":
      return [expr.body, ...expr.clauses.map((clause) => clause.over)];
    case "call":
      return expr.args;
    case "index":
      return [expr.target, ...expr.indices];
  }
}

export function withoutParentheses(expr: Expr): Expr {
  return expr.kind === "paren" ? withoutParentheses(expr.inner) : expr;
}

/** The values that a statement has, in source order. */
export function valuesOf(statement: Statement): Expr[] {
  if (statement.kind !== "block") return statement.kind === "definition" ? [statement.value] : [];
  return [...(statement.times ? [statement.times] : []), ...statement.entries.map(({ value }) => value)];
}
