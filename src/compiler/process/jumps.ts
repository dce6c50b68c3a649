// One round of a `jump` block: wait for its clock to ring, and draw the jump.
//
// A step of X is each block in turn, alone, and then the diffusion (Lie splitting). Alone, a block is simulated exactly,
// jump by jump, so that its law does not depend on how the step is sliced, and the only bias is of first order in the step.
import { depthOf, type Jump } from "../features.ts";
import * as B from "../graph/build.ts";
import { dependents, dependsOn, isElementwise, type Node, sameShape, sizeOf, topological } from "../graph/node.ts";
import { rebuild, substitute } from "../graph/substitute.ts";
import { at, type Equation } from "../problem.ts";
import { aliveOf, type EventRule, survivorsOf } from "./events.ts";

/** A uniform draw stays between these, so that its logarithm and that of its complement are finite in float32. */
const [NEAR_ZERO, NEAR_ONE] = [1e-30, 1 - 2 ** -24];
/** A list with a formula for each coordinate is followed entry by entry, at a cost of d for each, up to this many. */
const LONGEST_LIST = 64;

/** The standard normals that one size takes. */
export function sizeDraws({ draws }: Jump): number {
  return draws.reduce((count, { symbol }) => count + sizeOf(symbol.shape), 0);
}

/** `size`, with its draws made from the first entries of a vector of standard normals. */
export function withDraws({ draws }: Jump, size: Node, normals: Node): Node {
  const uniform = (normal: Node): Node => B.clamp(B.unary("normcdf", normal), NEAR_ZERO, NEAR_ONE);
  let used = 0;
  const replacements = draws.flatMap(({ law, symbol }): [Node, Node][] => {
    const normal = B.slice(normals, used, symbol.shape);
    used += sizeOf(symbol.shape);
    if (law === "normal") return [[symbol, normal]];
    // A long tail is often written with 1 − u, which float32 would cut off at 6e-8.
    return [
      [symbol, uniform(normal)],
      [B.sub(1, symbol), uniform(B.neg(normal))],
    ];
  });
  return substitute([size], replacements)[0];
}

/** A vector over the coordinates, whose entry i sees coordinate i at `x` and all the others at `anchor`. */
export function withOthersHeld(equation: Equation, graph: Node, x: Node, anchor: Node): Node {
  const { d, symbols } = equation;
  const fromX = dependents([graph], [symbols.x]);
  const follows = (node: Node): boolean => fromX.has(node) && isElementwise(node) && sameShape(node.shape, [d]);
  const held = (node: Node): Node => {
    if (node === symbols.x) return x;
    if (node.op !== "concat" || node.args.length !== d || d > LONGEST_LIST) return at(equation, node, { x: anchor });
    const unit = (i: number): Node => B.constant(new Float64Array(d).fill(1, i, i + 1));
    return B.concat(node.args.map((entry, i) => at(equation, entry, { x: B.select(unit(i), x, anchor) })));
  };
  const done = new Map<Node, Node>();
  for (const node of topological([graph], (each) => !follows(each))) {
    const args = (): Node[] => node.args.map((arg) => done.get(arg) as Node);
    done.set(node, follows(node) ? rebuild(node, args()) : held(node));
  }
  return done.get(graph) as Node;
}

/** How a round ends. All are scalars for clocks that race, and have an entry for each clock if they run side by side. */
export interface Ring {
  /** 1 if the clock rang within the time that was left. */
  readonly rang: Node;
  /** Until it rang, or the time was up. */
  readonly wait: Node;
  /** Has the mean of `rang`, also as a factor on any function of the jump that is drawn: the compensator. */
  readonly exposure: Node;
  /** Of the true rates against those that were sampled. */
  readonly logLikelihood: Node;
  /** For each clock, whether the jump is its own. It is drawn whether or not the clock rang. */
  readonly owner: Node;
}

export interface Clocks {
  /** [] or [d], not negative. `sampled` is at least `rate`, and is the same node if nothing is oversampled. */
  readonly rate: Node;
  readonly sampled: Node;
  /** Standard exponential draws, in the same shape. */
  readonly exponentials: Node;
  /** The time that is left. */
  readonly left: Node;
}

