// `jump` blocks.

import type { Jump } from "../../../features.ts";
import * as B from "../../../graph/build.ts";
import { evaluate } from "../../../graph/evaluate.ts";
import {
  dependents,
  isElementwise,
  type Node,
  type NodeOf,
  sameShape,
  sizeOf,
  topological,
} from "../../../graph/node.ts";
import { rebuild } from "../../../graph/substitute.ts";
import { LIMITS, MANY_JUMPS_HELP } from "../../../limits.ts";
import { formatCount, formatNumber } from "../../../numbers.ts";
import { drawsIn } from "../../expressions/draws.ts";
import { isScalar, squeeze, type Value } from "../../expressions/value.ts";
import { Fault } from "../../fault.ts";
import { readCoordinates, requireFinite } from "../shapes.ts";
import type { Frame } from "./reader.ts";

/** A list with a formula for each coordinate is taken apart, at a cost of d for each, up to this many. */
const LONGEST_LIST = 64;

export const NEGATIVE_RATE_HELP =
  "A rate is the mean number of jumps in unit time. Write `max(…, 0)`, or change the sign of `size`.";

function readRate(value: Value, { symbols, x0, horizon }: Frame): Node {
  const rate = isScalar(value) ? squeeze(value).node : readCoordinates(value, "rate", symbols.x);
  const start = evaluate(rate, new Map<Node, Float64Array | number>([[symbols.t, 0]]).set(symbols.x, x0));
  const where = B.isConstant(rate) ? "" : " at x0";
  const bad = start.find((entry) => !(entry >= 0));
  if (bad !== undefined)
    throw new Fault("negative-rate", `the rate is ${formatNumber(bad)}${where}`, { help: NEGATIVE_RATE_HELP });
  // A stationary problem has no horizon, and is given a unit of time.
  const count = start.reduce((a, b) => Math.max(a, b)) * (Number.isFinite(horizon) ? horizon : 1);
  if (count <= LIMITS.jumps) return rate;
  throw new Fault("too-large", `at this rate${where}, a path has about ${formatCount(count)} jumps`, {
    help: MANY_JUMPS_HELP,
  });
}

function tangled(): Fault {
  return new Fault("bad-jump", "with a rate for each coordinate, `size` must use its draws element by element", {
    help: "Each coordinate has draws of its own, so write `normal()` or `uniform()` once for each that a coordinate needs.",
  });
}

/** The size with a copy of each scalar draw for every coordinate. */
function withOwnDraws(size: Node): Node {
  const [d] = size.shape;
  const random = dependents(
    [size],
    drawsIn(size).map(({ symbol }) => symbol),
  );
  const lifted = new Map<Node, Node>();
  const own = (node: Node): Node => lifted.get(node) ?? (sizeOf(node.shape) === 1 ? B.reshape(node, []) : node);
  const copyOf = (draw: NodeOf<"symbol">): Node => B.symbol(draw.name, [d], true);
  const entryOf = (node: Node): NodeOf<"symbol"> | undefined => {
    const [draw] = node.args;
    return node.op === "gather" && node.indices.length === 1 && draw.op === "symbol" ? draw : undefined;
  };
  const nodes = topological([size], (node) => !random.has(node) || entryOf(node) !== undefined);
  const lift = (node: Node): Node => {
    const [first] = node.args;
    const draw = entryOf(node);
    if (sizeOf(node.shape) !== 1 && !sameShape(node.shape, [d])) throw tangled();
    if (node.op === "symbol") return sameShape(node.shape, [d]) ? node : copyOf(node);
    if (draw && node.op === "gather" && !nodes.includes(draw)) {
      const twin = [...lifted.keys()].find(
        (other) => other.op === "gather" && other.args[0] === draw && other.indices[0] === node.indices[0],
      );
      return twin ? own(twin) : copyOf(draw);
    }
    if (isElementwise(node)) return rebuild(node, node.args.map(own));
    if ((node.op === "view" || node.op === "reshape") && sizeOf(first.shape) === 1) return own(first);
    if (node.op !== "concat" || node.args.length !== d || d > LONGEST_LIST) throw tangled();
    return B.concat(node.args.map((part, i) => B.slice(B.spread(own(part), [d]), i, [])));
  };
  for (const node of nodes) if (random.has(node)) lifted.set(node, B.spread(lift(node), [d]));
  return lifted.get(size) ?? size;
}

export function readJumps(frame: Frame): Jump[] {
  const { items, symbols } = frame;
  return items.declarations.blocks.flatMap(({ kind, entries }) => {
    if (kind !== "jump") return [];
    const rate = items.read(entries.get("rate"), (value) => readRate(value, frame));
    const size = items.read(entries.get("size"), (value) => {
      const written = readCoordinates(requireFinite(value, "size"), "size", symbols.x);
      return rate?.shape.length === 1 ? withOwnDraws(written) : written;
    });
    return rate && size ? { rate, size, draws: drawsIn(size) } : [];
  });
}
