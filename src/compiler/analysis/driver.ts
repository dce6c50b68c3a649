// The forms of the driver f that a solver without a network can use. Each function gives the form, or why f lacks it.

import * as B from "../graph/build.ts";
import { gradient, pullback } from "../graph/differentiate.ts";
import { evaluate } from "../graph/evaluate.ts";
import { dependsOn, type Node, topological } from "../graph/node.ts";
import { substitute } from "../graph/substitute.ts";
import { at, type Equation } from "../problem.ts";
import { jumpsCommute } from "../process/jumps.ts";
import { hasExactStep } from "../process/process.ts";
import { expand } from "./expand.ts";
import { vanishes } from "./identity.ts";

export interface Refusal {
  /** A clause about f, such as "f uses z". */
  readonly reason: string;
}

/** f = source + linear + quadratic · |z|². */
export interface LinearDriver {
  /** In the shape of y, from t and x. */
  readonly source: Node;
  /** Linear in y and z, with coefficients from t and x. */
  readonly linear: Node;
  /** Where this is not 0, there is one equation and f does not use y, so that exp(2 · quadratic · u) solves a linear one. */
  readonly quadratic: number;
}

/** f = Σ coefficients[j] · yʲ, each a scalar from t and x. */
export interface PolynomialDriver {
  readonly coefficients: readonly Node[];
}

/** The value of a graph of t and x, flattened, if it is the same for all of them. */
export function constantValue(equation: Equation, graph: Node): Float64Array | undefined {
  const { t, x } = equation.symbols;
  const elsewhere = at(equation, graph, { t: B.symbol("t", [], false), x: B.symbol("x", x.shape, true) });
  if (dependsOn(graph, t, x) && !vanishes(B.sub(graph, elsewhere))) return undefined;
  // Any point will do, but a quotient such as x / x has no value at some.
  for (const point of [equation.x0, equation.x0.map((_, i) => 1 + 1 / (i + Math.PI))]) {
    const bindings = new Map<Node, Float64Array | number>([[t, equation.times[1] / Math.PI]]).set(x, point);
    const value = evaluate(graph, bindings);
    if (value.every(Number.isFinite)) return value;
  }
  return undefined;
}

/**
 * `grad(u)` divides z by σ where σ is not 0. Where it is, z is 0 too and its coefficient does not matter, so a
 * coefficient of z may be judged as if the division were always made: x / (σ x) is then the constant 1 / σ.
 */
export function withPlainDivision(equation: Equation, coefficient: Node): Node {
  const selections = topological([coefficient]).filter((node) => node.op === "select");
  const recovered = selections.length > 0 ? equation.diffusion.gradient : undefined;
  if (recovered === undefined) return coefficient;
  const inGradient = new Set(topological([recovered]));
  const guards = selections.filter((node) => {
    const [condition, , quotient] = node.args;
    return inGradient.has(node) && quotient === B.div(1, condition.args[0] ?? 1);
  });
  return substitute(
    [coefficient],
    guards.map((node) => [node, B.spread(node.args[2], node.shape)]),
  )[0];
}

/** f from t, x and y alone. */
export function driverWithoutZ(equation: Equation): { readonly f: Node } | Refusal {
  const { z } = equation.symbols;
  if (!dependsOn(equation.f, z)) return { f: equation.f };
  const terms = expand(equation.f, [z]);
  return typeof terms === "string" || terms.length > 1 ? { reason: "f uses z" } : { f: terms[0] };
}

export function polynomialDriver(equation: Equation): PolynomialDriver | Refusal {
  if (equation.k > 1) return { reason: `this is a system of ${equation.k} equations` };
  const free = driverWithoutZ(equation);
  if ("reason" in free) return free;
  const terms = expand(free.f, [equation.symbols.y]);
  if (typeof terms === "string") return { reason: `f ${terms} y` };
  return { coefficients: terms.map((term) => at(equation, term, { y: B.scalar(1) })) };
}

/** The c for which a quadratic form in y and z is c |z|². */
function multipleOfSquaredNorm(equation: Equation, form: Node): number | undefined {
  const { z } = equation.symbols;
  const unit = B.constant(new Float64Array(equation.m).fill(1, 0, 1), z.shape);
  const factor = constantValue(equation, at(equation, form, { y: B.scalar(0), z: unit }))?.[0];
  if (factor === undefined) return undefined;
  // By gradients, so that one odd coordinate among thousands is not lost in the sum.
  const alike = vanishes(B.sub(gradient(form, z), B.mul(2 * factor, z)));
  return alike && vanishes(gradient(form, equation.symbols.y)) ? factor : undefined;
}

export function linearDriver(equation: Equation): LinearDriver | Refusal {
  const { y, z } = equation.symbols;
  const used = [dependsOn(equation.f, y) && "y", dependsOn(equation.f, z) && "z"].filter(Boolean);
  const terms = expand(equation.f, [y, z]);
  if (typeof terms === "string") return { reason: `f ${terms} ${used.join(" or ")}` };
  const [source, linear = B.spread(0, y.shape), form] = terms;
  if (form === undefined) return { source, linear, quadratic: 0 };

  const degree = `f has degree ${terms.length - 1} in ${used.join(" and ")}`;
  if (terms.length > 3 || equation.k > 1 || !dependsOn(form, z)) return { reason: degree };
  const quadratic = multipleOfSquaredNorm(equation, withPlainDivision(equation, form));
  if (quadratic === undefined) return { reason: "the quadratic part of f is not a constant times |z|²" };
  if (!vanishes(gradient(linear, y))) return { reason: "f has a term in y beside its |z|²" };
  if (equation.jumps.length > 0) return { reason: "f has a term in |z|², which no transform removes beside a `jump`" };
  return { source, linear, quadratic };
}

/** weightᵀA and weightᵀB, as constants where they are, as `dot(x, grad(u))` makes B for a geometric motion. */
export function coefficientsOf(equation: Equation, linear: Node, weight: B.Operand): Node[] {
  const { y, z } = equation.symbols;
  return pullback([[linear, weight]], [y, z]).map((each, ofZ) => {
    if (equation.k > 1) return each;
    const value = constantValue(equation, ofZ ? withPlainDivision(equation, each) : each);
    return value ? B.constant(value, each.shape) : each;
  });
}

/** Whether the step is exact, with its jumps, and the source and the slopes of f are constants. A system must have no slopes. */
export function hasConstantCoefficients(
  equation: Equation,
  { linear, source }: Omit<LinearDriver, "quadratic">,
): boolean {
  if (!hasExactStep(equation) || !jumpsCommute(equation) || !constantValue(equation, source)) return false;
  return equation.k > 1 ? B.uniformValue(linear) === 0 : coefficientsOf(equation, linear, 1).every(B.isConstant);
}

/** Whether one step from 0 to T has no bias, if it integrates the linear part of f exactly. */
export function isExactInOneStep(equation: Equation): boolean {
  if (equation.needsGradient || !hasExactStep(equation)) return false;
  const driver = linearDriver(equation);
  return !("reason" in driver) && driver.quadratic === 0 && hasConstantCoefficients(equation, driver);
}
