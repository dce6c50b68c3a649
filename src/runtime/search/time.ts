// A grid of times that suits the equation: a point at each jump or kink in t, and finer cells wherever it varies fast.
import { evenTimes } from "../../compiler/check/statements/grid.ts";
import type { Node } from "../../compiler/graph/node.ts";
import { type Equation, horizonOf } from "../../compiler/problem.ts";
import { breaksOf } from "./time/breaks.ts";
import { CellGauge } from "./time/cells.ts";
import { refine } from "./time/refine.ts";
import { signalsOf } from "./time/signals.ts";

export interface TimeGrid {
  /** Increasing, from 0 to T. */
  readonly times: number[];
  /** Those of `times`, other than 0 and T, that stand at a jump or a kink and must not be moved. */
  readonly fixed: number[];
  /** Those of `fixed` that stand at a jump. */
  readonly jumps: number[];
  /** Those of `times` that were added, because something varies too fast for the cells. */
  readonly graded: number[];
  /** Times near which something varies too fast for any grid that is on offer. A result is then unreliable. */
  readonly unresolved: number[];
}

/** A point within this share of a cell from a break gives way to it, and so leaves no sliver. */
const SLIVER = 0.02;

function isEven(times: readonly number[]): boolean {
  return times.every((time, n) => Math.abs(time - n * times[1]) <= 1e-6 * times[1]);
}

/**
 * About `cells` even cells, or the file's own if they are uneven, and the points that `formulas` need besides: by
 * default f, the drift, the diffusion and the step.
 */
export function timeGridOf(equation: Equation, cells: number, formulas?: readonly Node[]): TimeGrid {
  const { writtenF, drift, diffusion, step, symbols } = equation;
  const horizon = horizonOf(equation);
  const plain = isEven(equation.times) ? evenTimes(horizon, Math.max(1, Math.round(cells))) : [...equation.times];
  const { pure, outermost, values, twins } = signalsOf(
    equation,
    formulas ?? [writtenF, drift, diffusion.times, step.next],
  );
  if (values === undefined) return { times: plain, fixed: [], jumps: [], graded: [], unresolved: [] };

  const { times: fixed, jumps, unresolved } = breaksOf(pure, outermost, symbols.t, horizon);
  const kept = plain.filter((time, n) => {
    if (n === 0 || n === plain.length - 1) return true;
    const near = SLIVER * Math.min(time - plain[n - 1], plain[n + 1] - time);
    return fixed.every((each) => Math.abs(each - time) > near);
  });
  const given = new Set([...kept, ...fixed].sort((a, b) => a - b));
  const refined = refine([...given], new CellGauge(values, symbols.t, horizon, new Set(fixed)), twins);
  return {
    times: refined.times,
    fixed: [...fixed],
    jumps: [...jumps],
    graded: refined.times.filter((time) => !given.has(time)),
    unresolved: [...unresolved, ...refined.unresolved],
  };
}
