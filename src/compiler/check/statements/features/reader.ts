// What the check of each feature needs from the rest of the problem.

import * as B from "../../../graph/build.ts";
import { type Node, sameShape } from "../../../graph/node.ts";
import type { Symbols } from "../../../problem.ts";
import type { Evaluator } from "../../expressions/evaluator.ts";
import { describeShape, squeeze, type Value, wrongShape } from "../../expressions/value.ts";
import { AlreadyReported, Fault } from "../../fault.ts";
import type { Declarations, Item } from "../../names/items.ts";
import type { BlockKind } from "../../names/vocabulary.ts";
import { requireFinite } from "../shapes.ts";

/** The values of items, which are all evaluated before any feature is read. */
export class ItemValues {
  readonly values = new Map<Item, Value>();
  /** Whether every `read` so far has succeeded. */
  sound = true;

  constructor(
    readonly evaluator: Evaluator,
    readonly declarations: Declarations,
  ) {}

  /** Undefined if there is no such item, or it has a fault, which is then reported at its value. */
  read<T>(item: Item | undefined, accept: (value: Value) => T): T | undefined {
    if (!item) return undefined;
    const value = this.values.get(item);
    const outcome = this.evaluator.attempt(item, () => {
      if (!value) throw new AlreadyReported();
      return { result: accept(value) };
    });
    this.sound &&= outcome !== undefined;
    return outcome?.result;
  }

  /** The entries of each block of a kind, once all have been read. */
  formulasOf(kind: BlockKind): Map<string, { item: Item; value: Value }>[] {
    return this.declarations.blocks
      .filter((block) => block.kind === kind)
      .map(
        ({ entries }) =>
          new Map([...entries].map(([key, item]) => [key, { item, value: this.values.get(item) as Value }])),
      );
  }

  refuse(item: Item, fault: Fault): void {
    this.read(item, () => {
      throw fault;
    });
  }
}

export interface Frame {
  readonly items: ItemValues;
  readonly symbols: Symbols;
  readonly x0: Float64Array;
  /** Infinite in a stationary problem. */
  readonly horizon: number;
  readonly initialValue: boolean;
}

/** A value of u. In a system, a scalar stands for every component. */
export function readSolution(value: Value, name: string, { y, x }: Symbols): Node {
  const { node } = squeeze(requireFinite(value, name));
  if (node.shape.length === 0 || sameShape(node.shape, y.shape)) return B.spread(node, y.shape);
  const help = sameShape(node.shape, x.shape)
    ? "This has one entry for each coordinate. Is a `sum`, a `max` or a `norm` missing?"
    : "It has one entry for each equation.";
  throw wrongShape(`\`${name}\``, `${describeShape(y.shape)}, like u`, value, help);
}

export function boundaryWithoutDomain(item: Item): Fault {
  return new Fault("bad-domain", "there is a `boundary`, but no `domain` to leave", {
    span: item.name.span,
    help: "Say beside it where the equation holds, as in `domain = x[1] > 80`.",
  });
}
