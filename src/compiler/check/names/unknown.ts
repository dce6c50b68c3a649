// Advice on a name or a function that the file does not define.
import type { Call, Expr, Name } from "../../../../grammar/ast.ts";
import { type Details, replacement } from "../fault.ts";
import { type Declarations, isFunction } from "./items.ts";
import {
  didYouMean,
  FALSE_FRIENDS,
  FUNCTION_ALIASES,
  FUNCTION_RECIPES,
  guess,
  NAME_ALIASES,
  nearest,
} from "./suggest.ts";
import { BUILTINS, CONSTANTS, STATEMENTS, VARIABLES } from "./vocabulary.ts";

export interface Advice extends Details {
  /** The defined name that was probably meant. It is not reported as unused. */
  readonly meant?: string;
}

/** What papers call the derivatives of u. Those by x alone are for d = 1. */
const DERIVATIVE_NAMES: ReadonlyMap<string, string> = new Map([
  ["u_t", "diff(u, t)"],
  ["u_x", "diff(u, x)"],
  ["u_xx", "diff(u, x, x)"],
  ["Δu", "laplacian(u)"],
]);

/** Suggestions come from no more of the file's names than this, which keeps lint's time linear. */
const MOST_CANDIDATES = 1000;

function ownNames(named: Declarations["named"], functions: boolean): string[] {
  const names: string[] = [];
  let seen = 0;
  for (const [name, item] of named) {
    if (++seen > MOST_CANDIDATES) break;
    if (isFunction(item) === functions) names.push(name);
  }
  return names;
}

function synonym(name: Name, meant: string | undefined): Advice | undefined {
  return meant === undefined ? undefined : { ...didYouMean(name, meant), meant };
}

function spelling(name: Name, candidates: readonly string[], named: Declarations["named"]): Advice | undefined {
  const meant = nearest(name.text, candidates);
  if (meant === undefined) return undefined;
  const builtin = BUILTINS.get(meant);
  const meaning = builtin ? builtin.meaning : (CONSTANTS.get(meant) ?? VARIABLES.get(meant));
  return { ...guess(name, meant, named.has(meant) || !meaning ? undefined : `\`${meant}\`: ${meaning}`), meant };
}

function statementAsName({ text }: Name): Advice | undefined {
  if (!STATEMENTS.has(text)) return undefined;
  return { help: `\`${text}\` is a statement, not a name. Put its formula in a \`let\`, and use that in both places.` };
}

function eulerNumber(name: Name, parent: Expr | undefined): Advice {
  if (parent?.kind !== "binary" || parent.op !== "^" || parent.left !== name) {
    return { help: "Euler's number is `exp(1)`.", fix: replacement(name.span, "exp(1)") };
  }
  const { right, span } = parent;
  const edits = [{ span: { start: span.start, end: right.span.start }, text: right.kind === "paren" ? "exp" : "exp(" }];
  if (right.kind !== "paren") edits.push({ span: { start: span.end, end: span.end }, text: ")" });
  return { help: "Write `exp(a)` for e^a.", fix: { title: "Use `exp`", edits } };
}

export function adviceOnName(
  name: Name,
  parent: Expr | undefined,
  locals: Iterable<string>,
  { named, statements }: Declarations,
): Advice {
  const { text } = name;
  if (text === "e") return eulerNumber(name, parent);
  const own = ownNames(named, false);
  const known = [...locals, ...own, ...CONSTANTS.keys(), ...VARIABLES.keys()];
  const coordinate = /^x_?([1-9]\d*|[ijk])$/.exec(text)?.[1];
  if (coordinate)
    return {
      help: `A coordinate of x is written \`x[${coordinate}]\`.`,
      fix: replacement(name.span, `x[${coordinate}]`),
    };
  const derivative = statements.has("pde") ? DERIVATIVE_NAMES.get(text) : undefined;
  if (derivative) return { help: `Write \`${derivative}\`.`, fix: replacement(name.span, derivative) };
  if (/^u_(t|x+)$/.test(text)) {
    return {
      help: "The time derivative and the second derivatives of u are already in the equation. In f, the gradient is `grad(u)`.",
    };
  }
  const advice = statementAsName(name) ?? synonym(name, NAME_ALIASES.get(text)) ?? spelling(name, known, named);
  if (advice) return advice;
  if (text.length === 2 && [...text].every((letter) => known.includes(letter))) {
    const product = `${text[0]} * ${text[1]}`;
    return { help: `A product needs its sign: \`${product}\`.`, meant: own.find((each) => text.includes(each)) };
  }
  if (/^[ij]$/.test(text)) return { help: `Give it a range, as in \`sum(x[${text}] for ${text} in 1..d)\`.` };
  return { help: `Define it with \`param ${text} = …\` or \`let ${text} = …\`.` };
}

export function adviceOnFunction({ callee }: Call, { named }: Declarations): Advice {
  const recipe = FUNCTION_RECIPES.get(callee.text);
  if (recipe) return { help: `Write \`${recipe}\`.` };
  if (FALSE_FRIENDS.has(callee.text)) return { help: FALSE_FRIENDS.get(callee.text) };
  const advice =
    statementAsName(callee) ??
    synonym(callee, FUNCTION_ALIASES.get(callee.text)) ??
    spelling(callee, [...ownNames(named, true), ...BUILTINS.keys()], named);
  return advice ?? { help: `Define it with \`let ${callee.text}(a) = …\`.` };
}

/** For a value that is followed by an argument list. */
export function adviceOnCalledValue({ callee, args, span }: Call): Advice {
  const { text } = callee;
  if (text === "u" || text === "y")
    return { help: `Write \`${text}\` alone: it is the solution at the current t and x.` };
  const after = { start: callee.span.end, end: callee.span.end };
  if (["x", "z", "x0", "dW"].includes(text) && args.length > 0 && ["number", "name", "range"].includes(args[0].kind)) {
    const edits = [
      { span: { start: after.start, end: args[0].span.start }, text: "[" },
      { span: { start: args[args.length - 1].span.end, end: span.end }, text: "]" },
    ];
    return { help: `Index with square brackets: \`${text}[1]\`.`, fix: { title: "Use square brackets", edits } };
  }
  const fix = args.length === 1 ? { title: "Insert `*`", edits: [{ span: after, text: " * " }] } : undefined;
  return { help: `To multiply, write \`${text} * (…)\`. To index, write \`${text}[…]\`.`, fix };
}
