// The time loop. It takes paths across a grid, and at once across coarser grids that share their Brownian path.

import * as B from "../../compiler/graph/build.ts";
import type { Node } from "../../compiler/graph/node.ts";
import * as P from "../../compiler/program.ts";
import type { Grid, Tick } from "./grid.ts";
import type { Jumper, JumpStart, StepJumps } from "./jumps/jumper.ts";

/** ΔW of step n of the finest grid, and what must be stored with it for the next draw. */
export type Noise = (n: Node) => { readonly dW: Node; readonly writes?: readonly P.Write[] };

/** Level 0 is the finest grid, and each further level joins `ratio` steps of the one before. */
export interface Levels {
  /** The most levels, and how many of them run. */
  readonly most: number;
  readonly count: B.Operand;
  /** A power of 2. */
  readonly ratio: B.Operand;
}

/** The jumps that open each step. The loop draws them, and the method says where they start from and what they do. */
export interface JumpStage {
  readonly jumper: Jumper;
  from(tick: Tick): JumpStart;
  land(tick: Tick, jumps: StepJumps): P.Statement[];
}

export interface Simulation {
  readonly grid: Grid;
  readonly noise: Noise;
  /** One, if absent. */
  readonly levels?: Levels;
  /** If the process has any. */
  readonly jumps?: JumpStage;
  /** What a step of one level does, after its jumps. Its code stands once, whatever the levels. */
  step(tick: Tick): P.Statement[];
  /** The share of a path that is alive after that step, if paths may end. A block stops once all of its paths have. */
  alive?(tick: Tick): Node;
}

/** Independent increments, from the generator. `offset` keeps apart the walks that one path takes in one stream. */
export function plainNoise(grid: Grid, m: number, channel: number, stream: B.Operand, offset: B.Operand = 0): Noise {
  return (n) => ({ dW: B.mul(B.sqrt(grid.length(n)), P.normal(m, channel, stream, B.add(offset, n))) });
}

/** `steps` equal steps. Either end may differ from path to path. */
export function evenGrid(from: Node, to: Node, steps: Node): Grid {
  const length = B.div(B.sub(to, from), steps);
  return { steps, time: (n) => B.add(from, B.mul(n, length)), length: () => length };
}

function oneLevel({ grid, noise, step }: Simulation, n: Node): P.Statement[] {
  const { dW, writes = [] } = noise(n);
  const tick = {
    t: grid.time(n),
    dt: grid.length(n),
    date: grid.date?.(n),
    level: B.scalar(0),
    first: n,
    span: B.scalar(1),
  };
  if (writes.length === 0) return step({ ...tick, dW });
  const drawn = P.buffer("noise.drawn", "local", dW.shape);
  return [P.assign(P.write(drawn, dW), ...writes), ...step({ ...tick, dW: P.load(drawn) })];
}

/** The statements for step n of the finest grid. */
function stepOf(simulation: Simulation): (n: Node) => P.Statement[] {
  const { grid, noise, levels, step } = simulation;
  if (levels === undefined || levels.most === 1) return (n) => oneLevel(simulation, n);
  const spans = [B.scalar(1)];
  while (spans.length < levels.most) spans.push(B.mul(levels.ratio, spans[spans.length - 1]));
  const divides = (span: Node, n: Node): Node => B.eq(B.binary("mod", n, span), 0);

  return (n) => {
    const { dW, writes = [] } = noise(n);
    // The noise since each level's last step.
    const pending = P.buffer("noise.pending", "local", dW.shape, levels.most);
    const gathered = spans.map((span, level) =>
      P.write(pending, level === 0 ? dW : B.add(dW, B.select(divides(span, n), 0, P.load(pending, level))), level),
    );
    const ending = spans.slice(1).reduce((count: Node, span) => B.add(count, divides(span, B.add(n, 1))), B.scalar(1));
    const advance = P.loop(B.min(ending, levels.count), (level) => {
      const span = spans.reduce((other, each, at) => B.select(B.eq(level, at), each, other));
      const first = B.sub(B.add(n, 1), span);
      const dt = B.mul(span, grid.length(n));
      return step({ t: grid.time(first), dt, date: grid.date?.(n), dW: P.load(pending, level), level, first, span });
    });
    return [P.assign(...gathered, ...writes), advance];
  };
}

function withJumps(simulation: Simulation): Simulation {
  const { jumps, step } = simulation;
  if (jumps === undefined) return simulation;
  return {
    ...simulation,
    step(tick) {
      const drawn = jumps.jumper(tick, jumps.from(tick));
      return [...drawn.statements, ...jumps.land(tick, drawn), ...step(tick)];
    },
  };
}

export function simulate(given: Simulation): P.Statement[] {
  const simulation = withJumps(given);
  const { grid, levels, step, alive } = simulation;
  if (alive === undefined) return [P.loop(grid.steps, stepOf(simulation))];
  const slots = [...new Array(levels?.most ?? 1).keys()];
  const living = P.buffer("paths.living", "local", [], slots.length);
  const unlessEnded = (share: Node, body: P.Statement[]): P.Statement[] => [
    P.loop(B.lt(0, B.pathsum(share)), () => body),
  ];
  const guarded = stepOf({
    ...simulation,
    step: (tick) =>
      unlessEnded(P.load(living, tick.level), [...step(tick), P.assign(P.write(living, alive(tick), tick.level))]),
  });
  const anyLevel = slots.reduce((total: Node, level) => B.add(total, P.load(living, level)), B.scalar(0));
  return [
    P.assign(...slots.map((level) => P.write(living, B.lt(level, levels?.count ?? 1), level))),
    P.loop(grid.steps, (n) => unlessEnded(anyLevel, guarded(n))),
  ];
}
