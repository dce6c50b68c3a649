import * as B from "./build.ts";
import { intern } from "./intern.ts";
import { type Node, sameShape, topological } from "./node.ts";

/** The same operation on other arguments of the same shapes, simplified afresh. */
export function rebuild(node: Node, args: readonly Node[]): Node {
  if (args.every((arg, i) => arg === node.args[i])) return node;
  const [a, b, c] = args;
  switch (node.op) {
    case "unary":
      return node.fn === "lookup" ? B.lookup(node.table, a) : B.unary(node.fn, a);
    case "binary":
      return B.binary(node.fn, a, b);
    case "select":
      return B.select(a, b, c);
    case "view":
      return B.view(a, node.axes, node.shape);
    case "reshape":
      return B.reshape(a, node.shape);
    case "reduce":
      return B.reduce(node.fn, a);
    case "gather":
      return B.gather(a, node.indices, node.shape);
    case "scatter":
      return B.scatter(a, node.indices, node.shape);
    case "concat":
      return B.concat(args);
    case "matvec":
      return B.matvec(a, b, node.transposed);
    case "pathsum":
      return B.pathsum(a);
    case "outer":
      return B.outer(a, b);
    case "load":
      return intern({ op: "load", buffer: node.buffer }, args, node.shape, node.path);
    case "normal":
      return intern({ op: "normal", channel: node.channel }, args, node.shape, true);
    default:
      return node;
  }
}

/** The roots with some nodes replaced. A replacement may differ from its original in whether it varies by path. */
export function substitute(roots: readonly Node[], replacements: Iterable<readonly [Node, Node]>): Node[] {
  const done = new Map<Node, Node>(replacements);
  for (const [from, to] of done) {
    if (!sameShape(from.shape, to.shape)) throw new Error(`cannot put [${to.shape}] in place of [${from.shape}]`);
  }
  const result = (node: Node): Node => done.get(node) as Node;
  for (const node of topological(roots, (node) => done.has(node))) {
    if (!done.has(node)) done.set(node, rebuild(node, node.args.map(result)));
  }
  return roots.map(result);
}
