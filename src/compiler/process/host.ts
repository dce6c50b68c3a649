// Paths of the forward process on the host, in float64, for lint and for the looks that a solver takes before it runs.

import { evaluate } from "../graph/evaluate.ts";
import type { Node } from "../graph/node.ts";
import { Tape } from "../graph/tape.ts";
import type { Equation } from "../problem.ts";

/** A point of a path, with the step that leaves it. */
export interface PathPoint {
  readonly t: number;
  readonly x: Float64Array;
  readonly dt: number;
  readonly dW: Float64Array;
}

export interface HostPath {
  readonly points: readonly PathPoint[];
  /** X at the last time. Undefined if the step from the last point was refused. */
  readonly end: Float64Array | undefined;
}

export interface HostWalk {
  readonly times: readonly number[];
  /** ΔW of step n. */
  noise(n: number, dt: number): Float64Array;
  /** Evaluates `equation.step.next`, in a way that is faster or that rounds. Undefined ends the path. */
  step?(inputs: Map<Node, Float64Array>): Float64Array | undefined;
}

export function inputsAt({ symbols }: Equation, { t, x, dt, dW }: PathPoint): Map<Node, Float64Array> {
  return new Map([
    [symbols.t, Float64Array.of(t)],
    [symbols.dt, Float64Array.of(dt)],
    [symbols.x, x],
    [symbols.dW, dW],
  ]);
}

/** A `step` that pays once there are dozens to take, and its `Tape.cost`. */
export function tapedStep({ step, symbols }: Equation): Required<Pick<HostWalk, "step">> & { readonly cost: number } {
  const inputs = [symbols.t, symbols.dt, symbols.x, symbols.dW];
  const tape = new Tape([step.next], inputs);
  return {
    step: (values) => tape.run(...inputs.map((input) => values.get(input) as Float64Array))[0].slice(),
    cost: tape.cost,
  };
}

export function hostPath(equation: Equation, walk: HostWalk): HostPath {
  const { times, noise, step = (inputs): Float64Array => evaluate(equation.step.next, inputs) } = walk;
  const points: PathPoint[] = [];
  let x: Float64Array | undefined = equation.x0;
  for (let n = 0; n + 1 < times.length && x !== undefined; n++) {
    const dt = times[n + 1] - times[n];
    points.push({ t: times[n], x, dt, dW: noise(n, dt) });
    x = step(inputsAt(equation, points[n]));
  }
  return { points, end: x };
}
