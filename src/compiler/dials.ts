// The params of a region, as values that a running program may change. One program then serves the whole box.
import type { Buffer, Node } from "./graph/node.ts";
import { load } from "./program.ts";

export interface Range {
  readonly low: number;
  readonly high: number;
}

export interface Dial extends Range {
  readonly name: string;
  /** A shared scalar, which the host writes, and the graph that reads it. */
  readonly buffer: Buffer;
  readonly value: Node;
}

/** Makes the nominal values neither round nor related, so that no identity holds at them by chance. */
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

/** On the host, a dial reads as its nominal value, which is near the middle of its range. */
export function dialsOf(params: ReadonlyMap<string, Range>): Dial[] {
  return [...params].map(([name, { low, high }], index) => {
    const nominal = low + (high - low) * (0.4 + 0.2 * (((index + 1) * GOLDEN_RATIO) % 1));
    const buffer: Buffer = { name: `dial${index}`, scope: "shared", shape: [], slots: 1, nominal };
    return { name, low, high, buffer, value: load(buffer) };
  });
}

export function isDial(node: Node): boolean {
  return node.op === "load" && node.buffer.nominal !== undefined;
}
