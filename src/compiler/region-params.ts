// The params of a region, as values that a running program may change. One program then serves the whole box.

import { GOLDEN_RATIO } from "../numerics/sequences.ts";
import type { Buffer, Node } from "./graph/node.ts";
import { load } from "./program.ts";

export interface Range {
  readonly low: number;
  readonly high: number;
}

export interface RegionParam extends Range {
  readonly name: string;
  /** Where it stands at first, and for any analysis of the equation: near the middle of its range. */
  readonly nominal: number;
  /** A shared scalar, which the host writes, and the graph that reads it. */
  readonly buffer: Buffer & { readonly mirror: Float64Array };
  readonly value: Node;
}

export function regionParamsOf(params: ReadonlyMap<string, Range>): RegionParam[] {
  return [...params].map(([name, { low, high }], index) => {
    // The golden ratio makes these values neither round nor related, so that no identity holds at them by chance.
    const nominal = low + (high - low) * (0.4 + 0.2 * (((index + 1) * GOLDEN_RATIO) % 1));
    const mirror = Float64Array.of(nominal);
    const buffer = { name: `dial${index}`, scope: "shared" as const, shape: [], slots: 1, mirror };
    return { name, low, high, nominal, buffer, value: load(buffer) };
  });
}

export function isRegionParam(node: Node): boolean {
  return node.op === "load" && node.buffer.mirror !== undefined;
}

/** Sets what the host's interpreter reads, and what a machine does. */
export function setRegionParams(
  regionParams: readonly RegionParam[],
  values: readonly number[],
  machine?: { write(buffer: Buffer, data: ArrayLike<number>): void },
): void {
  for (const [i, { buffer }] of regionParams.entries()) {
    buffer.mirror[0] = values[i];
    machine?.write(buffer, buffer.mirror);
  }
}
