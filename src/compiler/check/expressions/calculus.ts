// diff, grad, laplacian, hess and div.
import { type Call, type Expr, withoutParentheses } from "../../../../grammar/ast.ts";
import * as B from "../../graph/build.ts";
import { gradient } from "../../graph/differentiate.ts";
import { evaluate } from "../../graph/evaluate.ts";
import { pushforward } from "../../graph/forward.ts";
import { laplacian } from "../../graph/laplacian.ts";
import { dependsOn, type Node, type Shape, sizeOf, topological } from "../../graph/node.ts";
import { LIMITS } from "../../limits.ts";
import { AlreadyReported, Fault } from "../fault.ts";
import type { Context, Scope } from "./context.ts";
import { indexInto } from "./indexing.ts";
import { partials, spendingOnTables, unknownsOf } from "./solution.ts";
import { align, isScalar, jointAxes, lengthsOf, squeeze, type Value, valueOfNode, wrongShape } from "./value.ts";

export const DERIVATIVES: ReadonlySet<string> = new Set(["diff", "grad", "laplacian", "hess", "div"]);

/** About how many terms a Laplacian has for each term of its argument. */
const LAPLACIAN_GROWTH = 8;

/** Counts a derivative's graph against the limits. */
function charged({ budget }: Context, result: Node): Node {
  const nodes = topological([result]);
  budget.grow(nodes.length);
  for (const node of nodes) if (node.op !== "symbol") budget.spend(sizeOf(node.shape));
  return result;
}

/** Whether `e` has u in it, which only a `pde` may differentiate. */
function hasSolution({ symbols }: Context, name: string, e: Value): boolean {
  const uses = (...names: Parameters<typeof symbols.get>[0][]): boolean =>
    dependsOn(e.node, ...names.flatMap((each) => symbols.get(each) ?? []));
  if (uses("rate", "curvature", "hessian")) throw tooHigh();
  if (!uses("y", "z", "gradient", "dW")) return false;
  if (unknownsOf(symbols) && !uses("dW")) return true;
  throw new Fault("bad-derivative", `\`${name}\` needs an expression of t and x alone`, {
    help: "In f, only `grad(u)` is known. The time derivative and the second derivatives are already in the equation, through `diffusion`. To write them out, use `pde:` in place of `drift`, `diffusion` and `f`.",
  });
}

function tooHigh(): Fault {
  return new Fault("bad-derivative", "this is a derivative of u of too high an order", {
    help: "A `pde` is of first order in t and of second order in x, with no derivative by both.",
  });
}

function stateOf({ symbols }: Context, name: string): Node {
  const x = symbols.get("x");
  if (x) return x;
  throw new Fault("bad-derivative", `the argument of \`${name}\` does not use x`, { help: "Its derivative is 0." });
}

function requireScalar(name: string, e: Value): void {
  if (isScalar(e)) return;
  throw wrongShape(`the argument of \`${name}\``, "a scalar", e, "Reduce it first, as with `sum`, or take one entry.");
}

/** The derivatives whose keys, as `partials` takes them, `keyOf` gives for each flat position of `shape`. */
function derivatives(context: Context, name: string, e: Value, shape: Shape, keyOf: (at: number) => number): Node {
  hasSolution(context, name, e);
  context.budget.tensor(shape);
  const keys = new Float64Array(sizeOf(shape)).map((_, at) => keyOf(at));
  return B.reshape(charged(context, partials(context, e.node, stateOf(context, name), keys)), shape);
}

/** Of each element, along a new last axis. */
function jacobian(context: Context, name: string, e: Value): Value {
  const shape = [...e.node.shape, ...stateOf(context, name).shape];
  return valueOfNode(
    derivatives(context, name, e, shape, (at) => at),
    e.axes,
  );
}

/** Along the last axis. */
function divergence(context: Context, name: string, field: Value): Value {
  const [d] = stateOf(context, name).shape;
  const diagonal = derivatives(context, name, field, field.node.shape, (at) => at * d + (at % d));
  return valueOfNode(field.shape.length === 0 ? diagonal : B.sum(diagonal), field.axes);
}

function inSpace(context: Context, name: string, e: Value, derive: (scalar: Node, x: Node) => Node): Value {
  requireScalar(name, e);
  const x = stateOf(context, name);
  const leading = lengthsOf(e.axes);
  if (sizeOf(leading) > LIMITS.derivativesInRange) {
    throw new Fault("too-large", `\`${name}\` is taken for each of ${sizeOf(leading)} values of a range`, {
      help: `The limit is ${LIMITS.derivativesInRange}. Differentiate the whole sum instead, or index the gradient: \`grad(e)[i]\`.`,
    });
  }
  const { node } = squeeze(e);
  const parts = Array.from({ length: sizeOf(leading) }, (_, i) => charged(context, derive(B.gather(node, [i], []), x)));
  return valueOfNode(B.reshape(B.concat(parts), [...leading, ...parts[0].shape]), e.axes);
}

/** ∇u, if `e` is u or, in a system, some of its components. */
function gradientOfSolution({ symbols, budget }: Context, e: Value): Value | undefined {
  const y = symbols.get("y");
  const picked = e.node.op === "gather" && e.node.args[0] === y ? e.node.indices : undefined;
  if (e.node !== y && !picked) return undefined;
  const whole = symbols.get("gradient");
  if (!whole) throw new AlreadyReported();
  if (!picked) return valueOfNode(whole, e.axes);
  if (e.shape.length === 2) return undefined;
  const d = whole.shape[1];
  budget.tensor([picked.length, d]);
  const table = new Int32Array(picked.length * d).map((_, at) => picked[Math.floor(at / d)] * d + (at % d));
  return valueOfNode(B.gather(whole, table, [...e.node.shape, d]), e.axes);
}

