// Controls by name, as results and tables show them. Methods give the entries of all controls end to end.

import type { Equation } from "../../compiler/problem.ts";
import type { Optimality } from "../methods/method.ts";
import type { Value } from "./result.ts";

/** A number for a scalar control, and a list for a vector. */
export type ControlValues = Readonly<Record<string, Value>>;

type Controlled = Partial<Pick<Equation, "controls">>;

export function controlsByName({ controls }: Controlled, entries: readonly number[]): ControlValues {
  const rest = [...entries];
  return Object.fromEntries(
    (controls?.variables ?? []).map(({ name, symbol, low }) => {
      const own = rest.splice(0, low.length);
      return [name, symbol.shape.length === 0 ? own[0] : own];
    }),
  );
}

/** `vol`, or `a1` … `an`. */
export function controlHeadings({ controls }: Controlled): string[] {
  return (controls?.variables ?? []).flatMap(({ name, symbol, low }) =>
    symbol.shape.length === 0 ? name : Array.from(low, (_, i) => `${name}${i + 1}`),
  );
}

/** In the words that the command and the report share. */
export function describeOptimality({ rigorous, other }: Optimality): string {
  const reason = other === "convexity" ? "holds since the problem is convex" : "rests on a search for better policies";
  return `the ${rigorous} is the value of a policy; the ${rigorous === "upper" ? "lower" : "upper"} ${reason}`;
}
