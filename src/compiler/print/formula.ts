// A formula for people to read. It has a plain-text form here and a typeset one in latex.ts.
import type { BinaryOperator } from "../../../grammar/ast.ts";

/** How tightly a formula binds, from loosest to tightest. */
export const LEVEL = { loose: 0, or: 1, and: 2, not: 3, compare: 4, sum: 5, product: 6, sign: 7, power: 8, atom: 9 };

/** Beyond the language's own: the element-wise and the inner product of vectors. */
export type Operator = BinaryOperator | "⊙" | "·";

export type Render = (parts: readonly string[]) => string;

/** Anything but arithmetic: a template for each of the two forms, filled with its printed parts. */
export interface Notation {
  readonly kind: "notation";
  readonly parts: readonly Formula[];
  readonly text: Render;
  readonly latex: Render;
  /** Of the whole; an atom if absent. */
  readonly level?: number;
  /** The least level at which the first part needs no brackets. */
  readonly firstLevel?: number;
  /** The built-in function, if it is a call of one. */
  readonly callee?: string;
}

export type Formula =
  | { readonly kind: "number"; readonly value: number }
  | { readonly kind: "name"; readonly name: string }
  | { readonly kind: "negation"; readonly operand: Formula }
  | { readonly kind: "operation"; readonly op: Operator; readonly left: Formula; readonly right: Formula }
  | { readonly kind: "list"; readonly items: readonly Formula[] }
  | Notation;

export function named(name: string): Formula {
  return { kind: "name", name };
}

export function negated(operand: Formula): Formula {
  return operand.kind === "negation" ? operand.operand : { kind: "negation", operand };
}

export function numeral(value: number): Formula {
  return value < 0 ? negated(numeral(-value)) : { kind: "number", value };
}

export function operation(left: Formula, op: Operator, right: Formula): Formula {
  return { kind: "operation", op, left, right };
}

export function notation(
  parts: readonly Formula[],
  text: Render,
  latex: Render,
  rest: Partial<Notation> = {},
): Formula {
  return { kind: "notation", parts, text, latex, ...rest };
}

export function symbol(text: string, latex: string, level = LEVEL.atom): Formula {
  return notation(
    [],
    () => text,
    () => latex,
    { level },
  );
}

export function levelOf(formula: Formula): number {
  if (formula.kind === "negation") return Math.min(LEVEL.sign, Math.max(LEVEL.product, levelOf(formula.operand)));
  if (formula.kind === "notation") return formula.level ?? LEVEL.atom;
  if (formula.kind !== "operation") return LEVEL.atom;
  const { op } = formula;
  if (op === "or" || op === "and") return LEVEL[op];
  if (op === "^") return LEVEL.power;
  if (op === "+" || op === "-") return LEVEL.sum;
  return "*/@⊙·".includes(op) ? LEVEL.product : LEVEL.compare;
}

/** Whether each operand needs brackets. */
export function bracketsOf(formula: Extract<Formula, { kind: "operation" }>): [left: boolean, right: boolean] {
  const { op, left, right } = formula;
  const level = levelOf(formula);
  const mixed = level === LEVEL.product && left.kind === "operation" && levelOf(left) === level && left.op !== op;
  const unclear = mixed && ("⊙·".includes(op) || "⊙·".includes(left.op));
  const groupsRight = level === LEVEL.power || level === LEVEL.compare;
  const signed = right.kind === "negation" && level > LEVEL.compare;
  return [unclear || levelOf(left) < level + Number(groupsRight), signed || levelOf(right) <= level];
}

export function toText(formula: Formula): string {
  const wrapped = (part: Formula, bracket: boolean): string => (bracket ? `(${toText(part)})` : toText(part));
  switch (formula.kind) {
    case "number":
      return String(formula.value);
    case "name":
      return formula.name;
    case "negation":
      return `-${wrapped(formula.operand, levelOf(formula.operand) < LEVEL.product)}`;
    case "operation": {
      const [left, right] = bracketsOf(formula);
      return (
        wrapped(formula.left, left) + (formula.op === "^" ? "^" : ` ${formula.op} `) + wrapped(formula.right, right)
      );
    }
    case "list":
      return `[${formula.items.map(toText).join(", ")}]`;
    case "notation":
      return formula.text(
        formula.parts.map((part, i) => wrapped(part, i === 0 && levelOf(part) < (formula.firstLevel ?? 0))),
      );
  }
}
