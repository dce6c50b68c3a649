// Whether paths start in the domain and leave it, and whether `exact` meets `boundary`.

import { normalDraws } from "../../../numerics/sequences.ts";
import { allFinite, largest } from "../../../numerics/vectors.ts";
import type { Diagnostic } from "../../diagnostics/diagnostic.ts";
import { depthOf } from "../../features.ts";
import * as B from "../../graph/build.ts";
import { gradient } from "../../graph/differentiate.ts";
import { dependsOn } from "../../graph/node.ts";
import { horizonOf } from "../../problem.ts";
import { toNoiseSpace } from "../../process/process.ts";
import { inputsAt } from "../inputs.ts";
import { FormulaProbe } from "../probe.ts";
import { type RuleContext, spanOf } from "../rule.ts";
import { LintWalker } from "../walker.ts";
import { firstDifference } from "./compare.ts";

/** The noise is multiplied by each of these, so that a boundary which few paths reach is not taken for one that none does. */
const BOLDNESS = [16, 4, 1];
/** Each with its mirror image. */
const BOLD_PATHS = 3;
const BOLD_STEPS = 20;
/** Noise across the edge that is this share of the noise at the start, or less, counts as none. */
const FAINT = 1e-3;

export function startsOutside(context: RuleContext): Diagnostic[] {
  if (new LintWalker(context.equation, context.work).isInside(0, context.equation.x0)) return [];
  return [
    {
      code: "starts-outside",
      severity: "warning",
      message: "x0 is not inside the domain, so the answer is `boundary` there",
      span: spanOf(context, "domain"),
      help: "`domain` says where the equation holds, not where paths end. Check it, and `x0`, which is 0 if absent.",
    },
  ];
}

export function neverLeaves(context: RuleContext): Diagnostic[] {
  const { equation, sample, work } = context;
  const { domain, jumps, dates, controls, stationary, symbols } = equation;
  if (!domain || sample.edges.length > 0 || controls || jumps.length > 0 || dates.some(({ x }) => x)) return [];
  const walker = new LintWalker(equation, work);
  if (dependsOn(domain.condition, symbols.t) || BOLD_STEPS * walker.stepCost > work) return [];
  // A stationary problem has no scale of time, so its steps grow fourfold from 1e-4 to 1e8.
  const times = Array.from({ length: BOLD_STEPS + 1 }, (_, n) =>
    stationary ? 1e-4 * (4 ** n - 1) : (horizonOf(equation) * n) / BOLD_STEPS,
  );
  for (const scale of BOLDNESS.flatMap((each) => [each, -each])) {
    const draw = normalDraws(1_414_213);
    for (let path = 0; path < BOLD_PATHS; path++) {
      const { end } = walker.path({
        times,
        noise: (_, dt) => draw(equation.m).map((value) => scale * value * Math.sqrt(dt)),
        accept: (next) => allFinite(next) && walker.isInside(0, next),
      });
      if (!end) return [];
    }
  }
  return [
    {
      code: "never-leaves",
      severity: "warning",
      message: "no path leaves the domain, even with far more noise",
      span: spanOf(context, "domain"),
      help: stationary
        ? "A stationary problem takes its values from where paths leave. Check the condition and the coefficients."
        : "It has no effect then. Check the direction and the level of each comparison.",
    },
  ];
}

export function exactOnBoundary(context: RuleContext): Diagnostic[] {
  const { exact, equation, sample } = context;
  const { domain, obstacle, symbols } = equation;
  if (!exact || !domain || sample.edges.length === 0) return [];
  // u need not reach the boundary's value at an edge that only the drift or a date crosses.
  const across = new FormulaProbe([toNoiseSpace(equation, gradient(depthOf(domain.faces), symbols.x))]);
  const [usual, ...noises] = [sample.start, ...sample.edges].map((point) =>
    largest(across.at(inputsAt(equation, point))[0]),
  );
  const edges = sample.edges.filter((_, i) => noises[i] > FAINT * usual);
  const wanted = obstacle ? B.max(domain.boundary, obstacle) : domain.boundary;
  const miss = equation.controls ? undefined : firstDifference(context, [exact, wanted], edges);
  if (!miss) return [];
  return [
    {
      code: "exact-boundary",
      severity: "error",
      message: `\`exact\` is ${miss.found} at the edge of the domain, where u must be ${miss.wanted}`,
      span: spanOf(context, "exact"),
      help: context.formulas.has("boundary")
        ? "The solution must meet `boundary` where paths leave."
        : "Without a `boundary`, u on leaving is g's formula.",
    },
  ];
}
