// Paths that judge a learnt policy. They find where it goes, and measure there what the network's ∇u and Hessian miss.
//
// From one point, the correction C of a path is u less the network's forecast of it. Its regression on the first move
// ξ = σ ΔW and on ξξᵀ gives the errors of ∇u and of the Hessian, without bias, however poor the network is. Each path
// has a twin with the same later noise and no first move. The twin's C is independent of ξ, and takes out most of the noise.

import * as B from "../../../../../compiler/graph/build.ts";
import type { Buffer, Node } from "../../../../../compiler/graph/node.ts";
import { substitute } from "../../../../../compiler/graph/substitute.ts";
import { at } from "../../../../../compiler/problem.ts";
import { datesOf } from "../../../../../compiler/process/dates.ts";
import * as P from "../../../../../compiler/program.ts";
import type { Machine } from "../../../../engines/engine.ts";
import { CHANNEL, createClock } from "../../../../paths/clock.ts";
import type { Tick } from "../../../../paths/grid.ts";
import type { Point } from "../../../../paths/point.ts";
import { plainNoise, simulate } from "../../../../paths/simulate.ts";
import { createStore } from "../../../../paths/store.ts";
import { timesFrom } from "../../core/analysis/analysis.ts";
import type { Model } from "../../core/model/model.ts";
import type { Plan } from "../../core/model/plan.ts";
import type { State } from "../../core/model/scheme.ts";
import type { Policy } from "./policy.ts";
import type { SteeredStage } from "./scheme.ts";

/** The most paths in a call. */
const CHUNK = 2048;
/** Visits for each point that is chosen, since the choice favours late ones. */
const SPARE = 3;
/** The finest split of a cell, unless stability needs more. The noise in a measured Hessian grows with it. */
const MOST_SPLIT = 8;
/** Toward T or a date, where u may have a kink, the steps shrink with the time that is left, by up to this factor. */
const MOST_REFINEMENT = 8;
/** The paths that find the points take steps of a cell over this, so that they come as near to T as the estimate's do. */
const VISITING_SPLIT = 16;

/** A point of a path at a uniform time, with its |Γ|. */
export interface Visit extends Point {
  readonly weight: number;
  /** What the path has lost so far by departing from the policy, as the network values it. */
  readonly forgone: number;
}

/** Covariances with the correction. */
export interface Regression {
  readonly mean: number;
  /** With ξ, and with ξξᵀ or, for a diagonal σ, its diagonal; the latter is empty if the policy needs no Hessian. */
  readonly first: Float64Array;
  readonly second: Float64Array;
  /** The length of the first step. */
  readonly dt: number;
}

/** One call or several, on the grid with each cell split. */
export interface AuditRun {
  readonly stream: number;
  readonly split: number;
  readonly paths: number;
}

/** The times of a path, and the share of a cell that each step spans. */
export interface Steps {
  readonly times: readonly number[];
  readonly shares: readonly number[];
}

export interface Audit {
  readonly procedure: P.Procedure;
  /** Visits are drawn evenly up to this time. */
  readonly lastTime: number;
  /** The split that can be used in place of a wanted one. */
  splitFor(wanted: number): number;
  gridFrom(t: number, split: number): Steps;
  /** From x0, under the policy or after roaming: enough to choose `count` from. */
  visits(machine: Machine<"audit">, stream: number, count: number, y0: number, roams: boolean): Visit[];
  /** The first step takes `controls`. `paths` counts the twins too, and it uses a stream for every 2,048. */
  regress(machine: Machine<"audit">, trial: AuditRun, point: Point, y: number, controls: ArrayLike<number>): Regression;
}

export const streamsOf = (paths: number): number => Math.ceil(paths / CHUNK);

