// Turns what a method found into the public form of a result.

import { underControls } from "../../compiler/control/steering.ts";
import { evaluate } from "../../compiler/graph/evaluate.ts";
import { dependsOn, type Node } from "../../compiler/graph/node.ts";
import type { Equation, Problem } from "../../compiler/problem.ts";
import { hasObstacle } from "../../compiler/process/traits.ts";
import type { ErrorParts, Outcome, Point } from "../methods/method.ts";
import { controlsByName } from "./controls.ts";
import { derivativesOf } from "./derivatives.ts";
import { gradientErrorOf } from "./gradient-error.ts";
import { ERROR_PARTS, type ErrorPart, type Estimate, relativeErrorOf, toRows, toValue } from "./result.ts";
import type { Run } from "./run.ts";
import { withDigits } from "./significance.ts";

export interface Truth {
  /** k values. */
  readonly values: readonly number[];
  readonly from: "exact" | "reference";
}

function finite(values: readonly number[] | undefined): readonly number[] | undefined {
  return values?.every(Number.isFinite) ? values : undefined;
}

/** The known u(0, x0): from `exact` if it is finite there, else from `reference`. */
export function truthOf({ exact, reference, equation }: Problem): Truth | undefined {
  const { t, x } = equation.symbols;
  const start = new Map<Node, ArrayLike<number>>([
    [t, [0]],
    [x, equation.x0],
  ]);
  const values = exact && finite([...evaluate(exact, start)]);
  if (values) return { values, from: "exact" };
  return reference && { values: reference, from: "reference" };
}

/**
 * ∇u, as k·d values, from z = σᵀ∇u. Undefined where σ cannot be inverted. The equation's own graph stays finite there,
 * for the sake of f, so it is tried first on a vector w in general position: σ⁻ᵀw · σw must give |w|².
 */
export function gradientAt(equation: Equation, point: Point, z: readonly number[]): readonly number[] | undefined {
  const { diffusion, symbols, m } = equation;
  const { gradient, times } = diffusion;
  if (gradient === undefined) return undefined;
  // σ then depends on the policy, which z does not give.
  if (equation.controls?.variables.some(({ symbol }) => dependsOn(times, symbol))) return undefined;
  const at = (graph: Node, symbol: Node, value: readonly number[]): Float64Array =>
    evaluate(
      graph,
      new Map([
        [symbols.t, [point.t]],
        [symbols.x, point.x],
        [symbol, value],
      ]),
    );
  const w = z.map((_, i) => 1 + ((i * Math.SQRT2) % 1));
  const [back, forth] = [at(gradient, symbols.z, w), at(times, symbols.dW, w.slice(0, m))];
  const product = forth.reduce((sum, value, i) => sum + value * back[i], 0);
  const square = w.slice(0, m).reduce((sum, value) => sum + value * value, 0);
  return Math.abs(product / square - 1) < 1e-7 ? finite([...at(gradient, symbols.z, z)]) : undefined;
}

/** The part that takes the largest share of the error, with every component of a system counting alike. */
function largestPart(parts: ErrorParts, error: readonly number[]): ErrorPart | null {
  const shares = ERROR_PARTS.map((name) => parts[name].reduce((sum, part, i) => sum + (part && part / error[i]), 0));
  const largest = Math.max(...shares);
  return largest > 0 ? ERROR_PARTS[shares.indexOf(largest)] : null;
}

/** An error bar that is not finite is no bar, and JSON cannot hold it. */
function withFiniteError(outcome: Outcome): Outcome {
  const ofSlopes = outcome.derivatives?.flatMap(({ error, secondError }) => [...error, ...secondError]) ?? [];
  if (finite([...(outcome.error ?? []), ...ofSlopes])) return outcome;
  const warning = { code: "no-error-bar", message: "The error could not be bounded. Compare with `bsdec verify`." };
  const warnings = outcome.reliable ? [...outcome.warnings, warning] : outcome.warnings;
  const flagged = { ...outcome, reliable: false, warnings };
  return finite(outcome.error) ? flagged : { ...flagged, error: undefined, errorParts: undefined };
}

export function estimateOf(equation: Equation, run: Omit<Run, "history">, truth: Truth | undefined): Estimate {
  const outcome = withDigits(equation, withFiniteError(run.outcome));
  const { y0, error, errorParts: parts, loss } = outcome;
  const z0 = finite(outcome.z0);
  const controls = finite(outcome.controls);
  const held = underControls(equation, controls);
  const gradient = z0 && gradientAt(held, { t: 0, x: [...equation.x0] }, z0);
  const z0Error = z0 && finite(outcome.z0Error);
  const gradientError = gradient && z0Error && finite(gradientErrorOf(held, z0Error));
  const isOptimum = equation.k === 1 && (hasObstacle(equation) || equation.controls !== undefined);
  return {
    y0: toValue(y0),
    error: error ? toValue(error) : null,
    ...(isOptimum && error && { bounds: [y0[0] - error[0], y0[0] + error[0]] as const }),
    ...(outcome.optimality && { optimality: outcome.optimality }),
    ...(controls && { controls: controlsByName(equation, controls) }),
    status: outcome.reliable ? "ok" : "unreliable",
    warnings: outcome.warnings,
    ...(outcome.notices?.length && { notices: outcome.notices }),
    errorParts: parts
      ? { sampling: toValue(parts.sampling), timeStep: toValue(parts.timeStep), model: toValue(parts.model) }
      : null,
    spendOn: parts && error ? largestPart(parts, error) : null,
    z0: z0 ? toRows(z0, equation.k) : null,
    gradient: gradient ? toRows(gradient, equation.k) : null,
    z0Error: z0Error ? toRows(z0Error, equation.k) : null,
    gradientError: gradientError ? toRows(gradientError, equation.k) : null,
    ...(outcome.derivatives && { derivatives: derivativesOf(outcome.derivatives, equation.k) }),
    ...(outcome.region && { region: outcome.region }),
    loss: loss !== undefined && Number.isFinite(loss) ? loss : null,
    relativeError: relativeErrorOf(y0, truth?.values),
    seed: run.seed,
    iters: outcome.iters,
    paths: outcome.paths ?? null,
    steps: outcome.steps ?? null,
    seconds: run.seconds,
  };
}
