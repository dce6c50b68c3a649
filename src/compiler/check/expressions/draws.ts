// `normal()` and `uniform()`. Each call makes a symbol of its own, named for its law.

import type { Call } from "../../../../grammar/ast.ts";
import type { Draw } from "../../features.ts";
import * as B from "../../graph/build.ts";
import { type Node, topological } from "../../graph/node.ts";
import { LIMITS } from "../../limits.ts";
import { Fault } from "../fault.ts";
import { isLaw } from "../names/vocabulary.ts";
import type { Context, Scope } from "./context.ts";
import { numberOf, type Value, valueOfNode, wholeNumber } from "./value.ts";

export function evaluateDraw(context: Context, { callee, args }: Call, scope: Scope): Value {
  const law = callee.text;
  if (scope.ranges > 0) {
    throw new Fault("bad-jump", `\`${law}\` inside a range could mean one draw, or one for each value`, {
      help: `Name the draws outside it: \`let e = ${law}(d)\` with \`e[i]\` for one each, or \`let e = ${law}()\` for one in all.`,
    });
  }
  const what = "the number of draws";
  const counts = args.map((arg) => numberOf(context.evaluate(arg, scope), what));
  const shape = counts.map((count) => wholeNumber(count, what, [1, LIMITS.dimension], "bad-value"));
  return valueOfNode(B.symbol(law, shape, true));
}

export function drawsIn(root: Node): Draw[] {
  return topological([root]).flatMap((symbol) =>
    symbol.op === "symbol" && isLaw(symbol.name) ? { law: symbol.name, symbol } : [],
  );
}