/** With u in it, `e` may have an entry for each equation of a system. */
function grad(context: Context, name: string, e: Value): Value {
  const direct = gradientOfSolution(context, e);
  if (direct) return direct;
  if (!hasSolution(context, name, e)) return inSpace(context, name, e, gradient);
  if (e.shape.length === 2) requireScalar(name, e);
  return jacobian(context, name, squeeze(e));
}

function inTime(context: Context, e: Value, t: Node): Value {
  const unknowns = hasSolution(context, "diff", e) ? unknownsOf(context.symbols) : undefined;
  if (!unknowns) return valueOfNode(charged(context, pushforward(e.node, [[t, 1]])), e.axes);
  if (dependsOn(e.node, unknowns.gradient)) throw tooHigh();
  const change = pushforward(e.node, [
    [t, 1],
    [unknowns.y, unknowns.rate],
  ]);
  return valueOfNode(charged(context, change), e.axes);
}

/** The coordinates, counted from 0, if `variable` is x or some of its entries. */
function coordinatesOf({ node, axes }: Value, x: Node | undefined): Value | undefined {
  const source = node.op === "gather" || node.op === "reshape" ? node.args[0] : node;
  if (source !== x) return undefined;
  const indices = node.op === "gather" ? node.indices : new Int32Array(x.shape[0]).map((_, i) => i);
  return valueOfNode(B.constant(indices, node.shape), axes);
}

/** Each element of `e` by one coordinate, for all the values of the enclosing ranges at once. */
function byCoordinate(context: Context, e: Value, coordinate: Value): Value {
  const [d] = stateOf(context, "diff").shape;
  const axes = jointAxes([e, coordinate]);
  const shape = [...lengthsOf(axes), ...e.shape];
  context.budget.tensor(shape);
  const positions = new Float64Array(sizeOf(e.node.shape)).map((_, at) => at);
  const [elements, coordinates] = [valueOfNode(B.constant(positions, e.node.shape), e.axes), coordinate].map((table) =>
    evaluate(align(table, axes, e.shape)),
  );
  return valueOfNode(
    derivatives(context, "diff", e, shape, (at) => elements[at] * d + coordinates[at]),
    axes,
  );
}

/** One reverse pass gives the whole gradient of a scalar of t and x, but it takes a pass for each value of a range. */
function prefersGradient(context: Context, e: Value): boolean {
  if (gradientOfSolution(context, e)) return true;
  return !hasSolution(context, "diff", e) && sizeOf(lengthsOf(e.axes)) <= LIMITS.derivativesInRange;
}

function diff(context: Context, e: Value, by: Expr, scope: Scope): Value {
  const [t, x] = [context.symbols.get("t"), context.symbols.get("x")];
  const inner = withoutParentheses(by);
  const variable = context.evaluate(inner, scope);
  if (variable.node === t) return inTime(context, e, t);
  const coordinates = coordinatesOf(variable, x);
  if (coordinates && isScalar(e) && (!isScalar(coordinates) || prefersGradient(context, e))) {
    if (inner.kind === "index" && context.evaluate(inner.target, scope).node === x)
      return indexInto(context, grad(context, "diff", e), inner.indices, scope);
    if (variable.node === x && isScalar(variable)) return grad(context, "diff", e);
  }
  if (coordinates && isScalar(coordinates) && e.shape[0] !== 0) return byCoordinate(context, e, squeeze(coordinates));
  throw new Fault("bad-derivative", "`diff` differentiates by t, or by one coordinate of x", {
    span: by.span,
    help: "Write `diff(e, t)`, `diff(e, x[1])`, or `grad(e)` for all the coordinates.",
  });
}

function laplacianOf(context: Context, e: Value): Value {
  if (hasSolution(context, "laplacian", e)) return divergence(context, "laplacian", grad(context, "laplacian", e));
  return inSpace(context, "laplacian", e, (scalar, x) => {
    // Charged beforehand too, so that a graph that is sure to pass the limit is never built.
    context.budget.grow(LAPLACIAN_GROWTH * topological([scalar]).length);
    return laplacian(scalar, x, spendingOnTables(context.budget));
  });
}

function hess(context: Context, e: Value): Value {
  requireScalar("hess", e);
  const unknowns = unknownsOf(context.symbols);
  if (e.node === unknowns?.y) return valueOfNode(unknowns.hessian);
  return jacobian(context, "hess", grad(context, "hess", e));
}

function div(context: Context, field: Value): Value {
  const [d] = stateOf(context, "div").shape;
  if ((field.shape.at(-1) ?? 1) === d) return divergence(context, "div", field);
  const help = "It has an entry for each coordinate, as `a * grad(u)` has.";
  throw wrongShape("the argument of `div`", `a vector of ${d}`, field, help);
}

export function evaluateDerivative(context: Context, { callee, args }: Call, scope: Scope): Value {
  const e = context.evaluate(args[0], scope);
  switch (callee.text) {
    case "diff":
      return args.slice(1).reduce((value, by) => diff(context, value, by, scope), e);
    case "grad":
      return grad(context, "grad", e);
    case "hess":
      return hess(context, e);
    case "div":
      return div(context, e);
    default:
      return laplacianOf(context, e);
  }
}
