// `domain` and `boundary`.
import type { Domain } from "../../../features.ts";
import * as B from "../../../graph/build.ts";
import { type Node, sizeOf } from "../../../graph/node.ts";
import { truth } from "../../expressions/elementwise.ts";
import { type Value, wrongShape } from "../../expressions/value.ts";
import { facesOf, requireCondition } from "./faces.ts";
import { boundaryWithoutDomain, type Frame, readSolution } from "./reader.ts";

/** 1 if every condition holds. */
export function readCondition(value: Value): Node {
  if (sizeOf(value.shape) === 0) throw wrongShape("`domain`", "a condition", value, "Write `domain = x[1] > 80`.");
  requireCondition(value.node);
  return B.reduce("min", B.reshape(truth(value.node), [sizeOf(value.shape)]));
}

/** The file's `boundary`, or else g's formula at any time. It serves every `domain` that has none of its own. */
export function readBoundary({ items, symbols }: Frame, g: Node): Node {
  const { statements, blocks, doubtful } = items.declarations;
  const item = statements.get("boundary");
  const isUsed =
    statements.has("domain") ||
    doubtful.has("domain") ||
    blocks.some(({ entries }) => entries.has("domain") && !entries.has("boundary"));
  if (item && !isUsed) items.refuse(item, boundaryWithoutDomain(item));
  return items.read(item, (value) => readSolution(value, "boundary", symbols)) ?? g;
}

export function readDomain({ items, symbols }: Frame, boundary: Node): Domain | undefined {
  return items.read(items.declarations.statements.get("domain"), (value) => ({
    condition: readCondition(value),
    faces: facesOf(value.node, symbols.x),
    boundary,
  }));
}
