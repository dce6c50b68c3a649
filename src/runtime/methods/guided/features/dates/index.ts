// The dates of `at` blocks. The process runs their events, and this tells the network where it stands between them.
import * as B from "../../../../../compiler/graph/build.ts";
import type { Node } from "../../../../../compiler/graph/node.ts";
import { type Equation, horizonOf } from "../../../../../compiler/problem.ts";
import { datesOf } from "../../../../../compiler/process/dates.ts";
import type { Feature } from "../../core/feature.ts";
import { chanceAbove, kinksOf } from "../../core/network/inputs.ts";

/** The stretch of time between two dates that t is in. All are graphs of t. */
interface Period {
  /** √((next date − t)/T), the scale on which the diffusion smooths what happens at that date. */
  readonly remaining: Node;
  /** Of about mean 0 and deviation 1: how much of the period is left, and which one it is. */
  readonly inputs: readonly Node[];
}

function periodOf(equation: Equation): Period {
  const horizon = horizonOf(equation);
  const knots = Float64Array.from(new Set([0, ...datesOf(equation), horizon]));
  const periods = knots.length - 1;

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
function dateFormulas({ dates }: Equation): Node[] {
  return dates.flatMap(({ exit, pay }) => [exit?.condition, pay, exit?.boundary]).filter((each) => each !== undefined);
}

export function datesFeature(equation: Equation): Feature | undefined {
  if (equation.dates.length === 0) return undefined;
  return {
    name: "dates",
    rulesOut: ["costate", "preintegration", "graded cells"],
    signals() {
      const { inputs, remaining } = periodOf(equation);
      return [
        ...inputs,
        ...kinksOf(equation, dateFormulas(equation)).map((kink) => chanceAbove(equation, kink, remaining)),
      ];
    },
  };
}
