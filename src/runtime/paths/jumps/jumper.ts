// The jumps of a step, as statements.
//
// Each step of the finest grid is cut into slices, whose draws are a function of their number. A coarser level runs
// through all the slices that its step covers, so every level has the same jumps.
import * as B from "../../../compiler/graph/build.ts";
import { type Node, sizeOf } from "../../../compiler/graph/node.ts";
import { at, type Equation, horizonOf } from "../../../compiler/problem.ts";
import {
  isInside,
  ringApart,
  ringFirst,
  sizeDraws,
  withDraws,
  withOthersHeld,
} from "../../../compiler/process/jumps.ts";
import * as P from "../../../compiler/program.ts";
import type { Tick } from "../grid.ts";
import { type Cost, costOf, normalsCost, totalCost } from "../work.ts";
import { bySlopes, byValue, type Knowledge } from "./control.ts";
import type { Faults } from "./faults.ts";
import { largestCount, type Pace } from "./pace.ts";
import { whileAny } from "./rounds.ts";

/** Added to the channel: for each block, and again for its ghosts. */
const [OF_BLOCK, OF_GHOSTS] = [1024, 512];
/** The most rounds in a slice: that many times its typical jumps, and so many more. Paths whose faults nobody reads give up early. */
const MOST_ROUNDS = { factor: 16, watched: 4096, unwatched: 32 };
/** A draw's number must be exact in float32. */
const MOST_DRAWS = 2 ** 24;
/** Paths in a block, for the price. */
const TYPICAL_BLOCK = 32;
/** The work of a slice's loops and tests. */
const SLICE_OVERHEAD: Cost = { work: 40, operations: 30 };

export interface JumperOptions {
  readonly paces: readonly Pace[];
  readonly channel: number;
  readonly stream: B.Operand;
  /** Of the finest grid. */
  readonly steps: Node;
  /** Slices in each of those, for a block whose control variate takes ghosts. Any other has one. */
  readonly slices?: Node;
  /** Rates are raised to give a path at least this many jumps, and the likelihood makes up for it. It stays below e to this power. */
  readonly fewest?: number;
  /** The longest that a path runs, if that is not T. */
  readonly longest?: number;
  /** Without it, a negative rate counts as 0. */
  readonly faults?: Faults;
}

/** The nodes hold after the statements, until those of the next step. */
export interface StepJumps {
  readonly statements: readonly P.Statement[];
  readonly x: Node;
  /** How many jumps there were. */
  readonly count: Node;
  readonly logLikelihood: Node;
  /** In the shape of y, with mean zero; 0 without knowledge. */
  readonly control: Node;
  /** Over a whole path, on one level. `slices` is as in the options. */
  cost(steps: number, slices?: number): Cost;
}

export interface JumpStart {
  readonly x: Node;
  /** 0 on a path that has ended. */
  readonly alive?: Node;
  readonly knowledge?: Knowledge;
}

export type Jumper = (tick: Pick<Tick, "t" | "dt" | "first" | "span">, start: JumpStart) => StepJumps;

