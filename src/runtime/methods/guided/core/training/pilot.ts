// Measures x and the inputs on untilted paths, so that a new network sees and makes numbers of order 1.

import * as B from "../../../../../compiler/graph/build.ts";
import { type Buffer, type Node, sizeOf } from "../../../../../compiler/graph/node.ts";
import { at, horizonOf } from "../../../../../compiler/problem.ts";
import { aliveOf, throughEvents } from "../../../../../compiler/process/events.ts";
import { type PathState, toNoiseSpace } from "../../../../../compiler/process/process.ts";
import * as P from "../../../../../compiler/program.ts";
import { sumOf } from "../../../../../numerics/summaries.ts";
import type { Machine } from "../../../../engines/engine.ts";
import { CHANNEL } from "../../../../paths/clock.ts";
import type { Tick } from "../../../../paths/grid.ts";
import { plainJumps } from "../../../../paths/plain-jumps.ts";
import { simulate } from "../../../../paths/simulate.ts";
import { createStore } from "../../../../paths/store.ts";
import type { Timeline } from "../../../../paths/timeline.ts";
import { inStep, inTerminal } from "../../../divergence.ts";
import type { Model } from "../model/model.ts";

/** Some inputs are made from the scales of others: the centre of x, then its spread, then theirs, each a pass. */
const PASSES = 4;
/** Spreads are mean absolute deviations, which neither overflow nor heed a long tail. A normal's is this many σ. */
const MEAN_DEVIATION = 0.8;
/** A spread below this share of the centre is float32 rounding. */
const ROUNDING = 1e-6;
const TINY = 1e-30;
/** If more of the paths than this leave the finite numbers, the fault is in the formulas and not in a rare step. */
const MOST_LOST = 0.02;
/** Where f itself will move a quiet coordinate, the pilot blurs it by this share of x0, or by that much about 0. */
const BLUR = { share: 0.1, aboutZero: 0.3 };

/** The fastest path moves this many times the shift by T, so that its mean over time lies at the target. */
const FAN = 2;

export interface Pilot {
  readonly procedure: P.Procedure;
  /**
   * Sets the scales in the machine, on the timeline's present times. Returns all that each path pays, as [component][path].
   * With a `target`, the paths fan out toward it, so that the scales hold both it and the untilted paths.
   */
  run(machine: Machine<"pilot">, target?: ArrayLike<number>): number[][];
}

function inverseSpread(deviation: number, centre: number): number {
  const usable = deviation > Math.max(ROUNDING * Math.abs(centre), TINY) && Number.isFinite(deviation);
  return usable ? MEAN_DEVIATION / deviation : 0;
}

