// Chooses what each matrix product fetches into the cache while it computes: the large slots that later groups use
// first.
import { type Buffer, type Node, sizeOf } from "../../graph/node.ts";
import type { Write } from "../../program.ts";
import type { Schedule } from "../schedule/schedule.ts";
import type { Storage } from "../schedule/storage.ts";
import { isPlainSlot, type Task } from "../schedule/tasks.ts";
import * as L from "./build.ts";
import { Expressions } from "./expressions.ts";
import type { Statement } from "./ir.ts";
import { PATHS_IN_HAND, type Scope } from "./scope.ts";

/** As in products.h. */
const STREAMS = 3;
/** In floats. Less is likely to be cached already, and more would not stay there. */
const SMALLEST = 2 ** 12;
const LARGEST = 2 ** 16;

export interface Fetch {
  readonly buffer: Buffer;
  readonly slot: Node;
  readonly floats: number;
}

export function planFetches({ stages }: Schedule, { homes }: Storage, paths: number): Map<Task, Fetch[]> {
  const plan = new Map<Task, Fetch[]>();
  const seen = new Set<Buffer>();
  const products: Fetch[][] = [];
  for (const task of stages.flatMap(({ groups }) => groups.flatMap(({ tasks }) => tasks))) {
    const home = homes.get(task.node);
    const loads = task.inputs.flatMap(({ node }) =>
      node.op === "load" ? { buffer: node.buffer, slot: node.args[0] } : [],
    );
    for (const { buffer, slot } of [...loads, ...(home?.kind === "buffer" ? [home.write] : [])]) {
      const floats = sizeOf(buffer.shape) * (buffer.scope === "shared" ? 1 : paths);
      // A buffer with one slot, or a local one, was in use a moment ago. A computed slot may not be known yet.
      const cold = buffer.slots > 1 && buffer.scope !== "local" && !seen.has(buffer);
      seen.add(buffer);
      if (!cold || floats < SMALLEST || floats > LARGEST || !isPlainSlot(slot)) continue;
      products.findLast((fetches) => fetches.length < STREAMS)?.push({ buffer, slot, floats });
    }
    if (task.kind === "matvec" || task.kind === "outer") {
      products.push([]);
      plan.set(task, products[products.length - 1]);
    }
  }
  return plan;
}

/**
 * In a block's walk through time, the slots that it writes were last read by other threads. This asks for each a step
 * ahead.
 */
export function lowerClaims(writes: readonly Write[], scope: Scope, storage: Storage): Statement[] {
  const code = new Expressions(scope, storage);
  const claims = writes.flatMap(({ buffer, slot }) => {
    const size = sizeOf(buffer.shape);
    const walks =
      scope.inBlock && buffer.scope === "path" && buffer.slots > 1 && slot.op !== "const" && isPlainSlot(slot);
    if (!walks || size * scope.paths > LARGEST) return [];
    const next = L.add(code.slot(buffer, slot), scope.layout.places.get(buffer)?.stride as number);
    const args = [next, L.mul(PATHS_IN_HAND, size)];
    return L.when(L.lt(code.whole(slot), buffer.slots - 1), [{ kind: "kernel", name: "claim", args }]);
  });
  return claims.length > 0 ? [L.block([...code.prologue, ...claims])] : [];
}
