// Runs the trained scheme on fresh paths, on up to three grids that share each Brownian path.

import * as B from "../../../../../compiler/graph/build.ts";
import type { Buffer, Node } from "../../../../../compiler/graph/node.ts";
import * as P from "../../../../../compiler/program.ts";
import type { Tick } from "../../../../paths/grid.ts";
import { simulate } from "../../../../paths/simulate.ts";
import { createStore } from "../../../../paths/store.ts";
import type { Timeline } from "../../../../paths/timeline.ts";
import { allows } from "../analysis/analysis.ts";
import { beforeStepOf, type Model } from "../model/model.ts";
import type { Plan } from "../model/plan.ts";
import type { Stage, State } from "../model/scheme.ts";
import { estimateTimeline } from "../model/timelines.ts";
import { createProbe, type Probe } from "./probe.ts";

/** What the estimator sums over its paths, each with its weight. */
export const SUMS = ["startZ", "zCorrections", "zSquares", "discount", "reach", "lost"] as const;

/** The clock's split is that of level 0, the finest. */
export interface Estimator {
  readonly procedure: P.Procedure;
  readonly timeline: Timeline;
  /** For the host to write: how many levels run, and the ratio of their steps. */
  readonly levels: Buffer;
  readonly ratio: Buffer;
  /** For each path: its correction on each level, g on level 0, and the logarithm of its weight. */
  readonly corrections: Buffer;
  readonly terminal: Buffer;
  readonly logWeights: Buffer;
  /**
   * - `startZ`: the network's Z at the start, with no weight.
   * - `zCorrections` and `zSquares`: for each level, the correction times ΔW₀/Δt₀, and its square.
   * - `discount`: |Γ| at T. `reach`: how many times an error that Y makes on the way counts in the loss.
   * - `lost`: for each level, the paths whose X ran away, with no weight. Their correction is 0.
   */
  readonly sums: Readonly<Record<(typeof SUMS)[number], Buffer>>;
  readonly probe: Probe;
}

export function createEstimator(model: Model, plan: Plan): Estimator {
  const { equation, process, estimateScheme: scheme, block } = model;
  const { m, symbols } = equation;
  const timeline = estimateTimeline(model, plan);
  const { clock, brownian } = timeline;
  const most = plan.levels;
  const states = createStore<State>("level", scheme.fields, most);
  // ΔW/Δt of each level's first step.
  const first = P.buffer("level.first", "local", [m], most);
  const z = P.buffer("level.z", "local", symbols.z.shape);
  const [levels, ratio] = ["levels", "ratio"].map((name) => P.buffer(name, "shared", []));
  const corrections = P.buffer("corrections", "path", symbols.y.shape, most);
  const [terminal, logWeights] = [P.buffer("terminal", "path", symbols.y.shape), P.buffer("weights", "path", [])];
  const sums = {
    startZ: P.buffer("z.start", "shared", symbols.z.shape),
    zCorrections: P.buffer("z.corrections", "shared", symbols.z.shape, most),
    zSquares: P.buffer("z.squares", "shared", symbols.z.shape, most),
    discount: P.buffer("discount", "shared", symbols.y.shape),
    reach: P.buffer("reach", "shared", symbols.y.shape),

    lost: P.buffer("lost", "shared", [], most),
  };
  const probe = createProbe(model, timeline);
  const weight = B.exp(brownian.logWeight);
  const correctsZ = allows(model.features, "corrected Z");
  // The first step of each level has a Z of its own, since the network takes the step as an input. `startZ` is the coarsest's.
  const openers = P.buffer("level.opener", "local", symbols.z.shape, most);
  const besideStartZ = (level: Node): Node =>
    B.mul(weight, B.sub(P.load(openers, level), P.load(openers, B.sub(P.load(levels), 1))));

  const stageOf = (tick: Tick): Stage & Tick => ({
    ...tick,
    start: P.load(model.starts, tick.level),
    coarseness: B.div(tick.span, clock.split),
  });
  const jumps = beforeStepOf(model, {
    purpose: "estimate",
    clock,
    stateAt: ({ level }) => states.read(level),
    stageOf,
    land: ({ level }, { state }) => [P.assign(...states.write(state, level))],
  });

  function step(tick: Tick): P.Statement[] {
    const { level } = tick;
    const [state, stage] = [states.read(level), stageOf(tick)];
    const { state: next, tangent } = scheme.step(state, stage);
    const opening = P.assign(
      P.write(first, correctsZ ? B.div(tick.dW, tick.dt) : 0, level),
      P.write(sums.startZ, B.pathsum(P.load(z))),
      P.write(openers, P.load(z), level),
    );

    return [
      ...probe.measure(state, stage, B.eq(level, B.sub(P.load(levels), 1)), P.load(corrections)),
      P.assign(
        ...states.write(next, level),
        P.write(z, B.gate(model.reweights ? B.slice(state.weight, 0, []) : 1, tangent.z)),
      ),
      P.loop(B.eq(tick.first, 0), () => [opening]),
    ];
  }

  const finish = P.loop(P.load(levels), (level) => {
    const end = states.read(level);
    const lost = process.isLost(end);
    const correction = B.select(lost, 0, scheme.correction(end, P.load(model.starts, level)));
    const byNoise = B.add(
      B.mul(B.extend(B.mul(weight, correction), [m]), B.spread(P.load(first, level), symbols.z.shape)),
      besideStartZ(level),
    );
    return [
      P.assign(
        P.write(corrections, correction, level),
        P.write(sums.zCorrections, B.pathsum(byNoise), level),
        P.write(sums.zSquares, B.pathsum(B.square(byNoise)), level),
        P.write(sums.lost, B.pathsum(lost), level),
      ),
    ];
  });
  const end = states.read(0);
  const discount = scheme.discount(end.weight);
  // The size of g sets that of the rounding, so a path that was oversampled counts only by its weight.
  const [y0, payoff] = [P.load(model.starts), process.payoff(end)];
  const paid = model.reweights ? B.add(y0, B.mul(B.min(scheme.discountIfAlive(end), 1), B.sub(payoff, y0))) : payoff;
  const ends = P.assign(
    P.write(terminal, B.select(process.isLost(end), 0, paid)),
    P.write(logWeights, brownian.logWeight),
    ...model.features.flatMap((feature) => feature.atEnd?.(end, y0) ?? []),
    P.write(sums.discount, B.pathsum(B.finiteOr(B.mul(weight, discount), 0))),
    P.write(sums.reach, B.pathsum(B.finiteOr(B.mul(weight, B.mul(B.square(discount), end.yVariance)), 0))),
  );
  const sweep = [
    ...brownian.begin,
    P.loop(P.load(levels), (level) => [P.assign(...states.write(scheme.initial(clock.x0), level))]),
    ...simulate({
      grid: clock,
      noise: brownian.noise,
      levels: { most, count: P.load(levels), ratio: P.load(ratio) },
      jumps,
      step,
      alive: process.mayEnd ? ({ level }): Node => states.read(level).alive : undefined,
    }),
    finish,
    ends,
  ];
  const featureSums = model.features.flatMap((feature) => feature.sums ?? []);
  const body = [
    P.forPaths(block, [...Object.values(sums), ...featureSums, probe.biases, probe.energy, probe.coverage], sweep),
  ];
  const procedure = { paths: plan.chunk, variable: true, multipleOf: block, body };
  return { procedure, timeline, levels, ratio, corrections, terminal, logWeights, sums, probe };
}
