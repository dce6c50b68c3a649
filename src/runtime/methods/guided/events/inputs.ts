// What the network must know of the dates and of the domain.
import type { Faces } from "../../../../compiler/features.ts";
import * as B from "../../../../compiler/graph/build.ts";
import type { Node } from "../../../../compiler/graph/node.ts";
import { type Equation, horizonOf } from "../../../../compiler/problem.ts";
import { datesOf } from "../../../../compiler/process/dates.ts";
import { varianceOf } from "../../../../compiler/process/faces.ts";

/** The chance of staying is given for the time that is left, and for a sixteenth of it, which shows the nearest faces. */
const REACHES = [1, 1 / 4];
/** 1 over the speed of a face that no noise crosses. */
const STILL = 1e12;

/** The stretch of time between two dates that t is in. All are graphs of t. */
export interface Period {
  /** √((next date − t)/T), the scale on which the diffusion smooths what happens at that date. */
  readonly remaining: Node;
  /** Of about mean 0 and deviation 1: how much of the period is left, and which one it is. */
  readonly inputs: readonly Node[];
}

export function periodOf(equation: Equation): Period | undefined {
  const horizon = horizonOf(equation);
  const knots = Float64Array.from(new Set([0, ...datesOf(equation), horizon]));
  const periods = knots.length - 1;
  if (equation.dates.length === 0) return undefined;
  const { t } = equation.symbols;
  // By bisection. At a date, t is in the period that begins there.
  let index = B.scalar(0);
  for (let step = 2 ** Math.floor(Math.log2(periods)); step >= 1; step /= 2) {
    const further = B.add(index, step);
    index = B.select(B.le(B.lookup(knots, further), t), further, index);
  }
  index = B.min(index, periods - 1);
  const [from, to] = [B.lookup(knots, index), B.lookup(knots, B.add(index, 1))];
  const rootOfLeft = (whole: B.Operand): Node => B.sqrt(B.max(B.div(B.sub(to, t), whole), 1e-6));
  return {
    remaining: rootOfLeft(horizon),
    inputs: [B.sub(B.mul(4, rootOfLeft(B.sub(to, from))), 2.5), B.sub(B.mul(3 / periods, B.add(index, 0.5)), 1.5)],
  };
}

/** The formulas of the dates whose kinks and jumps u takes on. */
export function dateFormulas({ dates }: Equation): Node[] {
  return dates.flatMap(({ exit, pay }) => [exit?.condition, pay, exit?.boundary]).filter((each) => each !== undefined);
}

/**
 * About the chance of staying in the domain, if its faces were flat and independent and there were no drift. Near a face
 * it is the distance, and its gradient is the normal. `remaining` is √(1 − t/T).
 */
export function stayingChances(equation: Equation, remaining: Node): Node[] {
  const { domain } = equation;
  const deviation = B.mul(Math.sqrt(2 * horizonOf(equation)), remaining);
  function chanceOf(part: Faces | Node, reach: number): Node {
    if ("join" in part)
      return B.reduce(part.join === "all" ? "prod" : "max", B.concat(part.parts.map((each) => chanceOf(each, reach))));
    const perSpeed = B.stop(B.min(B.finiteOr(B.div(1, B.sqrt(varianceOf(equation, part))), STILL), STILL));
    return B.unary("erf", B.div(B.mul(perSpeed, B.max(part, 0)), B.mul(reach, deviation)));
  }
  return domain ? REACHES.map((reach) => chanceOf(domain.faces, reach)) : [];
}
