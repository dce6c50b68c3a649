// The network that steers and corrects the paths of a region. Each batch has its own params and starting time, and each
// path its own starting point, where Y starts from the network's V.

import { depthOf } from "../../../../../compiler/features.ts";
import * as B from "../../../../../compiler/graph/build.ts";
import type { Node } from "../../../../../compiler/graph/node.ts";
import { at, horizonOf } from "../../../../../compiler/problem.ts";
import * as P from "../../../../../compiler/program.ts";
import { setRegionParams } from "../../../../../compiler/region-params.ts";
import type { Clock } from "../../../../paths/clock.ts";
import type { Timeline } from "../../../../paths/timeline.ts";
import type { Checkpoint, Context, Family, Settings } from "../../../method.ts";
import { readTensors } from "../../../tensors.ts";
import { guidedModel, guidedSolver } from "../../assemble.ts";
import type { Analysis } from "../../core/analysis/analysis.ts";
import { fixedTensorsOf, type Model, writeSaved } from "../../core/model/model.ts";
import type { Grids } from "../../core/model/plan.ts";
import { fromCheckpoint, type RunState, toJson } from "../../core/schedule/checkpoint.ts";
import type { Loaded } from "../../core/solver.ts";
import { createTraining } from "../../core/training/batch.ts";
import { createPilot } from "../../core/training/pilot.ts";
import { prepare } from "../../core/training/prepare.ts";
import { untrained } from "../../core/training/state.ts";
import { FINENESS_PRICE, Trainer } from "../../core/training/trainer.ts";
import { takesExactStep } from "../../sampling/exact-step/index.ts";
import { GATHERED, OVERSHOOT } from "./box.ts";

/** Of the noise that places the starts. */
const CHANNEL = 15;
/** This share of the batches starts at time 0, and the others evenly over the horizon. */
const FROM_THE_START = 0.3;
/** The share of a cell that a step of training spans, on the whole. */
const TYPICAL_COARSENESS = 0.3;
/** The costate guides this share of the first cycle. */
const GUIDED_SHARE = 0.4;

/** As `trainingSites` draws them. One outside the domain would teach nothing, so it gives way to x0. */
function randomStart({ equation, low, high }: Family, clock: Clock): Node {
  const { d, domain } = equation;
  const uniform = (count: number, step: number): Node =>
    B.unary("normcdf", P.normal(count, CHANNEL, clock.stream, step));
  let shares = B.sub(B.mul(1 + 2 * OVERSHOOT, uniform(d, 0)), OVERSHOOT);
  if (d > GATHERED.beyond) {
    const [kind, middle, width] = [0, 1, 2].map((i) => B.slice(uniform(3, 1), i, []));
    shares = B.select(B.lt(kind, GATHERED.share), B.add(middle, B.mul(B.mul(2, width), B.sub(shares, 0.5))), shares);
  }
  const x = B.add(B.constant(low), B.mul(B.constant(high.map((end, i) => end - low[i])), B.clamp(shares, 0, 1)));
  const depth = domain && at(equation, depthOf(domain.faces), { t: clock.time(B.scalar(0)), x });
  return depth ? B.select(B.lt(0, depth), x, clock.x0) : x;
}

/** Point n of Roberts's sequence in the unit cube, of which any stretch is evenly spread. */
function evenPoint(n: number, size: number): number[] {
  let root = 2;
  for (let step = 0; step < 30; step++) root = (1 + root) ** (1 / (size + 1));
  return Array.from({ length: size }, (_, i) => (0.5 + n / root ** (i + 1)) % 1);
}

export class Guide {
  grids: Grids;
  private readonly trainer: Trainer;

  private constructor(
    readonly family: Family,
    readonly solver: Loaded,
    private readonly aim: { from: number },
    /** V at a point. */
    readonly valueAt: (t: number, x: readonly number[]) => number[],
    settings: Settings,
    state: RunState | undefined,
  ) {
    const { plan, model } = solver;
    this.trainer = new Trainer(solver, settings, state?.training ?? untrained(model.equation.k, plan.split));
    const split = Math.min(state?.grids.split ?? 1, plan.mostTrainingSplit);
    this.grids = { ...plan.grids, split: Math.max(plan.grids.split, split) };
  }

