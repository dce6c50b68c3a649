// A model of format 2 brings its own network, which is data that may be damaged.
import { expect, test } from "vitest";
import * as B from "../../src/compiler/graph/build.ts";
import { evaluate } from "../../src/compiler/graph/evaluate.ts";
import { type Node, sizeOf, topological } from "../../src/compiler/graph/node.ts";
import { createRandom } from "../../src/runtime/engines/random.ts";
import { UsageError } from "../../src/runtime/errors.ts";
import { designNetwork } from "../../src/runtime/methods/guided/core/network/layers.ts";
import { createScales, type Network, rootsOf } from "../../src/runtime/methods/guided/core/network/network.ts";
import { restoreNetwork, storeNetwork } from "../../src/runtime/methods/guided/core/network/stored.ts";
import { problemWith } from "../support/formulas.ts";

const SOURCE = `d = 5
drift = -x^3
g = max(dot([1, 2, 3, 4, 5], x), 1) + min(x) + interp([i / 9 for i in 0..999], [sin(i) for i in 0..999], x[2])`;
const { equation } = problemWith(SOURCE);
const { network } = designNetwork(equation, createScales(equation), { hidden: [4], features: [], valueMatters: true });

/** Every output at one point, with each tensor filled from a seed of its own name. */
function outputsOf(of: Network, { symbols }: typeof equation) {
  const all = B.concat(rootsOf(of));
  const bindings = new Map<Node, number | ArrayLike<number>>([
    [symbols.t, 0.3],
    [symbols.dt, 0.25],
    [symbols.x, [0.1, 0.7, -0.4, 1, 2]],
  ]);
  for (const node of topological([all])) {
    if (node.op !== "load") continue;
    const seed = [...node.buffer.name].reduce(
      (sum, letter) => sum + letter.charCodeAt(0),
      B.uniformValue(node.args[0]) ?? 0,
    );
    bindings.set(node, createRandom(seed).uniform(sizeOf(node.shape), 0.2, 1));
  }
  return [...evaluate(all, bindings)];
}

const throughJson = () => ({
  ...storeNetwork(network),
  description: JSON.parse(JSON.stringify(storeNetwork(network).description)),
});

test("a stored network means the same beside an equation whose features would be chosen otherwise", () => {
  const other = problemWith("d = 5\ng = norm(x)").equation;
  const [before, after] = [outputsOf(network, equation), outputsOf(restoreNetwork(other, throughJson(), []), other)];
  expect(before.every(Number.isFinite)).toBe(true);
  for (const [i, value] of before.entries())
    expect(Math.abs(after[i] - value)).toBeLessThanOrEqual(1e-5 * (1 + Math.abs(value)));
});

test("any damage to it is refused with a message, or leaves a network of the right shapes", () => {
  const junk = [null, -1, 0.5, 1e9, "normal", "pathsum", "__proto__", [], [1e9, 1e9], [-1], {}];
  const picks = createRandom(3).uniform(3 * 300, 0, 1);
  let refused = 0;
  for (let trial = 0; trial < 300; trial++) {
    const stored = throughJson();
    const pick = <T>(list: T[], at: number) => Math.floor(picks[3 * trial + at] * list.length);
    const list = trial % 4 === 0 ? stored.description.tensors : stored.description.nodes;
    const entry = list[pick(list, 0)];
    entry[pick(entry, 1)] = junk[pick(junk, 2)];
    try {
      expect(restoreNetwork(equation, stored, []).gradients[0].shape).toEqual([5]);
    } catch (error) {
      expect(error).toBeInstanceOf(UsageError);
      refused++;
    }
  }
  expect(refused).toBeGreaterThan(200);
});
