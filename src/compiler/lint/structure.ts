// Problems that are well formed, but probably not what was meant.

import { withoutParentheses } from "../../../grammar/ast.ts";
import { normalDraws } from "../../numerics/sequences.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import * as B from "../graph/build.ts";
import { pullback } from "../graph/differentiate.ts";
import { dependsOn } from "../graph/node.ts";
import { inputsAt } from "./inputs.ts";
import { affordable, FormulaProbe } from "./probe.ts";
import { type RuleContext, spanOf } from "./rule.ts";

export function vectorTerminal(context: RuleContext): Diagnostic[] {
  const { d, k } = context.equation;
  const written = context.formulas.get("g")?.value.origin?.expr;
  if (k !== d || d === 1 || (written && withoutParentheses(written).kind === "list")) return [];
  const span = spanOf(context, "g");
  const edits = [
    { span: { start: span.start, end: span.start }, text: "sum(" },
    { span: { start: span.end, end: span.end }, text: ")" },
  ];
  return [
    {
      code: "vector-terminal",
      severity: "warning",
      message: `${context.formulas.get("g")?.item.name.text} has ${d} components, one for each coordinate, so this is a system of ${d} equations`,
      span,
      help: "Is a `sum` or a `norm` missing? If the system is meant, add `# bsdec: ignore[vector-terminal]`.",
      fix: { title: "Take the `sum`", edits },
    },
  ];
}

/** For each coordinate, whether no noise reaches it at any of the points. */
function silentCoordinates({ equation, sample, work }: RuleContext): boolean[] {
  const noise = new FormulaProbe([equation.diffusion.times]);
  const silent = Array.from({ length: equation.d }, () => true);
  for (const point of [sample.start, ...affordable(sample.inside, noise.cost, work)]) {
    const [shift] = noise.at(inputsAt(equation, point));
    for (let i = 0; i < shift.length; i++) if (shift[i] !== 0) silent[i] = false;
    if (!silent.includes(true)) break;
  }
  return silent;
}

/** The first coordinate without noise whose component of `grad(u)` f takes from z, or −1. */
function lostComponent({ equation, states }: RuleContext, silent: readonly boolean[]): number {
  const [driver, { gradient }] = [equation.writtenF, equation.symbols];
  if (equation.needsGradient || !silent.includes(true) || !dependsOn(driver, gradient)) return -1;
  const draw = normalDraws(2_718_281);
  const slope = new FormulaProbe(pullback([[driver, B.constant(draw(equation.k), driver.shape)]], [gradient]));
  for (const state of affordable(states, 1, 4)) {
    const [slopes] = slope.at(new Map(state).set(gradient, draw(equation.k * equation.d)));
    const at = slopes.findIndex((value, i) => silent[i % equation.d] && Math.abs(value) > 0);
    if (at >= 0) return at % equation.d;
  }
  return -1;
}

export function degenerateDiffusion(context: RuleContext): Diagnostic[] {
  const { equation } = context;
  // A jump moves X by itself, and may take it to where there is noise.
  if (equation.jumps.length > 0) return [];
  const silent = silentCoordinates(context);
  const lost = lostComponent(context, silent);
  if (lost >= 0) {
    return [
      {
        code: "no-gradient",
        severity: "error",
        message: `f depends on \`grad(u)[${lost + 1}]\`, which cannot be recovered from z, because that coordinate stays where its diffusion is zero`,
        span: spanOf(context, "f"),
        help: "Check `x0`, which is 0 if absent. If the coordinate is meant to have no noise, write 0 for its diffusion.",
      },
    ];
  }
  // A `pde` with no second-order terms says plainly that it is of first order.
  if (
    silent.includes(false) ||
    equation.controls ||
    context.derivation?.factors.every((factor) => B.uniformValue(factor) === 0)
  )
    return [];
  const atOrigin = dependsOn(equation.diffusion.times, equation.symbols.x) && equation.x0.every((entry) => entry === 0);
  return [
    {
      code: "zero-diffusion",
      severity: "warning",
      message: "the diffusion is zero along the paths, so they are all the same",
      span: spanOf(context, "diffusion"),
      help: atOrigin
        ? "It vanishes at x0 = 0, and X never leaves. Is `x0` missing?"
        : "Without noise the equation is of first order, and z is 0.",
    },
  ];
}
