// What the paths of a stationary problem still hold at the last time, which counts in the error.

import * as B from "../../../compiler/graph/build.ts";
import type { Buffer, Node } from "../../../compiler/graph/node.ts";
import type { Equation } from "../../../compiler/problem.ts";
import { aliveOf } from "../../../compiler/process/events.ts";
import type { PathState } from "../../../compiler/process/state.ts";
import * as P from "../../../compiler/program.ts";
import type { Machine } from "../../engines/engine.ts";
import { pathsStay, unpaidAt } from "../../paths/unpaid.ts";
import type { Outcome } from "../method.ts";
import type { Discount } from "./discount.ts";

export class Leftovers {
  /** Over a call's paths: their weight (slot 0), and that times what they may be off by (slot 1). */
  readonly sums: Buffer;
  private readonly totals: Float64Array;
  private paths = 0;

  constructor(
    private readonly equation: Equation,
    private readonly lastTime: number,
  ) {
    this.sums = P.buffer("leftovers", "shared", equation.g.shape, 2);
    this.totals = new Float64Array(2 * equation.k);
  }

  /** For the end of a path, on the first slot. */
  measure(end: PathState, discount: Discount): P.Statement[] {
    const { shape } = this.sums;
    const own = P.buffer("leftover", "local", shape);
    return [B.spread(1, shape), unpaidAt(this.equation, end.x, 0, this.lastTime)].flatMap((value: Node, slot) => [
      P.assign(P.write(own, 0)),
      ...discount.add(own, 0, B.gate(aliveOf(end), value)),
      P.assign(P.write(this.sums, B.pathsum(B.abs(P.load(own))), slot)),
    ]);
  }

  /** Call after each run. */
  add(machine: Machine<"sample">, paths: number): void {
    for (const [at, sum] of machine.read(this.sums).entries()) this.totals[at] += sum;
    this.paths += paths;
  }

  widen(outcome: Outcome): Outcome {
    const { y0, error, errorParts, reliable, warnings } = outcome;
    const left = y0.map((value, a) => {
      const [weight, unpaid] = [a, y0.length + a].map((at) => this.totals[at] / this.paths);
      return { weight, unpaid: unpaid + weight * Math.abs(value) };
    });
    const size = Math.max(...y0.map(Math.abs), ...(error ?? []));
    const flags = left.flatMap((each) => pathsStay(each, size, this.lastTime)).slice(0, 1);
    const wider = (parts: readonly number[]): number[] => parts.map((part, a) => part + left[a].unpaid);
    return {
      ...outcome,
      error: error && wider(error),
      errorParts: errorParts && { ...errorParts, timeStep: wider(errorParts.timeStep) },
      reliable: reliable && flags.length === 0,
      warnings: [...flags, ...warnings],
    };
  }
}
