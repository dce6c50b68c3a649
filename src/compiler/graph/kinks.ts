// The one table of which operations are not smooth, and where.
import * as B from "./build.ts";
import { type BinaryFn, dependents, type Node, type ReduceFn, topological, type UnaryFn } from "./node.ts";

interface Roughness {
  /** A kink is continuous, and a jump is not. */
  readonly kind: "kink" | "jump";
  /** From the arguments: what is 0 at the break. Absent if the break is not one crossing of a level. */
  readonly level?: (a: Node, b: Node) => Node;
  /** From the arguments: a value that is constant on each smooth piece. If absent, the operation's own value is one. */
  readonly branch?: (a: Node, b: Node) => Node;
}

const itself = (a: Node): Node => a;

const ROUGH: Readonly<Partial<Record<UnaryFn | BinaryFn | ReduceFn | "lookup", Roughness>>> = {
  abs: { kind: "kink", level: itself, branch: (a) => B.lt(a, 0) },
  min: { kind: "kink", level: B.sub, branch: B.lt },
  max: { kind: "kink", level: B.sub, branch: B.lt },
  sign: { kind: "jump", level: itself },
  lt: { kind: "jump", level: B.sub },
  le: { kind: "jump", level: B.sub },
  eq: { kind: "jump" },
  ne: { kind: "jump" },
  floor: { kind: "jump" },
  mod: { kind: "jump", branch: (a, b) => B.unary("floor", B.div(a, b)) },
};

/** The largest or the least entry of a vector has kinks too, but no one level or branch. */
const elementwiseRoughness = (node: Node): Roughness | undefined =>
  node.op === "unary" || node.op === "binary" ? ROUGH[node.fn] : undefined;

/** What is 0 where the node has its kink or its jump, with its own arguments or with others in their place. */
export function breakLevelOf(node: Node, [a, b]: readonly Node[] = node.args): Node | undefined {
  return elementwiseRoughness(node)?.level?.(a, b);
}

/** A value that changes exactly where the node jumps or has a kink. */
export function branchOf(node: Node): Node | undefined {
  const roughness = elementwiseRoughness(node);
  return roughness && (roughness.branch?.(node.args[0], node.args[1]) ?? node);
}

function breaksIn(variable: Node, graphs: readonly Node[]): Roughness[] {
  const varying = dependents(graphs, [variable]);
  return topological(graphs).flatMap((node) => (varying.has(node) && "fn" in node ? (ROUGH[node.fn] ?? []) : []));
}

/** Whether the graphs are surely continuous in a variable. A condition counts as a jump, even if its branches meet. */
export function isContinuousIn(variable: Node, graphs: readonly Node[]): boolean {
  return breaksIn(variable, graphs).every(({ kind }) => kind === "kink");
}

/** Whether the graphs surely have neither a jump nor a kink in a variable. */
export function isSmoothIn(variable: Node, graphs: readonly Node[]): boolean {
  return breaksIn(variable, graphs).length === 0;
}