export function createJumper(equation: Equation, options: JumperOptions): Jumper {
  const { d, k, jumps, domain, symbols } = equation;
  const { paces, stream, steps, fewest = 0, faults } = options;
  const horizon = horizonOf(equation);
  const local = (name: string, shape: readonly number[], slots = 1): ReturnType<typeof P.buffer> =>
    P.buffer(`jumps.${name}`, "local", shape, slots);
  const [place, anchor, slopes] = [local("x", [d]), local("anchor", [d]), local("slopes", [d], k)];
  const [control, value] = ["control", "value"].map((name) => local(name, symbols.y.shape));
  const [going, count, logLikelihood] = ["going", "count", "likelihood"].map((name) => local(name, []));
  const [x, carry] = [P.load(place), local("carry", [d])];

  function blockOf(
    index: number,
    tick: Parameters<Jumper>[0],
    knowledge: Knowledge | undefined,
  ): Pick<StepJumps, "statements" | "cost"> {
    const [jump, pace] = [jumps[index], paces[index]];
    const channel = options.channel + OF_BLOCK * (index + 1);
    const [clocks, draws] = [sizeOf(jump.rate.shape), sizeDraws(jump)];
    // Side by side, d clocks cost what one does. But they see each other only between steps, and so would miss an exit.
    const apart = clocks > 1 && pace.frequent && domain === undefined;
    const left = local(`left${index}`, apart ? [d] : []);
    const ghosts = knowledge !== undefined && !pace.frequent;
    const parts = ghosts ? (options.slices ?? B.scalar(1)) : B.scalar(1);
    const [slices, length] = [B.mul(steps, parts), B.div(tick.dt, B.mul(tick.span, parts))];
    const t = B.add(tick.t, B.mul(0.5, tick.dt));
    const here = (graph: Node): Node =>
      at(equation, apart ? withOthersHeld(equation, graph, x, P.load(anchor)) : graph, { t, x });

    const written = here(jump.rate);
    const rate = B.select(B.lt(0, written), written, 0);
    const floor = fewest / ((options.longest ?? horizon) * clocks * jumps.length);
    const raised = B.gate(B.lt(0, rate), B.max(rate, floor));
    const sampled = floor === 0 || B.uniformValue(B.sub(raised, rate)) === 0 ? rate : raised;
    const sizeFrom = (normals: Node): Node => withDraws(jump, here(jump.size), normals);
    const pending = B.reduce("max", P.load(left));

    function round(number: Node): P.Write[] {
      const normals = P.normal(draws + 2 * clocks, channel, stream, number);
      const squares = [0, 1].map((half) => B.square(B.slice(normals, draws + half * clocks, jump.rate.shape)));
      const exponentials = B.mul(0.5, B.add(squares[0], squares[1]));
      const ring = (clocks > 1 && !apart ? ringFirst : ringApart)({ rate, sampled, exponentials, left: P.load(left) });
      let own = B.slice(normals, 0, [Math.max(draws, 1)]);
      if (ghosts && draws > 0) {
        // Neighbouring slices have mirrored ghosts. No path depends on its ghosts, so that leaves the mean alone.
        const ghost = P.normal(draws, channel + OF_GHOSTS, stream, B.unary("floor", B.mul(0.5, number)));
        own = B.select(ring.rang, own, B.mul(B.sub(1, B.mul(2, B.binary("mod", number, 2))), ghost));
      }
      const [move, mirror] = [own, B.neg(own)].map((each) => B.gate(ring.owner, sizeFrom(each)));
      // Many jumps of one small size would all round the same way, so they are added by Kahan's summation.
      const wanted = pace.frequent ? B.add(move, P.load(carry)) : move;
      const landing = B.add(x, wanted);
      const lost = B.select(ring.rang, B.finiteOr(B.sub(wanted, B.sub(landing, x)), 0), P.load(carry));
      // A path that jumps out of the domain stays where it landed.
      const stays = isInside(equation, tick.t, landing);
      const writes = [
        P.write(place, B.select(ring.rang, landing, x)),
        P.write(left, B.gate(B.mul(ring.rang, stays), B.sub(P.load(left), ring.wait))),
        ...(pace.frequent ? [P.write(carry, lost)] : []),
        P.increase(count, B.sum(ring.rang)),
        P.increase(logLikelihood, ring.logLikelihood),
        ...(domain ? [P.write(going, B.select(ring.rang, stays, P.load(going)))] : []),
      ];
      if (knowledge === undefined) return writes;
      if (ghosts) {
        const landed = knowledge.value(landing);
        const next = P.write(value, B.select(ring.rang, landed, P.load(value)));
        return [...writes, next, P.increase(control, byValue(ring, P.load(value), landed))];
      }
      const held = Array.from({ length: k }, (_, a) => P.load(slopes, a));
      const change = bySlopes(ring, held, knowledge.reach, [move, mirror]);
      return [...writes, P.increase(control, change), P.increase(value, change)];
    }

    const typical = B.mul((MOST_ROUNDS.factor * pace.rate) / (apart ? d : 1), length);
    const allowed = B.add(typical, MOST_ROUNDS[faults ? "watched" : "unwatched"]);
    const most = B.unary("floor", B.min(allowed, B.div(MOST_DRAWS, slices)));
    const lowest = B.reduce("min", written);
    // A path that has run away is counted as that.
    const wrong = B.mul(B.sub(1, B.le(0, lowest)), B.lt(B.sum(B.abs(x)), Number.POSITIVE_INFINITY));
    const watch = faults && !B.isConstant(rate) ? [faults.note(B.mul(wrong, B.lt(0, pending)), index, t, lowest)] : [];
    const opening = [
      ...(apart ? [P.write(anchor, x)] : []),
      ...(pace.frequent ? [P.write(carry, 0)] : []),
      ...(knowledge && !ghosts ? knowledge.slopes(x).map((slope, a) => P.write(slopes, slope, a)) : []),
    ];
    const statements = [
      ...(opening.length > 0 ? [P.assign(...opening)] : []),
      P.loop(B.mul(tick.span, parts), (part) => {
        const slice = B.add(B.mul(tick.first, parts), part);
        return [
          P.assign(P.write(left, B.mul(B.mul(P.load(going), faults?.sound ?? 1), length))),
          whileAny(pending, most, (n) => [...watch, P.assign(...round(B.add(slice, B.mul(n, slices))))]),
          ...(faults ? [faults.note(B.lt(0, pending), index, t, B.reduce("max", sampled))] : []),
        ];
      }),
    ];

    const priced = (writes: readonly P.Write[]): Cost => costOf(...writes.map((each) => each.value));
    const perRound = totalCost(
      [1, priced(round(slices))],
      [1, normalsCost(draws + 2 * clocks)],
      [ghosts && draws > 0 ? 1 : 0, normalsCost(draws)],
    );
    const perStep = priced(opening);
    function cost(stepCount: number, perStepSlices = 1): Cost {
      const all = stepCount * (ghosts ? perStepSlices : 1);
      const mean = Math.max(pace.rate, floor * clocks) * (horizon / all);
      const rounds = 1 + (apart ? largestCount(mean / d, TYPICAL_BLOCK * d) : largestCount(mean, TYPICAL_BLOCK));
      return totalCost([all * rounds, perRound], [all, SLICE_OVERHEAD], [stepCount, perStep]);
    }
    return { statements, cost };
  }

  return (tick, { x: from, alive, knowledge }) => {
    const blocks = jumps.map((_, index) => blockOf(index, tick, knowledge));
    const begin = P.assign(
      P.write(place, from),
      P.write(going, B.lt(0, alive ?? 1)),
      P.write(count, 0),
      P.write(logLikelihood, 0),
      ...(knowledge ? [P.write(control, 0), P.write(value, knowledge.before)] : []),
    );
    return {
      statements: [begin, ...blocks.flatMap(({ statements }) => statements)],
      x,
      count: P.load(count),
      logLikelihood: P.load(logLikelihood),
      control: knowledge ? P.load(control) : B.spread(0, symbols.y.shape),
      cost: (stepCount, slices = 1) => totalCost(...blocks.map(({ cost }) => [1, cost(stepCount, slices)] as const)),
    };
  };
}
