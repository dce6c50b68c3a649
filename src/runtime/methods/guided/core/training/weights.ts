// The network's weights and their optimiser. The host owns them, and the machine holds a copy.

import { type Buffer, sizeOf } from "../../../../../compiler/graph/node.ts";
import type { Machine } from "../../../../engines/engine.ts";
import { createRandom } from "../../../../engines/random.ts";
import type { Checkpoint, Tensor } from "../../../method.ts";
import { tensorFor } from "../../../tensors.ts";
import type { Network } from "../network/network.ts";
import { createHostOptimiser, type Optimiser, type OptimiserKind } from "./soap.ts";

type Tensors = Checkpoint["tensors"];

export class Weights {
  private readonly buffers: readonly Buffer[];
  private readonly values: readonly Float32Array[];
  private optimisers: readonly Optimiser[] = [];

  constructor(
    private readonly network: Pick<Network, "parameters">,
    private readonly machine: Pick<Machine, "write">,
    private readonly kind: OptimiserKind,
  ) {
    this.buffers = [...network.parameters.keys()];
    this.values = this.buffers.map(({ shape }) => new Float32Array(sizeOf(shape)));
    this.forget();
  }

  /** Gives the optimiser a new state. */
  forget(): void {
    this.optimisers = this.buffers.map(({ shape }) => createHostOptimiser(this.kind, shape));
  }

  initialise(seed: number): void {
    const random = createRandom(seed);
    for (const [i, deviation] of [...this.network.parameters.values()].entries()) {
      this.values[i].set(random.normal(this.values[i].length, deviation));
    }
    this.upload();
  }

  step(gradients: readonly Float32Array[], count: number, rate: number): void {
    for (const [i, optimiser] of this.optimisers.entries()) optimiser.step(this.values[i], gradients[i], count, rate);
    this.upload();
  }

  /** A copy of the weights, under their names with a prefix. */
  save(prefix = ""): Record<string, Tensor> {
    return Object.fromEntries(
      this.buffers.map(({ name, shape }, i) => [prefix + name, { shape: [1, ...shape], data: this.values[i].slice() }]),
    );
  }

  load(tensors: Tensors, prefix = ""): void {
    for (const [i, buffer] of this.buffers.entries())
      this.values[i].set(tensorFor({ ...buffer, name: prefix + buffer.name }, tensors));
    this.upload();
  }

  saveOptimiser(): Record<string, Tensor> {
    return Object.fromEntries(
      this.optimiserState().map(([name, data]) => [name, { shape: [1, data.length], data: data.slice() }]),
    );
  }

  loadOptimiser(tensors: Tensors): void {
    for (const [name, data] of this.optimiserState())
      data.set(tensorFor({ name, slots: 1, shape: [data.length] }, tensors));
  }

  private optimiserState(): [string, Float32Array][] {
    return this.optimisers.flatMap(({ state }, i) =>
      Object.entries(state).map(([part, data]): [string, Float32Array] => [
        `optimiser.${this.buffers[i].name}.${part}`,
        data,
      ]),
    );
  }

  private upload(): void {
    for (const [i, buffer] of this.buffers.entries()) this.machine.write(buffer, this.values[i]);
  }
}