  /** A new one, or the `saved` one. Where one step is exact there is no network to train. */
  static async open(
    family: Family,
    analysis: Analysis,
    given: Settings,
    { engine }: Context,
    saved: Checkpoint | undefined,
    trains: boolean,
  ): Promise<Guide> {
    const { equation } = family;
    // The file's schedules count the iterations of its own solve.
    const settings = { seed: given.seed, tol: given.tol, optimizer: given.optimizer };
    const { state, network } = saved ? fromCheckpoint(saved, equation.k) : {};
    const model = guidedModel(equation, analysis, { hidden: given.hidden, saved: network });
    const plain = guidedSolver(model, settings, engine.name);
    const { plan, estimator } = plain;
    const aim = { from: 0 };
    const timeline: Timeline = {
      ...plain.timeline,
      clock: { ...plain.timeline.clock, x0: randomStart(family, plain.timeline.clock) },
      setTimes: (machine, times, effort) =>
        plain.timeline.setTimes(machine, times.slice(times.findLastIndex((time) => time <= aim.from)), effort),
    };
    const networkAt = (t: Node, x: Node, dt: number): Node =>
      at(equation, model.network.value, { t, x, dt: B.scalar(dt) });
    const initial: Model["scheme"]["initial"] = (x0) => ({
      ...model.scheme.initial(x0),
      gain: B.sub(networkAt(timeline.clock.time(B.scalar(0)), x0, TYPICAL_COARSENESS), P.load(model.starts)),
    });
    const pilot = createPilot(model, timeline, plan.pilotPaths);
    const training = createTraining({ ...model, scheme: { ...model.scheme, initial } }, timeline, plan.batches);
    const [time, value] = [P.buffer("region.t", "shared", []), P.buffer("region.value", "shared", equation.g.shape)];

    const hasNetwork = !takesExactStep(model.analysis);
    const reading = [P.assign(P.write(value, networkAt(P.load(time), estimator.timeline.clock.x0, 0)))];
    const program: Record<string, P.Procedure> = { estimate: estimator.procedure };
    if (hasNetwork) program.value = { paths: 1, body: reading };
    if (hasNetwork && trains) Object.assign(program, { pilot: pilot.procedure, train: training.procedure });
    const machine = await engine.load(program, settings.seed);
    function valueAt(t: number, x: readonly number[]): number[] {
      machine.write(time, [t]);
      estimator.timeline.clock.setStart(machine, x);
      machine.run("value");
      return [...machine.read(value)];
    }
    const guide = new Guide(
      family,
      { ...plain, timeline, pilot: () => pilot, training: () => training, machine },
      aim,
      valueAt,
      settings,
      state,
    );
    timeline.clock.setStart(machine, equation.x0);
    setRegionParams(
      family.regionParams,
      family.regionParams.map(({ nominal }) => nominal),
      machine,
    );
    if (hasNetwork && saved) {
      writeSaved(machine, fixedTensorsOf(model), saved.tensors);
      guide.trainer.weights.load(saved.tensors);
      guide.trainer.shareFit();
    } else if (hasNetwork) prepare(guide.solver, settings, guide.trainer);
    return guide;
  }

  get fit(): RunState["training"]["fit"] {
    return this.trainer.state.fit;
  }

  /** Of one iteration. */
  get price(): number {
    const { plan, model } = this.solver;
    return takesExactStep(model.analysis) ? 0 : plan.iterationPrice(FINENESS_PRICE * plan.split, plan.batches.largest);
  }

  async train(iters: number, pause: (done: number) => Promise<void>): Promise<void> {
    const { trainer, family, solver } = this;
    if (takesExactStep(solver.model.analysis)) return;
    const { iter, cycle, fit } = trainer.state;
    trainer.reset(fit);
    trainer.beginCycle({ ...cycle, to: iter + iters, guidedTo: iter === 0 ? Math.ceil(GUIDED_SHARE * iters) : 0 });
    for (let done = 1; done <= iters; done++) {
      const [time, ...shares] = evenPoint(iter + done, family.regionParams.length + 1);
      const share = family.equation.stationary ? 0 : Math.max(0, time - FROM_THE_START) / (1 - FROM_THE_START);
      this.aim.from = share * horizonOf(family.equation);
      const values = family.regionParams.map(({ low, high }, i) => low + (high - low) * shares[i]);
      setRegionParams(family.regionParams, values, solver.machine);
      trainer.iterate();
      await pause(done);
    }
  }

  checkpoint(): Checkpoint {
    const { trainer, grids } = this;
    const { machine, model } = this.solver;
    const state = { training: trainer.state, ledger: { spent: 0, stream: 0 }, grids, best: null, setbacks: 0 };
    const tensors = {
      ...readTensors(machine, fixedTensorsOf(model)),
      ...trainer.weights.save(),
      ...model.stored.tensors,
    };
    return { iter: trainer.state.iter, tensors, state: toJson(state, model.stored.description) };
  }
}
