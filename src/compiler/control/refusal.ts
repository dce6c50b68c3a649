// Why `guided` cannot take an equation's controls, if it cannot.

import { inverse } from "../../numerics/factorisations.ts";
import { expand } from "../analysis/expand.ts";
import type { Control } from "../features.ts";
import * as B from "../graph/build.ts";
import { gradient } from "../graph/differentiate.ts";
import { evaluate } from "../graph/evaluate.ts";
import { pushforward } from "../graph/forward.ts";
import { dependsOn, type Node } from "../graph/node.ts";
import { type Equation, horizonOf } from "../problem.ts";
import { hasObstacle } from "../process/traits.ts";
import { closedFormOf } from "./closed-form.ts";
import { controlsDiffusion, costOf, hamiltonianOf, symbolicHessian, variancesOf } from "./hamiltonian.ts";
import { parabolaOf } from "./parabola.ts";
import { rangeOf } from "./ranges.ts";

/** With a full σ the Hessian is measured entry by entry, at the square of d on each path. */
const LARGEST_FULL_DIFFUSION = 32;
/** As shares: of x0, of each variance, and of the length of a move. */
const [NEARBY, RIDGE, UNSPANNED] = [1e-3, 1e-8, 1e-2];

/** Why the cost has no least value over an entry that is not bounded on both sides, if its form shows that. */
function runaway(cost: Node, { name, symbol, low, high }: Control): string | undefined {
  const { slope, curvature } = parabolaOf(cost, symbol) ?? {};
  if (slope === undefined || curvature === undefined || !B.isConstant(curvature)) return undefined;
  const [slopes, bends] = [B.isConstant(slope) ? evaluate(slope) : undefined, evaluate(curvature)];
  for (const [i, bend] of bends.entries()) {
    const falls = (end: number): boolean => !Number.isFinite(end) && (bend < 0 || !slopes || slopes[i] * end < 0);
    if (bend > 0 || !(falls(low[i]) || falls(high[i]))) continue;
    const form = bend < 0 ? "curves the wrong way" : "is linear";
    return `the control \`${name}\` has no best value, since the Hamiltonian ${form} in it and it lacks a bound: give it \`low\` and \`high\`, or a cost that grows as its square`;
  }
  return undefined;
}

/** Whether a change of the control moves x, at x0, in a direction that the noise does not span. */
function movesWithoutNoise(equation: Equation, control: Control): boolean {
  const { controls, d, diffusion, drift, symbols, writtenF, x0 } = equation;
  const point = new Map<Node, number | Float64Array>([[symbols.t, horizonOf(equation) / Math.PI]]);
  // Near x0, since a noise may vanish at a point by chance.
  const generic = (i: number): number => 0.5 + ((i * Math.SQRT2) % 1) / 2;
  const near = x0.map((x, i) => x + NEARBY * generic(i) * (Math.abs(x) || 1));
  point.set(symbols.x, near).set(symbols.y, 1).set(symbols.z, new Float64Array(equation.m));
  point.set(symbols.gradient, new Float64Array(d));
  for (const each of controls?.variables ?? []) point.set(each.symbol, rangeOf(equation, each).nominal);
  const change = B.constant(
    control.low.map((_, i) => generic(i)),
    control.symbol.shape,
  );
  const whole = B.add(drift, gradient(writtenF, symbols.gradient));
  const move = evaluate(pushforward(whole, [[control.symbol, change]]), point);
  const variances = evaluate(variancesOf(equation), point);
  if (move.some((each, i) => each !== 0 && variances[i] === 0)) return true;
  if (diffusion.kind !== "matrix") return false;
  // With a ridge r, r (σσᵀ + r)⁻¹ leaves only the part of a vector that σ does not span.
  const covariance = evaluate(B.matmul(diffusion.value, B.transpose(diffusion.value)), point);
  const ridges = variances.map((variance) => RIDGE * variance || 1);
  const inverted = inverse(
    covariance.map((each, at) => each + (at % (d + 1) === 0 ? ridges[at / (d + 1)] : 0)),
    d,
  );
  if (inverted === undefined) return false;
  const left = evaluate(B.mul(B.constant(ridges), B.matvec(B.constant(inverted, [d, d]), B.constant(move))));
  return Math.hypot(...left) > UNSPANNED * Math.hypot(...move);
}

/** A clause with no full stop. */
export function controlRefusal(equation: Equation): string | undefined {
  const { controls, d, diffusion, drift, step, symbols, writtenF } = equation;
  if (controls === undefined) return undefined;
  const isShaken = controlsDiffusion(equation);
  const cost = costOf(equation, hamiltonianOf(equation, isShaken ? symbolicHessian(d) : undefined));
  for (const control of controls.variables) {
    const reason = runaway(cost, control);
    if (reason) return reason;
  }
  if (step.scheme === "custom") {
    if (isShaken) return "it does not take a control of the diffusion together with a `step`";
    const unused = controls.variables.find(({ symbol }) => dependsOn(drift, symbol) && !dependsOn(step.next, symbol));
    if (unused) return `the control \`${unused.name}\` is in \`drift\` but not in \`step\``;
  }
  if (equation.regional) return "it does not take a control together with a `region`";
  if (closedFormOf(equation)) return undefined;

  const learnt = "a control whose policy must be learnt";
  if (equation.jumps.length > 0) return `it does not take a \`jump\` together with ${learnt}`;
  if (hasObstacle(equation)) return `it does not take an \`obstacle\` together with ${learnt}`;
  const terms = expand(writtenF, [symbols.gradient]);
  if (typeof terms === "string" || terms.length > 2)
    return `it does not take an f that is nonlinear in \`grad(u)\` together with ${learnt}`;
  if (diffusion.kind === "matrix" && d > LARGEST_FULL_DIFFUSION)
    return `it takes a diffusion that is a full matrix together with ${learnt} only up to d = ${LARGEST_FULL_DIFFUSION}`;
  const unseen = controls.variables.find((control) => movesWithoutNoise(equation, control));
  return (
    unseen &&
    `the policy for the control \`${unseen.name}\` must be learnt, but it moves x in a direction that has no noise to learn from: add some, or make its cost quadratic`
  );
}
