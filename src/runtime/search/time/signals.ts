// The parts of an equation that vary with time, each as a function of t alone.
//
// Every nonlinear operation is a signal of its own. So a small pulse is not lost beside a large term, nor behind a factor
// that is 0 where we look, and interval arithmetic stays tight although f as a whole may cancel.
import * as B from "../../../compiler/graph/build.ts";
import { evaluate } from "../../../compiler/graph/evaluate.ts";
import { branchOf } from "../../../compiler/graph/kinks.ts";
import { dependents, type Node, sizeOf, topological } from "../../../compiler/graph/node.ts";
import { substitute } from "../../../compiler/graph/substitute.ts";
import { type Equation, horizonOf } from "../../../compiler/problem.ts";
import { normalDraws } from "../../../numerics/sequences.ts";

/** Elements watched of one vector: of t alone, where each may have its own pulse, and of t and x. */
const MOST_ELEMENTS = { pure: 256, mixed: 8 };

export interface Signals {
  /** The nodes that depend on t alone. */
  readonly pure: readonly Node[];
  /** Those of them that something else uses. */
  readonly outermost: readonly Node[];
  /** A vector, from t. Undefined if nothing depends on t. */
  readonly values: Node | undefined;
  /**
   * For each element, the one that must be fast at the same time for it to count. A signal of t and x is taken at two
   * places, which are twins: a front that moves passes them at different times, and needs no finer grid.
   */
  readonly twins: readonly number[];
}

function isNonlinear(node: Node): boolean {
  if (node.op === "unary") return node.fn !== "neg" && node.fn !== "stop";
  return node.op === "binary" && !["add", "sub", "mul", "gate"].includes(node.fn);
}

function thinned(node: Node, most: number): Node {
  const size = sizeOf(node.shape);
  const count = Math.min(size, most);
  const indices = Array.from({ length: count }, (_, i) => Math.floor((i * size) / count));
  return B.gather(node, indices);
}

/** Every variable but t, at a place that one long step from x0 might reach. */
function somewhere(equation: Equation, draw: (count: number) => Float64Array): [Node, Node][] {
  const { t, dt, x, y, z, gradient, dW } = equation.symbols;
  const length = horizonOf(equation) / Math.PI;
  const noise = draw(equation.m).map((value) => value * Math.sqrt(length));
  const point = new Map<Node, Float64Array | number>().set(t, length).set(dt, length);
  const place = evaluate(equation.step.next, point.set(x, equation.x0).set(dW, noise));
  return [
    [x, B.constant(place, x.shape)],
    [y, B.constant(evaluate(equation.g, point.set(x, place)), y.shape)],
    [dt, B.scalar(equation.times[1])],
    ...[z, gradient, dW].map((symbol): [Node, Node] => [symbol, B.spread(0, symbol.shape)]),
  ];
}

export function signalsOf(equation: Equation, roots: readonly Node[]): Signals {
  const { t, ...others } = equation.symbols;
  const [fromTime, fromOthers] = [dependents(roots, [t]), dependents(roots, Object.values(others))];
  const timed = topological(roots).filter((node) => fromTime.has(node));
  const pure = timed.filter((node) => !fromOthers.has(node));
  if (timed.length === 0) return { pure, outermost: [], values: undefined, twins: [] };

  const mixed = timed.filter((node) => fromOthers.has(node));
  const used = new Set([...roots, ...mixed.flatMap((node) => node.args)]);
  const outermost = pure.filter((node) => used.has(node));
  // A quotient of a table's entries is a sawtooth inside an interpolation that may be quite smooth.
  const entries: Node[] = timed.filter((node) => "fn" in node && node.fn === "lookup");
  const tabled = dependents(roots, entries);
  const isSignal = (node: Node): boolean =>
    isNonlinear(node) &&
    !branchOf(node) &&
    !entries.includes(node) &&
    !(tabled.has(node) && "fn" in node && node.fn === "div");
  const own = pure.filter((node) => used.has(node) || isSignal(node));
  const shared = mixed.filter(isSignal);
  const draw = normalDraws(31_415_926);
  const samples = shared.map((node) => thinned(node, MOST_ELEMENTS.mixed));
  const copies = shared.length === 0 ? [] : [0, 1].map(() => substitute(samples, somewhere(equation, draw)));
  const values = B.concat([...copies.flat(), ...own.map((node) => thinned(node, MOST_ELEMENTS.pure))]);
  const half = samples.reduce((size, node) => size + node.shape[0], 0);
  const twins = Array.from({ length: values.shape[0] }, (_, i) => (i < 2 * half ? (i + half) % (2 * half) : i));
  return { pure, outermost, values, twins };
}