/** Each clock by itself. */
export function ringApart({ rate, sampled, exponentials, left }: Clocks): Ring {
  const rang = B.lt(exponentials, B.gate(left, sampled));
  const wait = B.select(rang, B.div(exponentials, sampled), left);
  const ofJump = (): Node => B.gate(rang, B.log(B.div(rate, sampled)));
  const logLikelihood = sampled === rate ? B.scalar(0) : B.sum(B.add(B.mul(B.sub(sampled, rate), wait), ofJump()));
  return { rang, wait, exposure: B.mul(rate, wait), logLikelihood, owner: B.scalar(1) };
}

/** The first of d clocks to ring. Which one that is does not depend on when. */
export function ringFirst({ rate, sampled, exponentials, left }: Clocks): Ring {
  const times = B.select(B.lt(0, sampled), B.div(exponentials, sampled), Number.POSITIVE_INFINITY);
  const first = B.reduce("min", times);
  const owner = B.mul(B.eq(times, first), B.lt(0, sampled));
  const [rang, wait, total] = [B.lt(first, left), B.min(first, left), B.sum(rate)];
  if (sampled === rate) return { rang, wait, exposure: B.mul(total, wait), logLikelihood: B.scalar(0), owner };
  const ratio = B.sum(B.gate(owner, B.div(rate, sampled)));
  return {
    rang,
    wait,
    // The likelihood puts right which clock it was only if it rang.
    exposure: B.mul(wait, B.select(rang, total, B.mul(ratio, B.sum(sampled)))),
    logLikelihood: B.add(B.mul(B.sum(B.sub(sampled, rate)), wait), B.gate(rang, B.log(ratio))),
    owner,
  };
}

/** 1 where a jump at time t may land without ending its path. */
export function isInside(equation: Equation, t: Node, x: Node): Node {
  return equation.domain ? B.lt(0, at(equation, depthOf(equation.domain.faces), { t, x })) : B.scalar(1);
}

/** The jumps of a step as an event at its start: they take the path to `x`, and end it if that is outside. */
export function landingAt(equation: Equation, x: Node): EventRule {
  const { domain } = equation;
  return (state, passage) => {
    if (domain === undefined) return { state: { ...state, x } };
    const ended = B.mul(B.lt(0, aliveOf(state)), B.sub(1, isInside(equation, passage.t, x)));
    const exit = { ended, value: at(equation, domain.boundary, { t: passage.t, x }), place: x };
    return { state: survivorsOf({ ...state, x }, ended, passage), exit };
  };
}

/** The rates, and the sizes at some value of their draws, as graphs of t and x alone. */
export function jumpFormulas({ jumps }: Equation): Node[] {
  const typical = (jump: Jump): Node => B.spread(1 / Math.PI, [Math.max(sizeDraws(jump), 1)]);
  return jumps.flatMap((jump) => [jump.rate, withDraws(jump, jump.size, typical(jump))]);
}

/** Whether `size` is x times something that does not depend on x, entry by entry. */
function isProportional(size: Node, x: Node): boolean {
  if (size === x || B.uniformValue(size) === 0) return true;
  // With d = 1, x may be taken as a scalar.
  if (sizeOf(x.shape) === 1 && ["reshape", "view"].includes(size.op)) return isProportional(size.args[0], x);
  if (!isElementwise(size) || !dependsOn(size, x)) return false;
  const [free, scaled] = [size.args.map((arg) => !dependsOn(arg, x)), size.args.map((arg) => isProportional(arg, x))];
  if (size.op === "select") return free[0] && scaled[1] && scaled[2];
  if (size.fn === "mul") return (free[0] && scaled[1]) || (scaled[0] && free[1]);
  if (size.fn === "div") return scaled[0] && free[1];
  return ["add", "sub", "neg"].includes(size.fn) && !scaled.includes(false);
}

/** Whether the jumps commute with an exact step of the diffusion, and with each other, so that splitting has no bias. */
export function jumpsCommute({ jumps, step, domain, obstacle, symbols: { t, x } }: Equation): boolean {
  return jumps.every(
    ({ rate, size }) =>
      !(domain || obstacle) &&
      !dependsOn(rate, t, x) &&
      !dependsOn(size, t) &&
      (step.scheme === "geometric" ? isProportional(size, x) : step.scheme === "constant" && !dependsOn(size, x)),
  );
}
