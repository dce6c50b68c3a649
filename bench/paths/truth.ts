import { evaluate } from "../../src/compiler/graph/evaluate.ts";
import type { Node } from "../../src/compiler/graph/node.ts";
import { type Problem, statedTime } from "../../src/compiler/problem.ts";
import type { PathPoint } from "../../src/index.ts";
import { meanOf } from "../../src/numerics/summaries.ts";
import { componentsOf } from "../../src/runtime/solve/result.ts";

/** By time, the root mean square distance of u from the problem's `exact`, on the paths that go on. */
export function trueErrors({ equation, exact }: Problem, rows: readonly PathPoint[]): Map<number, number> {
  if (exact === undefined) throw new Error("the problem has no `exact`");
  const squares = new Map<number, number[]>();
  for (const { t, x, u, ended } of rows) {
    if (ended) continue;
    const bindings = new Map<Node, number | readonly number[]>([[equation.symbols.t, statedTime(equation, t)]]);
    const known = evaluate(exact, bindings.set(equation.symbols.x, x));
    const list = squares.get(t) ?? [];
    squares.set(t, list);
    list.push(meanOf(componentsOf(u).map((each, a) => (each - known[a]) ** 2)));
  }
  return new Map([...squares].map(([t, list]) => [t, Math.sqrt(meanOf(list))]));
}
