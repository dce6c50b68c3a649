// The trained network, put to work on an equation that differs a little from its own.

import { calendarOf } from "../../../../../compiler/features.ts";
import * as B from "../../../../../compiler/graph/build.ts";
import { substitute } from "../../../../../compiler/graph/substitute.ts";
import { type Equation, horizonOf } from "../../../../../compiler/problem.ts";
import type { Writer } from "../../../../paths/clock.ts";
import { openingAt } from "../../../../paths/opening.ts";
import { withTimeScale } from "../../../../search/lifetime.ts";
import type { Checkpoint } from "../../../method.ts";
import { tensorFor } from "../../../tensors.ts";
import { analysisOf, guidedModel } from "../../assemble.ts";
import type { Analysis } from "../../core/analysis/analysis.ts";
import type { GuidedModel } from "../../core/feature.ts";
import type { Model } from "../../core/model/model.ts";
import { rootsOf } from "../../core/network/network.ts";
import { type StoredNetwork, storeNetwork } from "../../core/network/stored.ts";
import { withLastChoice } from "../../features/exercise/obstacle.ts";
import { MULTILEVEL } from "../../sampling/multilevel/index.ts";

/** As a share of the horizon. It is above the rounding of float32, and below any step. */
const AT_A_KNOT = 2.5e-7;

/** The equation that the paths solve: from after any date at time 0, and as `guided` restates it. */
export function asSolved(stated: Equation): Equation {
  const { point, moves } = openingAt(stated, { t: 0, x: [...stated.x0] });
  return withLastChoice(withTimeScale(moves ? { ...stated, x0: Float64Array.from(point.x) } : stated));
}

/** The times at which something happens, from 0 to T. */
function knotsOf(equation: Equation, { grid }: Analysis): number[] {
  const times = [0, ...grid.fixed, ...calendarOf(equation.dates).keys(), horizonOf(equation)];
  return [...new Set(times)].sort((a, b) => a - b);
}

/** The map that is linear between knots, and takes each of one list to its like in the other. */
function carried(time: number, from: readonly number[], to: readonly number[]): number {
  const n = from.findLastIndex((knot) => knot <= time);
  return time === from[n] ? to[n] : to[n] + ((time - from[n]) * (to[n + 1] - to[n])) / (from[n + 1] - from[n]);
}

/** The network on a clock whose `knots` stand for its `own`. */
function retimed({ equation, network }: Model, knots: readonly number[], own: readonly number[]): StoredNetwork {
  const { t } = equation.symbols;
  const starts = knots.slice(0, -1);
  const early = B.constant(starts.map((knot) => knot - AT_A_KNOT * horizonOf(equation)));
  const period = B.sub(B.sum(B.le(early, t)), 1);
  const slopes = starts.map((knot, n) => (own[n + 1] - own[n]) / (knots[n + 1] - knot));
  const [from, to, slope] = [starts, own, slopes].map((table) => B.lookup(Float64Array.from(table), period));
  // A date gives its like exactly, since the network may ask whether it is one.
  const mapped = B.add(to, B.mul(slope, B.max(B.sub(t, from), 0)));
  return storeNetwork(network, substitute(rootsOf(network), [[t, mapped]]));
}

/**
 * Its paths have the same cells, stretched with the dates, and the same shifts, so that they follow those of `base`
 * closely. One step is taken for exact only if `oneStep` allows it.
 */
export function shiftedModel(base: Model, stated: Equation, oneStep: boolean): GuidedModel {
  // The horizon of a stationary problem is only a scale, which the network has learnt.
  const equation = stated.stationary
    ? { ...withLastChoice(stated), times: base.equation.times }
    : withLastChoice(stated);
  const found = equation.symbols === base.equation.symbols ? base.analysis : analysisOf(equation, false);
  let [own, knots] = [knotsOf(base.equation, base.analysis), knotsOf(equation, found)];
  let { grid } = found;
  if (equation.stationary) grid = { ...grid, times: base.analysis.grid.times };
  else if (own.length === knots.length)
    grid = { ...grid, times: base.analysis.grid.times.map((time) => carried(time, own, knots)) };
  else [own, knots] = [base.equation, equation].map((each) => [0, horizonOf(each)]);
  const analysis = {
    ...found,
    stepping: oneStep ? found.stepping : MULTILEVEL,
    grid,
    importance: base.analysis.importance,
  };
  const saved = knots.every((knot, n) => knot === own[n]) ? base.stored : retimed(base, knots, own);
  return guidedModel(equation, analysis, { saved });
}

/** Where the band for the guess of u ended at a bound of u, it moves with that bound. An f that needed no guess left none. */
export function moveBand(machine: Writer, base: Model, model: Model, { tensors }: Checkpoint): void {
  const [before, after] = [base, model].map(({ analysis: { bounds } }) => [...bounds.low, ...bounds.high]);
  const band = tensorFor(base.guess.band, tensors);
  machine.write(
    model.guess.band,
    band.map((end, i) => (end === Math.fround(before[i]) || !base.driver.needsGuess ? after[i] : end)),
  );
}
