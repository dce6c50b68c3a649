// Sorts the terms of an equation by what they are linear in. Nothing is multiplied out: (u − 1) ∂u/∂x stays one term.
import * as B from "../../graph/build.ts";
import { type Node, topological } from "../../graph/node.ts";
import { rebuild } from "../../graph/substitute.ts";
import type { Unknowns } from "../expressions/solution.ts";

/** Three graphs that add up to the whole. One that is absent is zero. */
export interface Parts {
  /** Linear in ∂u/∂t and the second derivatives, with coefficients of t and x. */
  readonly principal?: Node;
  /** Linear in ∇u, with such coefficients. */
  readonly transport?: Node;
  readonly rest?: Node;
}

const PARTS = ["principal", "transport", "rest"] as const;

export class Splitter {
  /** Of the nodes that depend on u. Undefined for one that is not linear in the principal derivatives. */
  private readonly parts = new Map<Node, Parts | undefined>();
  private readonly seen = new Set<Node>();

  constructor({ y, gradient, rate, curvature, hessian }: Unknowns) {
    this.parts.set(y, { rest: y }).set(gradient, { transport: gradient });
    for (const symbol of [rate, curvature, hessian]) this.parts.set(symbol, { principal: symbol });
  }

  /** Undefined unless the graph is linear in ∂u/∂t and the second derivatives, with coefficients of t and x. */
  split(root: Node): Parts | undefined {
    for (const node of topological([root], (each) => this.seen.has(each))) {
      if (this.seen.has(node)) continue;
      this.seen.add(node);
      if (node.args.some((arg) => this.parts.has(arg))) this.parts.set(node, this.combine(node));
    }
    return this.known(root);
  }

  private known(node: Node): Parts | undefined {
    if (this.parts.has(node)) return this.parts.get(node);
    return B.uniformValue(node) === 0 ? {} : { rest: node };
  }

  /** The arguments that the node is linear in, all together, when the others are free of u. */
  private linearArguments(node: Node): readonly number[] | undefined {
    const free = (index: number): boolean => !this.parts.has(node.args[index]);
    const eitherFactor = (): number[] | undefined => (free(0) ? [1] : free(1) ? [0] : undefined);
    switch (node.op) {
      case "view":
      case "reshape":
      case "gather":
      case "scatter":
      case "concat":
        return [...node.args.keys()];
      case "unary":
      case "reduce":
        return node.fn === "neg" || node.fn === "sum" ? [0] : undefined;
      case "binary":
        if (node.fn === "add" || node.fn === "sub") return [0, 1];
        if (node.fn === "div") return free(1) ? [0] : undefined;
        return node.fn === "mul" || node.fn === "gate" ? eitherFactor() : undefined;
      case "matvec":
        return eitherFactor();
      case "select":
        return free(0) ? [1, 2] : undefined;
      default:
        return undefined;
    }
  }

  private combine(node: Node): Parts | undefined {
    const args = node.args.map((arg) => this.known(arg));
    if (args.includes(undefined)) return undefined;
    const linear = this.linearArguments(node);
    if (!linear) return args.some((parts) => parts?.principal) ? undefined : { rest: node };
    const present = PARTS.filter((part) => linear.some((index) => args[index]?.[part]));
    const partOf = (part: keyof Parts): Node => {
      const picked = node.args.map((arg, i) =>
        linear.includes(i) ? (args[i]?.[part] ?? B.spread(0, arg.shape)) : arg,
      );
      return B.spread(rebuild(node, picked), node.shape);
    };
    return Object.fromEntries(present.map((part) => [part, partOf(part)]));
  }
}
