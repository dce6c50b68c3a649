// Which definition each name in a file refers to. It needs only the tree, so it works on a file with errors.
import { type Definition, type Expr, type Name, operandsOf, type SourceFile } from "../../grammar/ast.ts";
import { BLOCKS, RESERVED, STATEMENTS, TRAIN_WORDS } from "../compiler/check/names/vocabulary.ts";

export interface Declaration {
  /** `fixed` is a name that the language gives: d, x0, T, N, or a statement such as f. */
  readonly kind: "param" | "let" | "function" | "argument" | "index" | "control" | "fixed";
  readonly name: Name;
  readonly definition?: Definition;
}

export interface Occurrence {
  readonly name: Name;
  /** Undefined for a built-in, a variable such as x, or an unknown name. */
  readonly declaration: Declaration | undefined;
  /** The block whose key this is. */
  readonly keyOf?: string;
  /** Whether it is the word that opens a block. */
  readonly opens?: boolean;
}

export interface Names {
  readonly globals: ReadonlyMap<string, Declaration>;
  readonly occurrences: readonly Occurrence[];
}

function globalsOf({ statements }: SourceFile): Map<string, Declaration> {
  const globals = new Map<string, Declaration>();
  const declare = (declaration: Declaration): void => {
    const { text } = declaration.name;
    const first = globals.get(text);
    // A name of the file's own may be spelt like a statement, and it is then what a formula means.
    const hides = first?.kind === "fixed" && declaration.kind !== "fixed" && !RESERVED.has(text);
    if (!first || hides) globals.set(text, declaration);
  };
  for (const statement of statements) {
    if (statement.kind === "definition") {
      const { keyword, parameters, name } = statement;
      declare({
        kind: keyword === "let" && parameters ? "function" : (keyword ?? "fixed"),
        name,
        definition: statement,
      });
    } else if (statement.kind === "block" && statement.label && BLOCKS.get(statement.name.text)?.kind === "control") {
      declare({ kind: "control", name: statement.label });
    } else if (statement.kind === "block" && statement.name.text === "grid") {
      for (const { key } of statement.entries)
        if (key.text === "T" || key.text === "N") declare({ kind: "fixed", name: key });
    }
  }
  return globals;
}

export function resolveNames(file: SourceFile): Names {
  const globals = globalsOf(file);
  const occurrences: Occurrence[] = [];
  /** The declarations in scope of each local name, the innermost last. */
  const locals = new Map<string, Declaration[]>();
  const use = (name: Name): void => {
    occurrences.push({ name, declaration: locals.get(name.text)?.at(-1) ?? globals.get(name.text) });
  };
  const bind = (kind: Declaration["kind"], name: Name): void => {
    const stack = locals.get(name.text) ?? [];
    stack.push({ kind, name });
    locals.set(name.text, stack);
    use(name);
  };
  const visit = (expr: Expr): void => {
    if (expr.kind === "name") use(expr);
    if (expr.kind === "error") expr.names.forEach(use);
    if (expr.kind === "call") occurrences.push({ name: expr.callee, declaration: globals.get(expr.callee.text) });
    if (expr.kind !== "comprehension") {
      operandsOf(expr).forEach(visit);
      return;
    }
    for (const { variable, over } of expr.clauses) {
      visit(over);
      bind("index", variable);
    }
    visit(expr.body);
    for (const { variable } of expr.clauses) locals.get(variable.text)?.pop();
  };

  for (const statement of file.statements) {
    locals.clear();
    if (statement.kind === "invalid") statement.names.forEach(use);
    if (statement.kind === "definition") {
      const { name: stated, keyword } = statement;
      const hidden = !keyword && globals.get(stated.text)?.kind !== "fixed" && STATEMENTS.has(stated.text);
      if (hidden) occurrences.push({ name: stated, declaration: { kind: "fixed", name: stated } });
      else use(stated);
      for (const name of statement.parameters ?? []) {
        if (statement.keyword) bind("argument", name);
        else use(name);
      }
      visit(statement.value);
    }
    if (statement.kind !== "block") continue;
    const kind = BLOCKS.get(statement.name.text)?.kind;
    if (kind) occurrences.push({ name: statement.name, declaration: undefined, opens: true });
    if (kind === "control" && statement.label) use(statement.label);
    if (statement.times) visit(statement.times);
    for (const { key, value } of statement.entries) {
      // A region's keys are the params themselves.
      if (kind === "region") {
        use(key);
        visit(value);
        continue;
      }
      const declared = globals.get(key.text);
      occurrences.push({
        name: key,
        declaration: declared?.name === key ? declared : undefined,
        keyOf: statement.name.text,
      });
      if (!TRAIN_WORDS.has(key.text)) visit(value);
    }
  }
  return { globals, occurrences: occurrences.sort((a, b) => a.name.span.start - b.name.span.start) };
}

/** A cursor just after a name is still on it. */
export function occurrenceAt({ occurrences }: Names, offset: number): Occurrence | undefined {
  return occurrences.findLast(({ name: { span } }) => span.start <= offset && offset <= span.end);
}
