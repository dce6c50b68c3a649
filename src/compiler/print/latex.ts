// Formulas as LaTeX. They become mathjs nodes, built one by one: mathjs never parses or evaluates a user's text.
// mathjs is slow to load, so import this file lazily.
import {
  ArrayNodeDependencies,
  ConstantNodeDependencies,
  create,
  type MathNode,
  OperatorNodeDependencies,
  ParenthesisNodeDependencies,
  SymbolNodeDependencies,
} from "mathjs";
import { check } from "../check/check.ts";
import type { DataReader } from "../data/reader.ts";
import { type Checked, equationOf } from "./equation.ts";
import { bracketsOf, type Formula, LEVEL, levelOf, type Operator } from "./formula.ts";

const { ArrayNode, ConstantNode, OperatorNode, ParenthesisNode, SymbolNode } = create({
  ArrayNodeDependencies,
  ConstantNodeDependencies,
  OperatorNodeDependencies,
  ParenthesisNodeDependencies,
  SymbolNodeDependencies,
});

const FUNCTIONS = {
  ...{ "+": "add", "-": "subtract", "*": "multiply", "@": "multiply", "·": "multiply", "⊙": "dotMultiply" },
  ...{ "/": "divide", "^": "pow", and: "and", or: "or", "==": "equal", "!=": "unequal" },
  ...{ "<": "smaller", "<=": "smallerEq", ">": "larger", ">=": "largerEq" },
} satisfies Record<Operator, string>;

const GREEK_NAMES =
  "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho varsigma sigma tau upsilon varphi chi psi omega";
const GREEK = new Map([
  ...GREEK_NAMES.split(" ").map((name, i): [string, string] => [String.fromCharCode(0x3b1 + i), name]),
  ...Object.entries({ Γ: "Gamma", Δ: "Delta", Θ: "Theta", Λ: "Lambda", Ξ: "Xi", Π: "Pi", Σ: "Sigma", Υ: "Upsilon" }),
  ...Object.entries({ Φ: "Phi", Ψ: "Psi", Ω: "Omega", ϵ: "epsilon", ϕ: "phi", ϑ: "vartheta", ϱ: "varrho" }),
]);
const GREEK_WORDS = new Set(GREEK.values());

/** `sigma_1` is σ₁ and `x0` is x₀; a longer word is upright. Names hold only letters, digits and underscores. */
function nameLatex(name: string): string {
  const [, stem, subscript] = /^([^_\d]+)(?:_([^_]+)|(\d+))$/.exec(name)?.filter((part) => part !== undefined) ?? [];
  if (subscript) return `{${nameLatex(stem)}}_{${/^\d+$/.test(subscript) ? subscript : nameLatex(subscript)}}`;
  const word = GREEK.get(name) ?? name;
  // Not left to mathjs, for which psi is a unit of pressure.
  if (GREEK_WORDS.has(word)) return word === "omicron" ? "o" : `\\${word} `;
  if (/^[A-Za-z]$/.test(name)) return name;
  const letters = [...name].map((letter) => (letter === "_" ? "\\_" : GREEK.has(letter) ? nameLatex(letter) : letter));
  return String.raw`\mathrm{${letters.join("")}}`;
}

/** A leaf that carries its own LaTeX. The space keeps a command before it, such as \cdot, from running into it. */
function typeset(latex: string): MathNode {
  return Object.assign(new SymbolNode("typeset"), { toTex: (): string => ` ${latex}` });
}

function bracketed(formula: Formula, needed: boolean): MathNode {
  return needed ? new ParenthesisNode(nodeOf(formula)) : nodeOf(formula);
}

function operator(fn: string, args: MathNode[], implicit = false): MathNode {
  // mathjs finds an operator's precedence and LaTeX by `fn`; its types list only some of the pairs.
  return new OperatorNode("*", fn as "multiply", args, implicit);
}

function startsWithDigit(formula: Formula): boolean {
  return (
    formula.kind === "number" ||
    (formula.kind === "operation" && !bracketsOf(formula)[0] && startsWithDigit(formula.left))
  );
}

function operationNode(formula: Extract<Formula, { kind: "operation" }>): MathNode {
  const { op, left, right } = formula;
  if (op === "/") return operator("divide", [nodeOf(left), nodeOf(right)]);
  const [first, second] = bracketsOf(formula);
  if (op === "^") {
    const hasExponent = left.kind === "number" && String(left.value).includes("e");
    return operator("pow", [bracketed(left, first || hasExponent), nodeOf(right)]);
  }
  const isFraction = right.kind === "operation" && right.op === "/";
  // mathjs takes a product without a sign to bind tighter than we do, and would bracket a product to its left.
  const head = levelOf(formula) === LEVEL.product ? typeset(bracketed(left, first).toTex()) : bracketed(left, first);
  const args = [head, isFraction ? typeset(toLatex(right)) : bracketed(right, second)];
  if (op === "⊙") return typeset(args.map((arg) => arg.toTex()).join(String.raw` \odot `));
  return operator(
    FUNCTIONS[op],
    args,
    (op === "*" || op === "@") && (second !== isFraction || !startsWithDigit(right)),
  );
}

function nodeOf(formula: Formula): MathNode {
  switch (formula.kind) {
    case "number":
      return new ConstantNode(formula.value);
    case "name":
      return typeset(nameLatex(formula.name));
    case "negation":
      return operator("unaryMinus", [
        typeset(bracketed(formula.operand, levelOf(formula.operand) < LEVEL.product).toTex()),
      ]);
    case "operation":
      return operationNode(formula);
    case "list":
      return new ArrayNode(formula.items.map(nodeOf));
    case "notation": {
      const parts = formula.parts.map((part, i) =>
        bracketed(part, i === 0 && levelOf(part) < (formula.firstLevel ?? 0)),
      );
      return typeset(formula.latex(parts.map((part) => part.toTex())));
    }
  }
}

export function toLatex(formula: Formula): string {
  return nodeOf(formula).toTex();
}

/** Lines of display mathematics: the PDE, the terminal condition, the definitions that they use, what was derived and the constants. */
export function latexLines(checked: Checked): string[] {
  const { pde, terminal, conditions, derived, definitions, constants } = equationOf(checked);
  const lines = [
    ...[pde, ...(terminal ? [terminal] : []), ...conditions, ...definitions, ...derived].map(toLatex),
    constants.map((each) => `{${toLatex(each)}}`).join(String.raw`,\allowbreak\quad `),
  ];
  return lines.map(spaced);
}

/** A thin space for a product, and no blanks but those that end a command or stand round `=`. */
function spaced(latex: string): string {
  return latex
    .replaceAll("~", "\\,")
    .replace(/(\\[A-Za-z]+) +(?=\p{L})| +/gu, (_, command) => (command ? `${command} ` : ""))
    .replaceAll("=", " = ");
}

/** Empty if the source has errors. */
export function equationLatex(source: string, set?: ReadonlyMap<string, string>, reader?: DataReader): string[] {
  const checked = check(source, { set, reader });
  return checked.problem ? latexLines({ ...checked, problem: checked.problem }) : [];
}
