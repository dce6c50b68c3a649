// The shape and the range that each statement's value must have.

import * as B from "../../graph/build.ts";
import { evaluate } from "../../graph/evaluate.ts";
import { type Node, sameShape } from "../../graph/node.ts";
import { LIMITS } from "../../limits.ts";
import { formatNumber } from "../../numbers.ts";
import {
  describeShape,
  entriesOf,
  isScalar,
  numberOf,
  squeeze,
  type Value,
  wholeNumber,
  wrongShape,
} from "../expressions/value.ts";
import { AlreadyReported, Fault } from "../fault.ts";
import type { Item } from "../names/items.ts";

export function readDimension(value: Value): number {
  return wholeNumber(numberOf(value, "d"), "d", [1, LIMITS.dimension], "bad-value");
}

/** A constant with no NaN or infinity in it. */
export function requireFinite(value: Value, name: string): Value {
  for (const node of value.factors ?? [value.node]) {
    const bad = B.isConstant(node) ? evaluate(B.unspread(node)).find((entry) => !Number.isFinite(entry)) : undefined;
    if (bad === undefined) continue;
    throw new Fault(
      "bad-value",
      `\`${name}\` must be finite, but it ${isScalar(value) ? "is" : "holds"} ${formatNumber(bad)}`,
      {
        help: "Look for a division by 0, or a logarithm or root of a negative number.",
      },
    );
  }
  return value;
}

/** A vector of d, or a scalar for every coordinate. */
export function readCoordinates(value: Value, name: string, x: Node): Node {
  if (isScalar(value)) return B.spread(squeeze(value).node, x.shape);
  if (sameShape(value.shape, x.shape)) return value.node;
  throw wrongShape(
    `\`${name}\``,
    `a scalar or ${describeShape(x.shape)}`,
    value,
    `It has one entry for each coordinate, and d = ${x.shape[0]}.`,
  );
}

export function readStep(value: Value, x: Node): Node {
  if (sameShape(value.shape, x.shape) || (isScalar(value) && x.shape[0] === 1)) return B.reshape(value.node, x.shape);
  throw wrongShape(
    "`step`",
    describeShape(x.shape),
    value,
    "It is the whole next X, such as `x + mu * dt + sigma * dW`.",
  );
}

export function readTerminal(value: Value, name: string): Node {
  if (value.shape.length < 2 && value.shape[0] !== 0) return squeeze(value).node;
  throw wrongShape(`\`${name}\``, "a scalar, or a vector for a system", value, "It has one entry for each equation.");
}

/** When g has an entry for each coordinate and another statement is a scalar, the likely fault is in g. */
export function refuseForgottenSum(value: Value, name: string, g: Item, y: Node, x: Node): void {
  if (!isScalar(value) || !sameShape(y.shape, x.shape) || g.value.kind === "list") return;
  if (name === "f" && B.isConstant(value.node)) return;
  throw new Fault("shape-mismatch", `\`${g.name.text}\` is ${describeShape(y.shape)}, but \`${name}\` is a scalar`, {
    span: g.value.span,
    help: `${g.name.text} has one entry for each coordinate. Is a \`sum\` or a \`norm\` missing there?`,
  });
}

/** For f, `exact` and `reference`. */
export function readLikeSolution(value: Value, name: string, y: Node, x: Node): Node {
  const { node } = squeeze(value);
  if (sameShape(node.shape, y.shape)) return node;
  if (name === "f" && node.shape.length === 0 && B.isConstant(node)) return B.spread(node, y.shape);
  const help = sameShape(node.shape, x.shape)
    ? "This has one entry for each coordinate. Is a `sum` or a `norm` missing?"
    : "It has one entry for each equation, as g has.";
  throw wrongShape(`\`${name}\``, `${describeShape(y.shape)}, like g`, value, help);
}

export function readReference(value: Value, y: Node, x: Node): number[] {
  readLikeSolution(value, "reference", y, x);
  return Array.from(entriesOf(requireFinite(value, "reference"), "`reference`"));
}

export function readTitle({ value }: Item): string {
  if (value.kind === "string") return value.value;
  if (value.kind === "error") throw new AlreadyReported();
  throw new Fault("bad-value", "`title` must be text", { help: 'Put it in quotes: `title = "Heat equation"`.' });
}
