// A cost that is a polynomial of degree 2 or less in one control, and the point at which it is least.
import { expand } from "../analysis/expand.ts";
import { vanishes } from "../analysis/identity.ts";
import * as B from "../graph/build.ts";
import { gradient } from "../graph/differentiate.ts";
import { evaluate } from "../graph/evaluate.ts";
import { dependsOn, type Node } from "../graph/node.ts";
import { substitute } from "../graph/substitute.ts";

/** slope·a + ½ aᵀQa, beside what does not use a. All are in the shape of a. */
export interface Parabola {
  readonly slope: Node;
  /** The diagonal of Q, if it has no other entries. */
  readonly curvature: Node | undefined;
  /** Qa, as a graph of a. */
  readonly product: Node;
}

/** The ends of a control's range, in its shape. */
export interface Box {
  readonly low: Node;
  readonly high: Node;
}

/** Constant where it is the same for all values of its variables, and a scalar where its entries are alike. */
function tidy(node: Node): Node {
  if (vanishes(node)) return B.spread(0, node.shape);
  return B.isConstant(node) ? constantOf(evaluate(node), node) : node;
}

/** Numbers in the shape of a graph, as one number if they are all alike. */
export function constantOf(values: Float64Array, { shape }: Pick<Node, "shape">): Node {
  return values.every((each) => each === values[0]) ? B.spread(values[0], shape) : B.constant(values, shape);
}

/** The diagonal of the Jacobian of `slope`, if that has no other entries. */
export function separateCurvature(slope: Node, control: Node): Node | undefined {
  const [rowSums, v] = [gradient(B.total(slope), control), B.symbol("v", control.shape, true)];
  return vanishes(B.sub(gradient(B.total(B.mul(v, slope)), control), B.mul(v, rowSums))) ? rowSums : undefined;
}

export function parabolaOf(cost: Node, control: Node): Parabola | undefined {
  const terms = expand(cost, [control]);
  if (typeof terms === "string" || terms.length > 3) return undefined;
  const zero = B.spread(0, control.shape);
  const [slope, product] = [1, 2].map((degree) => (terms[degree] ? gradient(terms[degree], control) : zero));
  const curvature = separateCurvature(product, control);
  const anywhere = (node: Node): Node =>
    tidy(dependsOn(node, control) ? substitute([node], [[control, zero]])[0] : node);
  return { slope: anywhere(slope), curvature: curvature && anywhere(curvature), product };
}

/** 2 if every entry is surely positive, 1 if none is negative, else 0. It goes by the form of the graph alone. */
export function positivity(node: Node, time?: Node): number {
  if (B.isConstant(node)) return evaluate(node).reduce((least, each) => Math.min(least, Math.sign(each) + 1), 2) || 0;
  if (node === time) return 1;
  const of = (index: number): number => positivity(node.args[index], time);
  if (node.op === "view" || node.op === "reshape" || node.op === "gather") return of(0);
  if (!("fn" in node)) return 0;
  switch (node.fn) {
    case "exp":
    case "cosh":
    case "sigmoid":
      return 2;
    case "abs":
    case "sqrt":
      return Math.max(1, of(0));
    case "sum":
    case "pow":
      return of(0);
    case "add":
      return of(0) && of(1) && Math.max(of(0), of(1));
    case "mul":
    case "div":
      return node.args[0] === node.args[1] ? Math.max(1, of(0)) : Math.min(of(0), of(1));
    default:
      return 0;
  }
}

/** Leaves out an end that is infinite throughout. */
export function clampTo(value: Node, { low, high }: Box): Node {
  const raised = B.uniformValue(low) === Number.NEGATIVE_INFINITY ? value : B.max(value, low);
  return B.uniformValue(high) === Number.POSITIVE_INFINITY ? raised : B.min(raised, high);
}

/** Where slope·a + ½ curvature·a² is least, entry by entry. Unless it is surely convex, the box must be finite. */
export function leastOfParabola(slope: Node, curvature: Node, box: Box, time?: Node): Node {
  const { low, high } = box;
  if (B.uniformValue(curvature) === 0) return B.select(B.lt(slope, 0), high, low);
  const isConstant = B.isConstant(curvature);
  const factor = isConstant ? tidy(B.div(-1, curvature)) : undefined;
  const vertex = clampTo(factor ? B.mul(factor, slope) : B.neg(B.div(slope, curvature)), box);
  if (positivity(curvature, time) === 2) return vertex;
  // The cost rises from one end to the other by the width times its slope in the middle.
  const end = B.select(B.lt(B.add(slope, B.mul(curvature, B.mul(0.5, B.add(low, high)))), 0), high, low);
  return B.select(B.lt(0, curvature), vertex, end);
}
