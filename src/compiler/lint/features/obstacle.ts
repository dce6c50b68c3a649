// Whether the obstacle fits g and `exact`.
import type { Diagnostic } from "../../diagnostics/diagnostic.ts";
import type { Equation } from "../../problem.ts";
import { FormulaProbe, type Inputs } from "../probe.ts";
import { type RuleContext, spanOf } from "../rule.ts";
import { firstDifference } from "./compare.ts";

/** u counts as on the obstacle within this share of their size. */
const CONTACT = 1e-6;

/** Whether y lies on the obstacle or below it, where the PDE need not hold. */
export function isStopped({ obstacle, symbols }: Equation, inputs: Inputs): boolean {
  const y = inputs.get(symbols.y) as Float64Array;
  const floor = obstacle && new FormulaProbe([obstacle]).at(inputs)[0];
  return floor?.some((value, i) => y[i] <= value + CONTACT * Math.abs(value)) ?? false;
}

export function obstacleAboveTerminal(context: RuleContext): Diagnostic[] {
  const { obstacle, g, stationary, initialValue } = context.equation;
  const miss = obstacle && !stationary && firstDifference(context, [g, obstacle], context.sample.ends, true);
  if (!miss) return [];
  return [
    {
      code: "obstacle-above-terminal",
      severity: "warning",
      message: `the obstacle is ${miss.wanted} at t = ${miss.time}, where ${initialValue ? "`initial`" : "g"} is only ${miss.found}`,
      span: spanOf(context, "obstacle"),
      help: "The larger of the two counts. If they are one payoff, name it with `let` and use it for both.",
    },
  ];
}

export function exactBelowObstacle(context: RuleContext): Diagnostic[] {
  const { exact, equation, sample } = context;
  const miss = exact && equation.obstacle && firstDifference(context, [exact, equation.obstacle], sample.inside, true);
  if (!miss) return [];
  return [
    {
      code: "exact-obstacle",
      severity: "error",
      message: `\`exact\` is ${miss.found} on a path at t = ${miss.time}, which is below the obstacle, ${miss.wanted}`,
      span: spanOf(context, "exact"),
      help: "u is never below the obstacle. Is this the value without early exercise?",
    },
  ];
}
