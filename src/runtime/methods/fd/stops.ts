// The times at which the march must stop and start afresh: dates, breaks in t, and places where the equation varies fast.

import { featureGraphs, typicalControls } from "../../../compiler/features.ts";
import * as B from "../../../compiler/graph/build.ts";
import { type Node, sizeOf } from "../../../compiler/graph/node.ts";
import { substitute } from "../../../compiler/graph/substitute.ts";
import { type Equation, horizonOf } from "../../../compiler/problem.ts";
import { unresolvedInTime } from "../../search/checks.ts";
import { timeGridOf } from "../../search/time.ts";
import type { Warning } from "../method.ts";
import { breaksOf, evenly } from "./breaks.ts";
import type { Meter } from "./table.ts";

/** The search for pulses starts from this many cells, and that for breaks from this many, with the pulses' points. */
const CELLS = 16;
const SCAN = 1024;
/** Each stop on the way to a pulse is this many times further from it, which is the steps of a stretch on the fourth mesh. */
const APPROACH = 8;

export interface Stops {
  /** Decreasing, from T to 0. */
  readonly times: readonly number[];
  /** Set if no grid can follow the equation. */
  readonly warning: Warning | undefined;
}

/**
 * Stops after each stretch of graded ones, ever further apart. The march comes to such a stretch with its longest steps,
 * and on every mesh they would pass over the tail of the pulse, which holds about 1e-8 of it.
 */
function approaches(graded: readonly number[], horizon: number): number[] {
  const times = graded.toSorted((a, b) => a - b);
  return times.flatMap((time, i) => {
    const room = (times[i + 1] ?? horizon) - time;
    const added: number[] = [];
    for (let gap = time - times[i - 1]; gap > 0 && APPROACH * gap < room; gap *= APPROACH) added.push(time + gap);
    return added;
  });
}

export function stopsOf(equation: Equation, meter: Meter): Stops {
  const { writtenF, drift, diffusion, step, symbols, dates, jumps } = equation;
  const horizon = horizonOf(equation);
  const draws = jumps.flatMap((jump) => jump.draws).map(({ symbol }) => symbol);
  const held = [
    ...typicalControls(equation),
    ...draws.map((symbol) => [symbol, new Float64Array(sizeOf(symbol.shape)).fill(0.6)] as const),
  ];
  const [next, heldDrift, ...graphs] = substitute(
    [step.next, drift, writtenF, drift, diffusion.times, ...featureGraphs({ ...equation, dates: [] })],
    held.map(([symbol, value]): [Node, Node] => [symbol, B.constant(value, symbol.shape)]),
  );
  const grid = timeGridOf(
    { ...equation, times: [0, horizon], drift: heldDrift, step: { ...step, next } },
    CELLS,
    graphs,
  );
  const scan = Float64Array.from([...evenly(0, horizon, SCAN), ...grid.times]).sort();
  // A step reads the coefficients at its earlier end, so it must end just after a break.
  const breaks = breaksOf(graphs, symbols.t, scan, new Map(), meter, scan.length)
    .map((time) => time + 1e-12 * horizon)
    .filter((time) => time < horizon);
  const all = new Set([
    0,
    horizon,
    ...dates.flatMap(({ times }) => times),
    ...breaks,
    ...grid.graded,
    ...approaches([...grid.graded], horizon),
  ]);
  return { times: [...all].sort((a, b) => b - a), warning: unresolvedInTime(equation, grid) };
}