export function createAudit(model: Model, { stableSplit }: Plan, policy: Policy): Audit {
  const { equation, analysis, scheme, process, block } = model;
  const splitFor = (wanted: number): number => Math.max(Math.min(wanted, MOST_SPLIT), stableSplit);
  const { d, m, diffusion } = equation;
  // Each step is a cell of its own, since paths start from any of them.
  const capacity = analysis.grid.times.length * MOST_REFINEMENT * Math.max(splitFor(MOST_SPLIT), VISITING_SPLIT);
  const clock = createClock(d, capacity, datesOf(equation));
  const coarseness = P.buffer("audit.coarseness", "shared", [], capacity);
  const states = createStore<State>("audit", scheme.fields);
  const [start, probing, roaming, horizon, isTwin] = ["start", "probing", "roaming", "horizon", "isTwin"].map((name) =>
    P.buffer(`audit.${name}`, "shared", []),
  );
  const probe = P.buffer("audit.probe", "shared", [policy.size]);
  const noise = P.buffer("audit.noise", "local", [m]);
  const forgone = P.buffer("audit.forgone", "local", []);
  const ofTwin = P.buffer("audit.ofTwin", "path", []);
  const visited = { t: [], x: [d], weight: [], forgone: [] };
  const [seenT, seenX, seenWeight, seenForgone] = Object.entries(visited).map(([name, shape]) =>
    P.buffer(`audit.seen.${name}`, "path", shape),
  );
  const moment = B.mul(
    P.load(horizon),
    B.unary("normcdf", B.reshape(P.normal(1, CHANNEL.roaming, clock.stream, 1), [])),
  );

  const step = (tick: Tick): P.Statement[] => {
    const [state, isFirst] = [states.read(), B.eq(tick.first, 0)];
    const [roams, isProbe] = [policy.roaming(clock.stream, tick.t, P.load(roaming)), B.mul(isFirst, P.load(probing))];
    const departure = { when: B.max(isProbe, roams.when), controls: B.select(isProbe, P.load(probe), roams.controls) };
    const stage: SteeredStage = {
      ...tick,
      dW: B.mul(B.sub(1, B.mul(isFirst, P.load(isTwin))), tick.dW),
      start: P.load(start),
      coarseness: P.load(coarseness, tick.first),
      departure,
    };
    const { state: next, notes } = scheme.step(state, stage);
    const weight = scheme.discount(state.weight);
    const keep = (into: Buffer, value: Node): P.Write =>
      P.write(into, B.select(B.max(isFirst, B.le(tick.t, moment)), value, P.load(into)));
    return [
      P.assign(
        ...states.write(next),
        P.write(noise, B.select(isFirst, tick.dW, P.load(noise))),
        keep(seenT, tick.t),
        keep(seenX, state.x),
        keep(seenWeight, weight),
        keep(seenForgone, P.load(forgone)),
        P.increase(forgone, B.gate(weight, notes?.forgone ?? 0)),
      ),
    ];
  };

  const end = states.read();
  const whole = scheme.correction(end, P.load(start));
  const isSound = B.gate(B.sub(1, process.isLost(end)), B.lt(B.abs(whole), Number.POSITIVE_INFINITY));
  const correction = B.select(isSound, whole, 0);
  const [move] = substitute(
    [at(equation, policy.equation.diffusion.times, { t: clock.time(B.scalar(0)), x: clock.x0, dW: P.load(noise) })],
    policy.held(P.load(probe)),
  );
  const product = diffusion.kind === "matrix" ? B.mul(B.extend(move, [d]), B.spread(move, [d, d])) : B.square(move);
  const regressors = policy.hessian ? [move, product] : [move];
  const change = B.select(P.load(isTwin), 0, B.gate(isSound, B.sub(correction, P.load(ofTwin))));
  const summed = [isSound, correction, change, ...regressors.flatMap((each) => [each, B.mul(change, each)])];
  const sums = summed.map(({ shape }, j) => P.buffer(`audit.sum${j}`, "shared", shape));
  const body = [
    P.assign(...states.write(scheme.initial(clock.x0)), P.write(noise, 0), P.write(forgone, 0)),
    ...simulate({ grid: clock, noise: plainNoise(clock, m, CHANNEL.audit, clock.stream), step }),
    P.assign(P.write(ofTwin, correction), ...summed.map((each, j) => P.write(sums[j], B.pathsum(each)))),
  ];

  const cells = timesFrom(equation, analysis, 0);
  const last = cells[cells.length - 1];
  const stops = [...datesOf(equation), last];

  /** A sliver of a step joins the next one, unless it ends at a date. */
  function gridFrom(t: number, split: number): Steps {
    const stop = stops.find((each) => each > t) ?? last;
    const period = stop - ([0, ...stops].findLast((each) => each <= t) ?? 0);
    const finer = Math.min(2 ** Math.floor(Math.log2(period / (stop - t))), MOST_REFINEMENT);
    const [times, shares]: number[][] = [[t], []];
    for (const [n, to] of cells.slice(1).entries()) {
      const parts = to <= stop ? finer * split : split;
      const length = (to - cells[n]) / parts;
      for (let left = parts - 1; left >= 0; left--) {
        const time = to - left * length;
        if (time <= t || (time <= t + length / 2 && time !== stop)) continue;
        times.push(time);
        shares.push(1 / parts);
      }
    }
    return { times, shares };
  }

  function begin(machine: Machine<"audit">, { t, x }: Point, split: number, y: number): readonly number[] {
    const { times, shares } = gridFrom(t, split);
    clock.setTimes(machine, times);
    clock.setStart(machine, x);
    machine.write(start, [y]);
    machine.write(coarseness, shares);
    machine.write(horizon, times.slice(-1));
    return times;
  }

  return {
    procedure: { paths: CHUNK, variable: true, multipleOf: block, body: [P.forPaths(block, sums, body)] },
    lastTime: last,
    splitFor,
    gridFrom,
    visits(machine, stream, count, y0, roams) {
      const times = begin(machine, { t: 0, x: [...equation.x0] }, Math.max(VISITING_SPLIT, stableSplit), y0);
      machine.write(probing, [0]);
      machine.write(isTwin, [0]);
      machine.write(roaming, [Number(roams)]);
      clock.set(machine, stream, 1);
      // Where paths end, most visits have no weight.
      const paths = process.mayEnd ? CHUNK : Math.min(block * Math.ceil((SPARE * count) / block), CHUNK);
      machine.run("audit", paths);
      const [ts, xs, weights, losses] = [seenT, seenX, seenWeight, seenForgone].map((each) => machine.read(each));
      // The machine's times are rounded, and one that fell just short of a date would meet that date again.
      const onGrid = (t: number): number => times.reduce((a, b) => (Math.abs(b - t) < Math.abs(a - t) ? b : a));
      return Array.from(ts.subarray(0, paths), (t, n) => ({
        t: onGrid(t),
        x: [...xs.subarray(n * d, (n + 1) * d)],
        weight: weights[n],
        forgone: losses[n],
      }));
    },
    regress(machine, { stream, split, paths }, point, y, controls) {
      const times = begin(machine, point, split, y);
      machine.write(probe, controls);
      machine.write(probing, [1]);
      machine.write(roaming, [0]);
      const calls = streamsOf(paths);
      const count = block * Math.ceil(paths / 2 / calls / block);
      const means = sums.map((each) => new Float64Array(machine.read(each).length));
      for (let call = 0; call < calls; call++) {
        clock.set(machine, stream + call, 1);
        for (const twin of [1, 0]) {
          machine.write(isTwin, [twin]);
          machine.run("audit", count);
        }
        for (const [j, each] of sums.entries())
          for (const [i, total] of machine.read(each).entries()) means[j][i] += total / (calls * count);
      }
      // Paths that left the finite numbers count as 0, which is no measurement once they are the majority.
      if (!(means[0][0] > 1 / 2)) for (const each of means) each.fill(Number.NaN);
      const [first, second] = [3, 5].map(
        (j) => means[j]?.map((own, i) => means[j + 1][i] - means[2][0] * own) ?? new Float64Array(0),
      );
      return { mean: means[1][0], first, second, dt: times[1] - times[0] };
    },
  };
}
