// Optimisers, as writes to parameter buffers. The host supplies what changes with the iteration.
import * as B from "../../compiler/graph/build.ts";
import type { Buffer, Node } from "../../compiler/graph/node.ts";
import { buffer, load, type Write, write } from "../../compiler/program.ts";
import type { Machine } from "../engines/engine.ts";

export interface Optimizer {
  /** One step for one slot of a parameter. Put the writes in one `assign`, which may also compute the gradient. */
  update(parameter: Buffer, gradient: Node, slot?: B.Operand): Write[];
  /** The buffers besides the parameter that a checkpoint must hold. They start at zero. */
  stateOf(parameter: Buffer): readonly Buffer[];
  /** Call before running iteration `iter`, counted from 1. */
  prepare(machine: Pick<Machine, "write">, iter: number, rate: number): void;
}

const BETA1 = 0.9;
const BETA2 = 0.999;
const EPSILON = 1e-8;

function sgd(): Optimizer {
  const control = buffer("rate", "shared", []);
  return {
    update: (parameter, gradient, slot = 0) => [
      write(parameter, B.sub(load(parameter, slot), B.mul(load(control), gradient)), slot),
    ],
    stateOf: () => [],
    prepare: (machine, _iter, rate) => machine.write(control, [rate]),
  };
}

/**
 * θ −= rate (m/c₁) / (√(v/c₂) + ε) with cᵢ = 1 − βᵢ^iter, which is (rate √c₂ / c₁) m / (√v + ε √c₂): one root and one
 * division an element. The control buffer holds those two coefficients.
 */
function adam(): Optimizer {
  const control = buffer("adam", "shared", [], 2);
  const moments = new Map<Buffer, readonly Buffer[]>();
  const stateOf = (parameter: Buffer): readonly Buffer[] => {
    const { name, shape, slots } = parameter;
    const state = moments.get(parameter) ?? ["m", "v"].map((part) => buffer(`${name}.${part}`, "shared", shape, slots));
    moments.set(parameter, state);
    return state;
  };
  return {
    update(parameter, gradient, slot = 0) {
      const [first, second] = stateOf(parameter);
      const m = B.add(B.mul(BETA1, load(first, slot)), B.mul(1 - BETA1, gradient));
      const v = B.add(B.mul(BETA2, load(second, slot)), B.mul(1 - BETA2, B.square(gradient)));
      const change = B.mul(load(control, 0), B.div(m, B.add(B.sqrt(v), load(control, 1))));
      return [
        write(first, m, slot),
        write(second, v, slot),
        write(parameter, B.sub(load(parameter, slot), change), slot),
      ];
    },
    stateOf,
    prepare(machine, iter, rate) {
      const root = Math.sqrt(1 - BETA2 ** iter);
      machine.write(control, [(rate * root) / (1 - BETA1 ** iter), EPSILON * root]);
    },
  };
}

export function createOptimizer(kind: "adam" | "sgd"): Optimizer {
  return kind === "adam" ? adam() : sgd();
}