export function createPilot(model: Model, { clock, brownian }: Timeline, paths: number): Pilot {
  const { equation, process, design, analysis, block } = model;
  const { inputs, directionInverse } = design;
  const horizon = horizonOf(equation);
  const count = inputs.values.length;
  const states = createStore<PathState>("pilot", process.fields);
  const g = P.buffer("pilot.g", "path", equation.g.shape);
  // The mean share of the paths that is alive. What has ended does not count in the scales.
  const living = P.buffer("pilot.living", "shared", []);
  const [finite, shifted] = ["finite", "shifted"].map((name) => P.buffer(`pilot.${name}`, "path", []));
  const lengths = P.buffer("pilot.lengths", "shared", [], count);
  const shift = P.buffer("pilot.shift", "shared", inputs.xCentre.shape);
  const measured = [
    { value: equation.symbols.x, centre: inputs.xCentre, inverse: inputs.xInverse },
    { value: B.concat(inputs.values), centre: design.centre, inverse: design.inverse },
  ].map((each) => ({ ...each, sums: P.buffer(`pilot.${each.centre.name}`, "shared", each.centre.shape, 2) }));
  const blur = equation.x0.map((x, i) =>
    analysis.byCostate && analysis.motion.quiet[i] ? BLUR.share * Math.abs(x) || BLUR.aboutZero : 0,
  );

  function step(tick: Tick): P.Statement[] {
    const mean = (into: Buffer, graph: Node, slot: B.Operand): P.Write => {
      const value = graph.shape.length > into.shape.length ? B.div(B.sum(graph), equation.d) : graph;
      const here = B.finiteOr(at(equation, value, { t: tick.t, x: states.read().x }), 0);
      return P.increase(into, B.div(B.pathsum(B.mul(aliveOf(states.read()), here)), B.mul(paths, clock.steps)), slot);
    };
    const moments = measured.flatMap(({ value, centre, sums }) => {
      const offset = B.sub(value, P.load(centre));
      return [mean(sums, offset, 0), mean(sums, B.abs(offset), 1)];
    });
    const directions = P.loop(count, (j) => {
      // Measured in the units of the last pass, so that the square cannot overflow.
      const unit = B.select(B.lt(0, P.load(directionInverse, j)), P.load(directionInverse, j), 1);
      const direction = inputs.combine(inputs.values.map((_, i) => B.mul(B.eq(j, i), unit)));
      const parts = [toNoiseSpace(equation, direction)];
      if (analysis.byCostate) parts.push(B.mul(1 / Math.sqrt(horizon), B.mul(design.network.spread, direction)));
      const length = B.sqrt(parts.reduce((total: Node, part) => B.add(total, B.dot(part, part)), B.scalar(0)));
      return [P.assign(mean(lengths, B.div(length, unit), j))];
    });
    const blurring = B.mul(B.constant(blur), P.normal(equation.d, CHANNEL.pilot, 0, tick.first));
    const fan = B.mul(FAN / horizon, B.unary("normcdf", B.reshape(P.normal(1, CHANNEL.pilot, 2, 0), [])));
    const drift = B.add(B.div(blurring, B.sqrt(B.mul(horizon, tick.dt))), B.mul(fan, P.load(shift)));
    const steered = model.features.reduce(
      (so, { pilotDrift }) => B.add(so, pilotDrift ? at(equation, pilotDrift, { t: tick.t, x: states.read().x }) : 0),
      drift,
    );
    const next = process.advance(states.read(), tick, B.spread(steered, [equation.d]));
    if (process.events.length === 0) return [directions, P.assign(...moments, ...states.write(next))];
    const { state, income } = throughEvents(process.events, next, { ...tick, from: states.read() });
    return [
      directions,
      P.assign(...moments, mean(living, B.scalar(1), 0), P.increase(g, income), ...states.write(state)),
    ];
  }
  const draws = { channel: CHANNEL.pilot, stream: clock.stream, steps: clock.steps };
  const jumps = plainJumps(equation, draws, states, (income) => P.increase(g, income));
  const body = [
    ...brownian.begin,
    P.assign(...states.write(process.start(clock.x0)), P.write(g, 0)),
    ...simulate({ grid: clock, noise: brownian.noise, jumps, step }),
    P.assign(
      P.increase(g, B.mul(aliveOf(states.read()), process.payoff(states.read()))),
      P.write(finite, B.sub(1, process.isLost(states.read()))),
      P.write(shifted, brownian.shifted),
    ),
  ];

  function pass(machine: Machine<"pilot">): void {
    machine.run("pilot");
    const alive = process.events.length > 0 ? machine.read(living)[0] : 1;
    const means = (sums: Buffer, slot?: number): Float32Array => machine.read(sums, slot).map((each) => each / alive);
    for (const { centre, inverse, sums } of measured) {
      const [before, shift] = [machine.read(centre), means(sums, 0)];
      machine.write(
        centre,
        before.map((value, i) => (Number.isFinite(value + shift[i]) ? value + shift[i] : 0)),
      );
      machine.write(
        inverse,
        means(sums, 1).map((deviation, i) => inverseSpread(deviation, before[i])),
      );
    }
    const inverses = means(lengths).map((length) => (length > TINY && Number.isFinite(length) ? 1 / length : 0));
    machine.write(directionInverse, inverses);
    for (const { at, sharpness } of inputs.extremes) machine.write(sharpness, [inverses[at] / Math.sqrt(horizon)]);
  }

  function run(machine: Machine<"pilot">, target?: ArrayLike<number>): number[][] {
    clock.set(machine, 0, 1);
    machine.write(shift, new Float32Array(sizeOf(shift.shape)));
    if (target) {
      pass(machine);
      machine.write(
        shift,
        machine.read(inputs.xCentre).map((centre, i) => target[i] - centre),
      );
    }
    for (let done = 0; done < PASSES; done++) pass(machine);
    const [ends, kept] = [
      machine.read(g),
      [...machine.read(finite).entries()].flatMap(([path, is]) => (is ? [path] : [])),
    ];
    // A shift may take a path as far out as it likes, so only plain paths show a fault of the formulas.
    const isShifted = machine.read(shifted);
    const plain = paths - sumOf([...isShifted]);
    if (kept.filter((path) => !isShifted[path]).length < (1 - MOST_LOST) * plain)
      throw inStep(equation, "before training", 0);
    const columns = Array.from({ length: equation.k }, (_, a) => kept.map((path) => ends[path * equation.k + a]));
    if (!columns.flat().every(Number.isFinite)) throw inTerminal(0);
    return columns;
  }
  return {
    procedure: { paths, body: [P.forPaths(block, [lengths, living, ...measured.map(({ sums }) => sums)], body)] },
    run,
  };
}
