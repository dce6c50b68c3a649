// Whether `exact` changes across each date as the `at` blocks say.

import type { Diagnostic } from "../../diagnostics/diagnostic.ts";
import { acrossDate, calendarOf, constrained } from "../../features.ts";
import * as B from "../../graph/build.ts";
import type { Node } from "../../graph/node.ts";
import { at, type Equation, horizonOf } from "../../problem.ts";
import { affordable } from "../probe.ts";
import { type RuleContext, spanOf } from "../rule.ts";
import { LintWalker } from "../walker.ts";
import { firstDifference } from "./compare.ts";

/** As a share of T: how far from a date its two sides are. Its root is below the tolerance, since a kink smooths like it. */
const APPROACH = 1e-11;
const MOST_DATES = 8;

/** u just before a time, from the graph of u just after it. */
export function justBefore(equation: Equation, time: number, after: Node): Node {
  const blocks = equation.dates.filter(({ times }) => times.includes(time));
  const x = blocks.find((block) => block.x)?.x ?? equation.symbols.x;
  return constrained(equation, at(equation, acrossDate(blocks, constrained(equation, after)), { x }));
}

export function exactAcrossDates(context: RuleContext): Diagnostic[] {
  const { exact, equation, sample, work } = context;
  if (!exact || equation.dates.length === 0) return [];
  const horizon = horizonOf(equation);
  const walker = new LintWalker(equation, work);
  const dates = [...calendarOf(equation.dates).keys()].filter((time) => time > 0 && time < horizon);
  for (const t of affordable(dates, 1, MOST_DATES)) {
    const [before, after] = [-1, 1].map((side) => at(equation, exact, { t: B.scalar(t + side * APPROACH * horizon) }));
    const points = sample.inside.filter(({ x }) => walker.isInside(t, x)).map((point) => ({ ...point, t }));
    const share = { ...context, work: work / MOST_DATES };
    const miss = firstDifference(share, [before, justBefore(equation, t, after)], points);
    if (!miss) continue;
    return [
      {
        code: "exact-date",
        severity: "error",
        message: `\`exact\` is ${miss.found} just ${equation.initialValue ? "after" : "before"} the date ${miss.time}, where the \`at\` block makes it ${miss.wanted}`,
        span: spanOf(context, "exact"),
        help: "At a date `x` is replaced first, and then `pay`, `domain` and `obstacle` act.",
      },
    ];
  }
  return [];
}
