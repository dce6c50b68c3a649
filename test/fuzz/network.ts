// Mutations of the network that a guided model of format 2 describes. The file is written anew, with a valid checksum.
import { decodeModel, encodeModel } from "../../src/io/model/file.ts";
import type { Json } from "../../src/runtime/methods/method.ts";
import type { Seeded } from "../support/seeded.ts";

const JUNK: readonly Json[] = [null, true, -1, 0, 0.5, 1e9, "", "NaN", "normal", "pathsum", "__proto__", [], [0], {}];

/** Mostly a value that could stand there, so that the change gets past the first checks: a neighbour, or `other`'s. */
function mutated(random: Seeded, value: Json, other: Json | undefined): Json {
  if (random.uniform() < 0.1) return random.pick(JUNK);
  if (Array.isArray(value) && value.length > 0 && random.uniform() < 0.8) {
    const at = random.between(0, value.length - 1);
    if (random.uniform() < 0.1) return value.toSpliced(at, 1, ...random.pick([[], [value[at], value[at]]]));
    return value.with(at, mutated(random, value[at], Array.isArray(other) ? other[at] : undefined));
  }
  if (typeof value === "number" && random.uniform() < 0.5) return value + random.pick([-2, -1, 1, 2]);
  return other ?? random.pick(JUNK);
}

export function mutateNetwork(random: Seeded, original: Buffer): Buffer {
  const model = decodeModel(original);
  const { network } = model.checkpoint.state as unknown as { network: Record<string, Json[]> };
  for (let count = random.between(1, 2); count > 0; count--) {
    const list = network[random.pick(["nodes", "nodes", "nodes", "tensors", "roots"])];
    const at = random.between(0, list.length - 1);
    if (random.uniform() < 0.05) list.splice(at, 1);
    else list[at] = mutated(random, list[at], random.pick(list));
  }
  return encodeModel(model);
}
