// One step of X and of Y on the grid. The times are data, so a program does not grow with N.

import * as B from "../../../compiler/graph/build.ts";
import type { Node } from "../../../compiler/graph/node.ts";
import { at, type Equation } from "../../../compiler/problem.ts";
import { processOf } from "../../../compiler/process/process.ts";
import { buffer, load, normal } from "../../../compiler/program.ts";
import type { Machine } from "../../engines/engine.ts";

/** The channels of noise. */
export const TRAINING = 0;
export const VALIDATION = 1;

/** A mismatch beyond this counts linearly in the loss. */
export const CLIP = 50;

export interface Scheme {
  readonly steps: number;
  readonly x0: Node;
  /** ΔW_n. */
  noise(channel: number, stream: B.Operand, n: Node): Node;
  nextX(n: Node, x: Node, dW: Node): Node;
  /** Y − f Δt + Z ΔW. */
  nextY(n: Node, x: Node, y: Node, z: Node, dW: Node): Node;
  terminal(x: Node): Node;
  /** Call once, before the first run. */
  writeGrid(machine: Pick<Machine, "write">): void;
}

export function createScheme(equation: Equation): Scheme {
  const { times } = equation;
  const process = processOf(equation);
  const steps = times.length - 1;
  const starts = buffer("t", "shared", [], steps);
  const lengths = buffer("dt", "shared", [], steps);
  return {
    steps,
    x0: B.constant(equation.x0),
    noise: (channel, stream, n) => B.mul(B.sqrt(load(lengths, n)), normal(equation.m, channel, stream, n)),
    nextX: (n, x, dW) => process.advance({ x }, { t: load(starts, n), dt: load(lengths, n), dW }).x,
    nextY(n, x, y, z, dW) {
      const f = at(equation, equation.f, { t: load(starts, n), x, y, z });
      return B.add(B.sub(y, B.mul(load(lengths, n), f)), B.dot(z, B.spread(dW, z.shape)));
    },
    terminal: (x) => process.payoff({ x }),
    writeGrid(machine) {
      const left = times.slice(0, steps);
      const gaps = left.map((t, n) => times[n + 1] - t);
      machine.write(starts, left);
      machine.write(lengths, gaps);
    },
  };
}
