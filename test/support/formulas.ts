// Small problem files for tests of the language, and the values of their graphs.
import { type CheckOptions, check } from "../../src/compiler/check/check.ts";
import { evaluate } from "../../src/compiler/graph/evaluate.ts";
import type { Node } from "../../src/compiler/graph/node.ts";
import type { Equation, Problem, Symbols } from "../../src/compiler/problem.ts";

const DEFAULTS = { d: "d = 3", grid: "grid { T = 1, N = 10 }", diffusion: "diffusion = 1", g: "g = sum(x)" };

/** The lines, followed by a plain form of each required statement that they lack. */
export function completed(lines: string): string {
  const absent = Object.entries(DEFAULTS).filter(([name]) => !new RegExp(`^${name} *[=({]`, "m").test(lines));
  return `${[lines, ...absent.map(([, line]) => line)].join("\n")}\n`;
}

export function problemWith(lines: string, options?: CheckOptions): Problem {
  const { problem, diagnostics } = check(completed(lines), options);
  if (!problem)
    throw new Error(`${diagnostics.map(({ code, message }) => `${code}: ${message}`).join("\n")}\n${lines}`);
  return problem;
}

export type Values = Partial<Record<keyof Symbols, number | readonly number[]>>;

export function valueAt(equation: Equation, graph: Node, values: Values): number[] {
  const names = Object.keys(values) as (keyof Symbols)[];
  return Array.from(evaluate(graph, new Map(names.map((name) => [equation.symbols[name], values[name] ?? 0]))));
}

/** A scalar or vector expression as a function of t and x. */
export function formula(text: string, d: number, lets = ""): (t: number, x: readonly number[]) => number[] {
  const { equation, exact } = problemWith(`${lets}\nlet tested = ${text}\nd = ${d}\ng = tested\nexact = tested`);
  return (t, x) => valueAt(equation, exact as Node, { t, x });
}
