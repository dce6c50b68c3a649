// The controls that make a cost least, as a graph. It is exact for a parabola in each entry, and otherwise takes a fixed
// number of steps, so that every engine can run it on every path.
import * as B from "../graph/build.ts";
import { gradient } from "../graph/differentiate.ts";
import { jacobianDiagonal } from "../graph/laplacian.ts";
import { dependsOn, type Node } from "../graph/node.ts";
import { substitute } from "../graph/substitute.ts";
import { type Box, clampTo, leastOfParabola, parabolaOf } from "./parabola.ts";
import { entryCostsOf } from "./separable.ts";

/** A scalar, or each entry of a vector whose entries do not interact, is tried at the ends of this many parts of its range, and then around the best, at this many halved distances. */
const [PARTS, HALVINGS] = [8, 9];

/** For entries that do. With ten assets at a correlation of 0.3, a step takes over half of what is left to gain. */
const NEWTON_STEPS = 8;
/** Controls that interact take turns this many times. */
const ROUNDS = 2;
/** Keeps a step finite where the cost has no curvature. */
const FLAT = 1e-20;

export interface Unknown extends Box {
  readonly symbol: Node;
  /** Where a search starts. */
  readonly start: Node;
  /** 1 for each entry that has no bound of its own on that side, so that `low` or `high` is only a guard. */
  readonly open: Box;
}

/** Gives the next value of one control, from the present one. Both it and its result may use the other controls. */
interface Step {
  readonly isExact: boolean;
  readonly next: (from: Node) => Node;
}

const withValue = (graph: Node, symbol: Node, value: Node): Node => substitute([graph], [[symbol, value]])[0];

/** `cost` has the shape of the control, and each entry is searched by itself. */
function scan(cost: Node, { symbol, low, high }: Unknown, from: Node, effort: number): Node {
  let [best, least] = [from, B.finiteOr(withValue(cost, symbol, from), Number.POSITIVE_INFINITY)];
  const attempt = (trial: Node): void => {
    const value = withValue(cost, symbol, trial);
    const isBetter = B.lt(value, least);
    [best, least] = [B.select(isBetter, trial, best), B.select(isBetter, value, least)];
  };
  const part = B.div(B.sub(high, low), PARTS * effort);
  for (let j = 0; j <= PARTS * effort; j++) attempt(j === PARTS * effort ? high : B.add(low, B.mul(j, part)));
  // A cost such as |a| has its kink at 0, and the best control often lies just there.
  attempt(B.clamp(B.spread(0, symbol.shape), low, high));
  for (let j = 1; j <= HALVINGS; j++) {
    const centre = best;
    for (const side of [-1, 1]) attempt(B.clamp(B.add(centre, B.mul(side / 2 ** j, part)), low, high));
  }
  return best;
}

/** The best of the start, the two corners of the box and its centre. */
function bestStart(cost: Node, { symbol, low, high }: Unknown, from: Node): Node {
  const costOf = (point: Node): Node => B.finiteOr(withValue(cost, symbol, point), Number.POSITIVE_INFINITY);
  return [low, high, B.mul(0.5, B.add(low, high))].reduce(
    (best, trial) => B.select(B.lt(costOf(trial), costOf(best)), trial, best),
    from,
  );
}

/** Newton steps on the diagonal of the Hessian, projected on the box, each cut short where the secant of the slope is 0. */
function descend(slope: Node, unknown: Unknown, from: Node, effort: number): Node {
  const { symbol } = unknown;
  const curvature = jacobianDiagonal(slope, symbol);
  let point = from;
  for (let j = 0; j < NEWTON_STEPS * effort; j++) {
    const [here, bend] = substitute([slope, curvature], [[symbol, point]]);
    const target = clampTo(B.sub(point, B.finiteOr(B.div(here, B.max(bend, FLAT)), 0)), unknown);
    const move = B.sub(target, point);
    const [before, after] = [B.dot(here, move), B.dot(withValue(slope, symbol, target), move)];
    const share = B.select(B.le(after, 0), 1, B.clamp(B.finiteOr(B.div(before, B.sub(before, after)), 0.5), 0, 1));
    point = B.add(point, B.mul(share, move));
  }
  return point;
}

function stepOf(cost: Node, unknown: Unknown, effort: number): Step {
  const { symbol, start, open } = unknown;
  const parabola = parabolaOf(cost, symbol);
  if (parabola?.curvature) {
    const { slope, curvature } = parabola;
    const least = leastOfParabola(slope, curvature, unknown);
    // A network that has the curvature's sign wrong would send an unbounded control to its guard.
    const isLost = B.mul(B.max(open.low, open.high), B.le(curvature, 0));
    return { isExact: true, next: () => (effort > 1 ? least : B.select(isLost, start, least)) };
  }
  const entries = symbol.shape.length === 0 ? cost : entryCostsOf(cost, symbol);
  if (entries) return { isExact: false, next: (from) => scan(entries, unknown, from, effort) };
  const slope = parabola ? B.add(parabola.slope, parabola.product) : gradient(cost, symbol);
  return {
    isExact: false,
    next: (from) => descend(slope, unknown, parabola ? from : bestStart(cost, unknown, from), effort),
  };
}

export interface Search {
  /** One for each unknown, from the cost's other variables. */
  readonly values: readonly Node[];
  readonly isExact: boolean;
}

/** An `effort` above 1 searches that many times as hard, to judge the usual search by. */
export function leastOf(cost: Node, unknowns: readonly Unknown[], effort = 1): Search {
  const symbols = unknowns.map(({ symbol }) => symbol);
  const steps = unknowns.map((unknown) => stepOf(cost, unknown, effort));
  const interact = symbols.some((symbol) =>
    dependsOn(gradient(cost, symbol), ...symbols.filter((other) => other !== symbol)),
  );
  const values = unknowns.map(({ start }) => start);
  for (let round = 0; round < (interact ? ROUNDS * effort : 1); round++) {
    for (const [j, step] of steps.entries()) {
      const from = B.symbol("from", symbols[j].shape, true);
      const present = symbols.map((symbol, i) => [symbol, values[i]] as const);
      [values[j]] = substitute([step.next(from)], [...present, [from, values[j]]]);
    }
  }
  return { values, isExact: !interact && steps.every(({ isExact }) => isExact) };
}
