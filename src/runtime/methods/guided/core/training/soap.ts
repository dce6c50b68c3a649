// Optimisers on the host. The default is SOAP (Vyas et al., 2024): Adam, in the eigenvectors of the running means of
// G Gᵀ and Gᵀ G for each matrix of gradients G. A small network is badly conditioned, and this costs little beside a batch.

import type { Shape } from "../../../../../compiler/graph/node.ts";
import { identity, improveBasis, multiplyTransposed, transposeInto } from "../../../../../numerics/matrices.ts";

/** Of the running means: of the gradient, and of its squares. The second is short because the loss falls fast. */
const [BETA1, BETA2] = [0.85, 0.95];
/** The eigenvectors change slowly, and need many batches to be known. */
const BASIS_MEMORY = 0.98;
/** Directions whose gradient is below this share of the typical one hold rounding noise, and must not get a full step. */
const DAMPING = 1e-4;
/** A longer side keeps its own axes, and so does every side of a larger matrix: the host would take longer than the batch. */
const [LONGEST_SIDE, LARGEST_MATRIX] = [64, 8192];
/** Iterations between updates of the means of the squares, and of the eigenvectors. Both are done more often at first. */
const [SQUARES_EVERY, BASIS_EVERY, EARLY] = [4, 32, 32];

export type OptimiserKind = "soap" | "adam" | "sgd";

export interface Optimiser {
  /** What a checkpoint must hold, by name. It may be overwritten in place. */
  readonly state: Readonly<Record<string, Float32Array>>;
  /** `count` is the number of this step since the state was new, from 1. It overwrites the gradient. */
  step(weights: Float32Array, gradient: Float32Array, count: number, rate: number): void;
}

/** The eigenvectors for one axis of a matrix. */
class Side {
  readonly squares: Float32Array;
  readonly basis: Float32Array;
  private readonly scratch: Float32Array;

  constructor(readonly length: number) {
    [this.squares, this.scratch] = [new Float32Array(length * length), new Float32Array(length * length)];
    this.basis = identity(length);
  }

  /** `rows` has a row for each place on this axis. */
  observe(rows: Float32Array, memory: number): void {
    const { squares, scratch } = this;
    multiplyTransposed(scratch, rows, rows, rows.length / this.length);
    for (let at = 0; at < squares.length; at++) squares[at] = memory * squares[at] + (1 - memory) * scratch[at];
  }

  /** From a matrix whose last axis is this one, its transpose with that axis turned into the basis, or back. */
  turn(out: Float32Array, matrix: Float32Array, back: boolean): void {
    multiplyTransposed(
      out,
      back ? transposeInto(this.scratch, this.basis, this.length) : this.basis,
      matrix,
      this.length,
    );
  }
}

function soap(shape: Shape, turns: boolean): Optimiser {
  const [rows, columns] = [shape[0] ?? 1, shape[1] ?? 1];
  const size = rows * columns;
  const sideOf = (length: number): Side | undefined =>
    turns && shape.length === 2 && length > 1 && length <= LONGEST_SIDE && size <= LARGEST_MATRIX
      ? new Side(length)
      : undefined;
  const [left, right] = [sideOf(rows), sideOf(columns)];
  const [first, second, scratch] = [0, 1, 2].map(() => new Float32Array(size));

  function turn(matrix: Float32Array, back: boolean): void {
    if (!left && !right) return;
    if (right) right.turn(scratch, matrix, back);
    else transposeInto(scratch, matrix, rows);
    if (left) left.turn(matrix, scratch, back);
    else transposeInto(matrix, scratch, columns);
  }

  /** The mean of the gradient turns with the basis. That of its squares only follows the order of the vectors. */
  function refresh(): void {
    turn(first, true);
    const [down, across] = [left, right].map(
      (side) => side && improveBasis(side.basis, side.squares, side.length).from,
    );
    scratch.set(second);
    for (let i = 0; i < rows; i++) {
      for (let j = 0; j < columns; j++)
        second[i * columns + j] = scratch[(down?.[i] ?? i) * columns + (across?.[j] ?? j)];
    }
    turn(first, false);
  }

  function step(weights: Float32Array, gradient: Float32Array, count: number, rate: number): void {
    const early = count <= EARLY;
    if (early || count % SQUARES_EVERY === 0) {
      const memory = BASIS_MEMORY ** (early ? 1 : SQUARES_EVERY);
      left?.observe(gradient, memory);
      right?.observe(transposeInto(scratch, gradient, rows), memory);
    }
    if ((left || right) && count % (early ? SQUARES_EVERY : BASIS_EVERY) === 2) refresh();
    turn(gradient, false);
    let total = 0;
    for (let at = 0; at < size; at++) {
      first[at] = BETA1 * first[at] + (1 - BETA1) * gradient[at];
      second[at] = BETA2 * second[at] + (1 - BETA2) * gradient[at] * gradient[at];
      total += second[at];
    }
    if (!(total > 0)) return;
    const floor = DAMPING * Math.sqrt(total / size);
    const factor = (rate * Math.sqrt(1 - BETA2 ** count)) / (1 - BETA1 ** count);
    for (let at = 0; at < size; at++) gradient[at] = first[at] / (Math.sqrt(second[at]) + floor);
    turn(gradient, true);
    for (let at = 0; at < size; at++) weights[at] -= factor * gradient[at];
  }

  const ofSide = (name: string, side: Side | undefined): Record<string, Float32Array> =>
    side ? { [`${name}.squares`]: side.squares, [`${name}.basis`]: side.basis } : {};
  return { state: { m: first, v: second, ...ofSide("left", left), ...ofSide("right", right) }, step };
}

export function createHostOptimiser(kind: OptimiserKind, shape: Shape): Optimiser {
  if (kind !== "sgd") return soap(shape, kind === "soap");
  return {
    state: {},
    step(weights, gradient, _, rate) {
      for (let at = 0; at < weights.length; at++) weights[at] -= rate * gradient[at];
    },
  };
}
