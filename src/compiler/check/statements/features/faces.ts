// Reads a condition as level functions. A test for crossing the boundary between two times needs each smooth face alone.
import type { Faces } from "../../../features.ts";
import * as B from "../../../graph/build.ts";
import { pullback } from "../../../graph/differentiate.ts";
import { dependents, dependsOn, type Node, sizeOf } from "../../../graph/node.ts";
import { rebuild } from "../../../graph/substitute.ts";
import { Fault } from "../../fault.ts";

/** Each kink in a sum doubles the faces. After this many splits, the rest keep their kinks. */
const MOST_SPLITS = 256;

const EXAMPLE = "Compare smooth functions of x with `<` or `>`, as in `domain = x[1] > 80 and norm(x) < 200`.";
const MOVES: ReadonlySet<Node["op"]> = new Set(["view", "reshape", "gather", "concat"]);

function remembered<Result>(compute: (node: Node) => Result): (node: Node) => Result {
  const known = new Map<Node, Result>();
  return (node) => {
    if (!known.has(node)) known.set(node, compute(node));
    return known.get(node) as Result;
  };
}

/** A graph in the shape of the condition, positive where it holds and negative where it fails. */
function levelOf(condition: Node, x: Node): Node {
  const fromX = dependents([condition], [x]);
  const level: (node: Node) => Node = remembered((node) => {
    const [a, b, c] = node.args;
    if (!fromX.has(node)) return B.select(node, 1, -1);
    if (MOVES.has(node.op)) return rebuild(node, node.args.map(level));
    if (node.op === "select" && !fromX.has(a)) return B.select(a, level(b), level(c));
    if (node.op === "select") return B.max(B.min(level(a), level(b)), B.min(B.neg(level(a)), level(c)));
    if (node.op === "reduce") return B.reduce(node.fn === "min" || node.fn === "prod" ? "min" : "max", level(a));
    if (node.op === "binary") {
      if (node.fn === "lt" || node.fn === "le") return B.sub(b, a);
      if (node.fn === "min" || node.fn === "mul") return B.min(level(a), level(b));
      if (node.fn === "max" || node.fn === "add") return B.max(level(a), level(b));
      if (node.fn === "eq" || node.fn === "ne") {
        if (B.uniformValue(b) === 0 && isCondition(a)) return node.fn === "ne" ? level(a) : B.neg(level(a));
        throw new Fault("bad-domain", "a domain cannot test x with `==` or `!=`, or use a number as a condition", {
          help: `A path is almost never exactly at a point when it is looked at. ${EXAMPLE}`,
        });
      }
    }
    throw notCondition();
  });
  return level(condition);
}

const notCondition = (): Fault => new Fault("bad-domain", "`domain` must be a condition", { help: EXAMPLE });

export function requireCondition(node: Node): void {
  if (!isCondition(node)) throw notCondition();
}

/** Whether a graph is made of comparisons in a way that never gives a negative number. */
function isCondition(root: Node): boolean {
  const test: (node: Node) => boolean = remembered((node) => {
    if (node.op === "const") return node.data.every((entry) => entry === 0 || entry === 1);
    if (node.op === "select") return node.args.slice(1).every(test);
    if (node.op === "binary" && ["lt", "le", "eq", "ne"].includes(node.fn)) return true;
    const joins = node.op === "binary" && ["min", "max", "mul", "add"].includes(node.fn);
    return (joins || node.op === "reduce" || MOVES.has(node.op)) && node.args.every(test);
  });
  return test(root);
}

/** A level as the least (`all`) or the greatest (`any`) of simpler ones. */
interface Branches {
  readonly join: Faces["join"];
  readonly parts: readonly Node[];
}

const single = (node: Node): Node => (sizeOf(node.shape) === 1 ? B.reshape(node, []) : node);

function brancher(x: Node): (level: Node) => Branches | undefined {
  const through = (inner: Node, rising: boolean, wrap: (part: Node) => Node): Branches | undefined => {
    const found = branches(inner);
    return found && { join: rising === (found.join === "all") ? "all" : "any", parts: found.parts.map(wrap) };
  };
  /** A part that is a longer vector comes from a reduction, and cannot be added to another vector. */
  const sum = (inner: Node, other: Node, rising: boolean, wrap: (part: Node) => Node): Branches | undefined =>
    sizeOf(inner.shape) === 1 && sizeOf(other.shape) > 1 ? undefined : through(inner, rising, wrap);
  const branches: (node: Node) => Branches | undefined = remembered((node) => {
    if (!dependsOn(node, x)) return undefined;
    const [a, b] = node.args.map(single);
    if (node.op === "reshape") return sizeOf(node.shape) === 1 ? branches(node.args[0]) : undefined;
    if (node.op === "unary" && node.fn === "abs") return { join: "any", parts: [a, B.neg(a)] };
    if (node.op === "unary" && node.fn === "neg") return through(a, false, B.neg);
    if (node.op !== "binary" && !(node.op === "reduce" && node.shape.length === 0)) return undefined;
    if (node.fn === "min" || node.fn === "max")
      return { join: node.fn === "min" ? "all" : "any", parts: b ? [a, b] : [a] };
    if (node.fn === "add" || node.fn === "sub") {
      const { fn } = node;
      return (
        sum(a, b, true, (part) => B.binary(fn, part, b)) ?? sum(b, a, fn === "add", (part) => B.binary(fn, a, part))
      );
    }
    const [left, right] = [B.uniformValue(a), b && B.uniformValue(b)];
    if (node.fn === "mul" && left) return through(b, left > 0, (part) => B.mul(a, part));
    return node.fn === "div" && right ? through(a, right > 0, (part) => B.div(part, b)) : undefined;
  });
  return branches;
}

/** Every entry of `condition` must hold. */
export function facesOf(condition: Node, x: Node): Faces {
  const branches = brancher(x);
  let splits = 0;
  const joined = (join: Faces["join"], parts: readonly (Faces | Node)[]): Faces => ({
    join,
    parts: parts.flatMap((part) => ("join" in part && part.join === join ? part.parts : [part])),
  });
  /** `join` says how the entries of a vector count. */
  const split = (whole: Node, join: Faces["join"]): Faces | Node => {
    const level = single(B.unspread(whole));
    const isVector = level.shape.length > 0;
    if (level.op === "concat" && ++splits <= MOST_SPLITS)
      return joined(
        join,
        level.args.map((part) => split(part, join)),
      );
    const found = splits < MOST_SPLITS ? branches(level) : undefined;
    // "Each entry has this or that" is not "each has this, or each has that".
    const vectors = found?.parts.filter((part) => sizeOf(B.unspread(part).shape) > 1).length ?? 0;
    if (found && !(isVector && found.join !== join && vectors > 1)) {
      splits++;
      return joined(
        found.join,
        found.parts.map((part) => split(part, isVector ? join : found.join)),
      );
    }
    // Equal weights would cancel the normals of a simplex.
    const weights = B.symbol("weights", level.shape, true);
    if (dependsOn(level, x) && B.uniformValue(pullback([[level, weights]], [x])[0]) === 0) {
      throw new Fault("bad-domain", "this domain compares a step function of x, which gives no distance to its edge", {
        help: EXAMPLE,
      });
    }
    return isVector ? { join, parts: [B.reshape(level, [sizeOf(level.shape)])] } : level;
  };
  return joined("all", [split(levelOf(condition, x), "all")]);
}
