// Whether the time step is short enough for f and for the drift.

import { normalDraws } from "../../numerics/sequences.ts";
import { spectralRadius } from "../../numerics/spectrum.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import * as B from "../graph/build.ts";
import { pullback } from "../graph/differentiate.ts";
import { dependsOn, type Node, sizeOf } from "../graph/node.ts";
import { formatNumber, roundTo } from "../numbers.ts";
import { horizonOf } from "../problem.ts";
import { inputsAt } from "./inputs.ts";
import { affordable, FormulaProbe, type Inputs } from "./probe.ts";
import { type RuleContext, spanOf } from "./rule.ts";

const POWER_ITERATIONS = 6;
const MOST_POINTS = 7;

/** The median over points of the spectral radius of ∂output/∂input, by power iteration. */
function typicalRate(output: Node, input: Node, points: readonly Inputs[], work: number): number {
  if (!dependsOn(output, input)) return 0;
  const weights = B.symbol("weights", output.shape, true);
  const product = new FormulaProbe(pullback([[output, weights]], [input]));
  const rounds = input.shape.length === 0 ? 1 : POWER_ITERATIONS;
  if (product.cost * rounds > 40 * work) return 0;
  const first = normalDraws(1_618_033)(sizeOf(output.shape));
  const rates = affordable(affordable(points, 1, MOST_POINTS), product.cost * rounds, work).map((point) =>
    spectralRadius((v) => product.at(new Map(point).set(weights, v))[0], first, rounds),
  );
  const sorted = rates.filter(Number.isFinite).sort((a, b) => a - b);
  return sorted[(sorted.length - 1) >> 1] ?? 0;
}

export function stepTooLong(context: RuleContext): Diagnostic[] {
  const { equation, sample, work } = context;
  const { times, symbols } = equation;
  if (equation.stationary) return [];
  const longest = times.reduce((most, time, n) => Math.max(most, time - (times[n - 1] ?? 0)), 0);
  const points = [sample.start, ...sample.inside].map((point) => inputsAt(equation, point));
  const euler = equation.step.scheme === "euler";
  const driftRate = euler ? typicalRate(equation.drift, symbols.x, points, work) : 0;
  // Once the paths are unstable, the rates along them mean little; the one at the start does, if it shows the fault.
  const startRate = driftRate * longest > 1 ? typicalRate(equation.drift, symbols.x, points.slice(0, 1), work) : 0;
  const cases: [name: string, derivative: string, rate: number][] = [
    ["drift", "∂drift/∂x", startRate * longest > 1 ? startRate : driftRate],
    ["f", "∂f/∂y", typicalRate(equation.writtenF, symbols.y, context.states, work)],
  ];
  const found = cases.find(([, , rate]) => rate * longest > 1 + 1e-9);
  if (!found) return [];
  const [name, derivative, rate] = found;
  return [
    {
      code: "step-too-long",
      severity: "warning",
      message: `the time step ${formatNumber(longest, 3)} is too long for \`${name}\`, since ${derivative} is about ${formatNumber(rate, 3)} in size`,
      span: spanOf(context, name),
      help: `The step times that rate should be well below 1. Use N = ${Math.ceil(roundTo(2 * rate * horizonOf(equation), 2))} or more.`,
    },
  ];
}
