// The best controls and the equation that is left, where the Hamiltonian has its optimum in closed form.
import { closedFormOf } from "../control/closed-form.ts";
import { substitute } from "../graph/substitute.ts";
import type { Equation } from "../problem.ts";
import { graphFormula } from "./derived.ts";
import { type Formula, named } from "./formula.ts";
import { equals } from "./notations.ts";
import type { Translator } from "./translate.ts";

export function policyFormulas(equation: Equation, translator: Translator): Formula[] {
  const form = closedFormOf(equation);
  if (form === undefined) return [];
  const variables = equation.controls?.variables ?? [];
  const [drift] = substitute(
    [equation.drift],
    variables.map(({ symbol }, j) => [symbol, form.home[j]]),
  );
  // A control with bounds is long to spell out, so f uses its name.
  const [f] = substitute(
    [form.f],
    variables.flatMap(({ symbol, low, high }, j) =>
      [...low, ...high].some(Number.isFinite) ? [[form.policy[j], symbol] as const] : [],
    ),
  );
  const lines = [
    ...variables.map(({ name }, j) => [name, form.policy[j]] as const),
    ["drift", drift] as const,
    ["f", f] as const,
  ];
  return lines.map(([name, graph]) => equals(named(name), graphFormula(equation, graph, translator)));
}
