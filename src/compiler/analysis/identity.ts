// Decides whether a graph is zero for all values of its variables.
import { uniformValue } from "../graph/build.ts";
import { applyOperation, evaluateAll } from "../graph/evaluate.ts";
import { type Node, sizeOf, topological } from "../graph/node.ts";

const POINTS = 3;

/** A sum counts as zero when it is this small against the sum of its terms' sizes: float64 rounding, with room. */
const CANCELLATION = 1e-12;

const RATIONAL_FUNCTIONS = new Set(["neg", "stop", "add", "sub", "mul", "gate", "div", "sum"]);

/** A variable, or the result of anything but + − × ÷ and moving elements about. */
function isUnknown(node: Node): boolean {
  return node.op === "symbol" || node.op === "select" || ("fn" in node && !RATIONAL_FUNCTIONS.has(node.fn));
}

/** What each node would be if no term cancelled another. */
function sizesOf(order: readonly Node[], values: ReadonlyMap<Node, Float64Array>): Map<Node, Float64Array> {
  const sizes = new Map<Node, Float64Array>();
  const absolute = (node: Node): Float64Array => (values.get(node) as Float64Array).map(Math.abs);
  for (const node of order) {
    const args = node.args.map((arg) => sizes.get(arg) as Float64Array);
    if (node.op === "const" || isUnknown(node)) sizes.set(node, absolute(node));
    else if (node.op === "unary") sizes.set(node, args[0]);
    else if (node.op !== "binary") sizes.set(node, applyOperation(node, args));
    else if (node.fn === "div") sizes.set(node, applyOperation(node, [args[0], absolute(node.args[1])]));
    else sizes.set(node, applyOperation({ ...node, fn: node.fn === "sub" ? "add" : node.fn }, args));
  }
  return sizes;
}

/**
 * Every function call, kink and branch becomes a free unknown of its own. What is left is a rational function, which is
 * either zero everywhere or zero almost nowhere, so generic points decide. A term that only acts far from the paths,
 * such as max(x − 1000, 0), is thus never taken for zero; an identity such as sin² + cos² = 1 goes unseen.
 */
export function vanishes(root: Node): boolean {
  const known = uniformValue(root);
  if (known !== undefined) return known === 0;
  const order = topological([root], isUnknown);
  // Lehmer's generator, mapped to [0.5, 1.5).
  let state = 20_170_615;
  const generic = (): number => {
    state = (state * 48_271) % 2_147_483_647;
    return 0.5 + state / 2_147_483_647;
  };
  for (let point = 0; point < POINTS; point++) {
    const unknowns = order.filter(isUnknown).map((node) => [node, new Float64Array(sizeOf(node.shape)).map(generic)]);
    const values = evaluateAll([root], new Map(unknowns as [Node, Float64Array][]));
    const size = sizesOf(order, values).get(root) as Float64Array;
    const cancels = (value: number, i: number): boolean =>
      Number.isFinite(value) && Math.abs(value) <= CANCELLATION * size[i];
    if (!values.get(root)?.every(cancels)) return false;
  }
  return true;
}
