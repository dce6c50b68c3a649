// Proves a graph convex or concave from how it is composed, by the rules of disciplined convex programming (Grant, Boyd and Ye).
import * as B from "../graph/build.ts";
import { dependents, type Node, type NodeOf, topological } from "../graph/node.ts";

/** What is certain of every entry of a value. One that is both convex and concave is affine. */
export interface Convexity {
  readonly convex: boolean;
  readonly concave: boolean;
}

interface Facts extends Convexity {
  readonly nonNegative: boolean;
  readonly nonPositive: boolean;
}

const UNKNOWN: Facts = { convex: false, concave: false, nonNegative: false, nonPositive: false };

const isAffine = ({ convex, concave }: Convexity): boolean => convex && concave;

const negated = (a: Facts): Facts => ({
  convex: a.concave,
  concave: a.convex,
  nonNegative: a.nonPositive,
  nonPositive: a.nonNegative,
});

/** Of a sum, or of any rearrangement of the entries. */
function shared(all: readonly Facts[]): Facts {
  const every = (name: keyof Facts): boolean => all.every((each) => each[name]);
  return {
    convex: every("convex"),
    concave: every("concave"),
    nonNegative: every("nonNegative"),
    nonPositive: every("nonPositive"),
  };
}

function largestOf(all: readonly Facts[]): Facts {
  return { ...shared(all), concave: false, nonNegative: all.some(({ nonNegative }) => nonNegative) };
}

const leastOf = (all: readonly Facts[]): Facts => negated(largestOf(all.map(negated)));

/** Of a convex function that is least at 0, such as a square. */
function bowl(a: Facts): Facts {
  return {
    ...UNKNOWN,
    nonNegative: true,
    convex: isAffine(a) || (a.convex && a.nonNegative) || (a.concave && a.nonPositive),
  };
}

/** `factor` does not vary. */
function scaledBy(factor: Facts, a: Facts): Facts {
  if (factor.nonNegative) return a;
  return factor.nonPositive ? negated(a) : { ...UNKNOWN, convex: isAffine(a), concave: isAffine(a) };
}

function powerOf(a: Facts, exponent: number | undefined): Facts {
  if (exponent === undefined) return UNKNOWN;
  if (exponent > 0 && exponent % 2 === 0) return bowl(a);
  // A whole power is defined for a negative base too, and curves the other way there.
  if (Number.isInteger(exponent) && !a.nonNegative) return UNKNOWN;
  const convex = exponent < 0 ? a.concave : exponent >= 1 && bowl(a).convex;
  return { ...UNKNOWN, nonNegative: true, convex, concave: exponent > 0 && exponent < 1 && a.concave };
}

/** The v of a sum of squares |v|². */
function squaredIn(node: Node): Node | undefined {
  const [term] = node.args;
  if (node.op !== "reduce" || node.fn !== "sum" || term.op !== "binary") return undefined;
  const [a, b] = term.args;
  return (term.fn === "mul" && a === b) || (term.fn === "pow" && B.uniformValue(b) === 2) ? a : undefined;
}

export function convexityOf(graph: Node, variables: readonly Node[]): Convexity {
  const [varying, known] = [dependents([graph], variables), new Map<Node, Facts>()];
  const of = (node: Node): Facts => known.get(node) ?? UNKNOWN;

  function ofUnary(node: NodeOf<"unary">, a: Facts): Facts {
    if (node.fn === "neg") return negated(a);
    if (node.fn === "abs" || node.fn === "cosh") return bowl(a);
    if (node.fn === "exp") return { ...UNKNOWN, nonNegative: true, convex: a.convex };
    if (node.fn === "log") return { ...UNKNOWN, concave: a.concave };
    if (node.fn !== "sqrt") return UNKNOWN;
    const vector = squaredIn(node.args[0]);
    return vector ? bowl(of(vector)) : powerOf(a, 1 / 2);
  }

  function ofBinary({ fn, args: [left, right] }: NodeOf<"binary">, a: Facts, b: Facts): Facts {
    if (fn === "add" || fn === "sub") return shared([a, fn === "add" ? b : negated(b)]);
    if (fn === "max" || fn === "min") return (fn === "max" ? largestOf : leastOf)([a, b]);
    if (fn === "pow") return powerOf(a, B.uniformValue(right));
    if (fn !== "mul" && fn !== "div") return UNKNOWN;
    if (left === right && fn === "mul") return bowl(a);
    // A cube is built as a square times its base.
    if (fn === "mul" && left === B.square(right)) return powerOf(b, 3);
    if (fn === "mul" && right === B.square(left)) return powerOf(a, 3);
    if (!varying.has(right)) return scaledBy(b, a);
    return varying.has(left) ? UNKNOWN : scaledBy(a, fn === "mul" ? b : powerOf(b, -1));
  }

  function factsOf(node: Node): Facts {
    const args = node.args.map(of);
    switch (node.op) {
      case "const":
        return {
          ...UNKNOWN,
          nonNegative: node.data.every((each) => each >= 0),
          nonPositive: node.data.every((each) => each <= 0),
        };
      case "symbol":
        return { ...UNKNOWN, convex: true, concave: true };
      case "unary":
        return ofUnary(node, args[0]);
      case "binary":
        return ofBinary(node, args[0], args[1]);
      case "select":
        return varying.has(node.args[0]) ? UNKNOWN : shared(args.slice(1));
      case "reduce":
        return node.fn === "prod" ? UNKNOWN : { sum: shared, max: largestOf, min: leastOf }[node.fn](args);
      case "matvec":
        return varying.has(node.args[0]) ? UNKNOWN : scaledBy(args[0], args[1]);
      default:
        return ["view", "reshape", "gather", "scatter", "concat"].includes(node.op) ? shared(args) : UNKNOWN;
    }
  }

  for (const node of topological([graph]))
    known.set(node, { ...factsOf(node), ...(!varying.has(node) && { convex: true, concave: true }) });
  const { convex, concave } = of(graph);
  return { convex, concave };
}

export const isAffineIn = (graph: Node, variables: readonly Node[]): boolean => isAffine(convexityOf(graph, variables));
