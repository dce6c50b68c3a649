// What the rules for expressions need from the evaluator that calls them.
import type { Call, Expr } from "../../../../grammar/ast.ts";
import type { Node } from "../../graph/node.ts";
import type { Budget } from "../budget.ts";
import type { Value } from "./value.ts";

export interface Scope {
  /** Parameters of the function in hand, and variables of the enclosing ranges. */
  readonly locals: ReadonlyMap<string, Value>;
  /** Constant conditions from `if` and from ranges. Where one of them is 0, the value in hand is not used. */
  readonly guards: readonly Value[];
  /** How many ranges enclose it, those around the calls that led here included. */
  readonly ranges: number;
}

export const TOP_LEVEL: Scope = { locals: new Map(), guards: [], ranges: 0 };

/** The variables that exist so far. The last three are derivatives of u, in a file with a `pde`. */
export type SymbolTable = Map<
  "t" | "x" | "y" | "z" | "dt" | "dW" | "iter" | "gradient" | "rate" | "curvature" | "hessian",
  Node
>;

export interface Context {
  readonly budget: Budget;
  readonly symbols: SymbolTable;
  evaluate(expr: Expr, scope: Scope): Value;
  /** The value of a call of `read`, `headings` or `labels`. */
  readData(call: Call): Value;
}
