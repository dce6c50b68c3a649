// The event of leaving the domain during a step.
//
// Between the two ends of a step, the distance to a face is taken to be a Brownian bridge. The share of the path that
// ends is the chance that it touched 0. That leaves a bias of order Δt, where a look at the ends alone leaves √Δt.

import { type Domain, depthOf, type Faces } from "../features.ts";
import * as B from "../graph/build.ts";
import { type Cotangent, pullback } from "../graph/differentiate.ts";
import { pushforward } from "../graph/forward.ts";
import { isContinuousIn } from "../graph/kinks.ts";
import { type Node, sizeOf } from "../graph/node.ts";
import { at, type Equation } from "../problem.ts";
import { aliveOf, type EventRule, type Exit, type Passage, type PathEvent, survivorsOf } from "./events.ts";
import { speedOf, towardFace, varianceOf } from "./faces.ts";
import { type PathState, toNoiseSpace } from "./state.ts";

/** A face that no noise crosses is given this share of its level's change as noise, and at least that much. */
const [FAINT_NOISE, LEAST_NOISE] = [1e-4, 1e-25];
/** In deviations of a step. It keeps their squares inside float32. */
const FARTHEST = 1e9;
/** A level is read this share of a step inside it, and at least that share of t, so that a switch in t falls on one side. */
const NUDGE = { step: 1e-4, time: 4e-7 };
/** Where `boundary` jumps, it may do so at the edge itself. So it is read this far outside, as a share of x and of a step's noise. */
const MARGIN = { rounding: 1e-6, step: 1e-4 };
const NEWTON_STEPS_AT_A_JUMP = 3;

/** An exit during a step, and not at its end. */
export interface EarlyExit extends Exit {
  /** How long before the step's end. */
  readonly early: Node;
  /** ΔW after that, times `ended`. Its mean is exactly 0, so Z times it is a control variate. */
  readonly overshoot: Node;
}

export function isEarly(exit: Exit): exit is EarlyExit {
  return "early" in exit;
}

/** Of one face, of a vector of them, or of a set. */
interface Crossing {
  /** The distances at the two ends of the step, in deviations of it. */
  readonly from: Node;
  readonly to: Node;
  /** The chance of leaving, and if so after what share of the step. */
  readonly chance: Node;
  readonly when: Node;
  /** For each level: 1 at the entry through which the path leaves, given that for this crossing. */
  exits(chosen: Node): Cotangent[];
  /** For each level, its weight in the overshoot, given whether this crossing counts. */
  overshoots(counts: Node): Cotangent[];
}

function touching(from: Node, to: Node): Node {
  return B.exp(B.mul(-2, B.mul(B.max(from, 0), B.max(to, 0))));
}

/** A bridge that touches 0 does so, on average, after from · R(from + |to|) of its time. R is Mills's ratio, here within 1% (Boyd). */
function touchingTime(from: Node, to: Node): Node {
  const way = B.add(B.max(from, 0), B.abs(to));
  const mills = B.div(Math.PI, B.add(B.mul(Math.PI - 1, way), B.sqrt(B.add(B.square(way), 2 * Math.PI))));
  return B.mul(B.max(from, 0), mills);
}

interface End {
  readonly t: Node;
  readonly x: Node;
}

function crossingOfLevel(equation: Equation, level: Node, [start, end]: readonly End[], { dt, dW }: Passage): Crossing {
  const [root, speed] = [B.sqrt(dt), speedOf(equation, level)];
  // A level that has no value at the end counts as just crossed.
  const [first, last] = [at(equation, level, start), B.finiteOr(at(equation, level, end), 0)];
  const least = B.add(B.mul(FAINT_NOISE, B.abs(B.sub(last, first))), LEAST_NOISE);
  const inDeviations = (value: Node, rate: Node): Node =>
    B.clamp(B.div(value, B.max(B.mul(root, rate), least)), -FARTHEST, FARTHEST);
  const early = at(equation, speed, start);
  const [from, to] = [
    inDeviations(first, early),
    inDeviations(last, B.select(B.lt(0, last), at(equation, speed, end), early)),
  ];

  // The same for a flat face and no drift, where the noise after the touch has a mean of exactly 0.
  const perSpeed = B.finiteOr(B.div(1, B.sqrt(varianceOf(equation, level))), 0);
  const change = pushforward(level, [[equation.symbols.x, equation.diffusion.times]]);
  const plain = B.add(from, B.div(at(equation, B.gate(perSpeed, change), { ...start, dW }), root));
  const beyond = B.mul(at(equation, perSpeed, start), B.mul(root, B.gate(touching(from, plain), plain)));
  return {
    from,
    to,
    chance: touching(from, to),
    when: touchingTime(from, to),
    exits: (chosen) => [[level, chosen]],
    overshoots: (counts) => [[level, B.gate(B.mul(counts, B.lt(0, from)), beyond)]],
  };
}

function joined(join: Faces["join"], parts: readonly Crossing[]): Crossing {
  if (parts.length === 1 && parts[0].from.shape.length === 0) return parts[0];
  const [from, to, chance, when] = (["from", "to", "chance", "when"] as const).map((name) =>
    B.concat(parts.map((part) => part[name])),
  );
  function share(vector: Node, cotangentsOf: (part: Crossing, own: Node) => Cotangent[]): Cotangent[] {
    let next = 0;
    return parts.flatMap((part) => {
      next += sizeOf(part.from.shape);
      return cotangentsOf(part, B.slice(vector, next - sizeOf(part.from.shape), part.from.shape));
    });
  }
  const inside = B.lt(0, from);
  // An intersection is left by the likeliest face, and of those by the first. A union is left by the last.
  const score = join === "all" ? B.mul(chance, B.sub(2, when)) : when;
  const best = B.eq(score, B.reduce("max", score));
  const exit = B.div(best, B.sum(best));
  const time = B.dot(exit, when);
  // In a union, a part that the path starts outside of saves it, if it has been entered by then.
  const unsaved = B.select(inside, chance, B.le(B.add(from, B.mul(time, B.sub(to, from))), 0));
  const deepest = join === "all" ? "min" : "max";
  return {
    from: B.reduce(deepest, from),
    to: B.reduce(deepest, to),
    chance: join === "all" ? B.sub(1, B.reduce("prod", B.sub(1, chance))) : B.reduce("prod", unsaved),
    when: join === "all" ? B.finiteOr(B.div(B.dot(chance, when), B.sum(chance)), 0) : time,
    exits: (chosen) => share(B.mul(chosen, exit), (part, own) => part.exits(own)),
    overshoots(counts) {
      const alone = join === "all" ? counts : B.mul(counts, B.eq(B.sum(inside), 1));
      return parts.flatMap((part) => part.overshoots(alone));
    },
  };
}

/** The point of the edge that lies beside `point`, on the levels that `exits` picks. */
function edgeBeside(equation: Equation, { boundary }: Domain, exits: readonly Cotangent[], point: End, dt: Node): Node {
  const { x } = equation.symbols;
  const level = exits.reduce((total: Node, [each, weight]) => B.add(total, B.total(B.gate(weight, each))), B.scalar(0));
  const [slope] = pullback(exits, [x]);
  if (isContinuousIn(x, [boundary])) return at(equation, towardFace(equation, level, slope), point);
  const loading = toNoiseSpace(equation, slope);
  const margin = B.add(
    B.mul(MARGIN.rounding, B.sum(B.abs(B.mul(slope, x)))),
    B.mul(MARGIN.step, B.sqrt(B.mul(dt, B.dot(loading, loading)))),
  );
  const step = towardFace(equation, B.add(level, margin), slope);
  let place = point.x;
  for (let n = 0; n < NEWTON_STEPS_AT_A_JUMP; n++) place = at(equation, step, { t: point.t, x: place });
  return place;
}

export function crossingRule(equation: Equation, domain: Domain): EventRule {
  return (state, passage): PathEvent => {
    const { t, dt, from } = passage;
    const nudge = B.min(B.max(B.mul(NUDGE.step, dt), B.mul(NUDGE.time, t)), B.mul(0.5, dt));
    const [start, end] = [
      { t: B.add(t, nudge), x: from.x },
      { t: B.sub(B.add(t, dt), nudge), x: state.x },
    ];
    const crossingOf = (part: Faces | Node): Crossing =>
      "join" in part
        ? joined(part.join, part.parts.map(crossingOf))
        : crossingOfLevel(equation, part, [start, end], passage);
    const crossing = crossingOf(domain.faces);
    const ended = B.gate(B.lt(0, aliveOf(state)), B.select(B.lt(0, crossing.to), crossing.chance, 1));

    const between = (a: Node, b: Node): Node => B.add(a, B.finiteOr(B.mul(crossing.when, B.sub(b, a)), 0));
    const point = { t: between(start.t, end.t), x: between(start.x, end.x) };
    // The edge itself may have moved past the path.
    const place = edgeBeside(equation, domain, crossing.exits(B.lt(0, crossing.from)), point, dt);
    // A path that may stop at any time can do so just before the edge.
    const paid = equation.obstacle ? B.max(domain.boundary, equation.obstacle) : domain.boundary;
    // Rounding may put the place just where a formula such as sqrt(x) has no value.
    const value = B.finiteOr(at(equation, paid, { t: point.t, x: place }), at(equation, paid, start));
    const [across] = pullback(crossing.overshoots(B.scalar(1)), [equation.symbols.x]);
    const overshoot = B.finiteOr(at(equation, toNoiseSpace(equation, across), start), 0);
    const early = B.mul(B.sub(1, crossing.when), dt);
    const exit: EarlyExit = { ended, value, place, early, overshoot };
    return { state: survivorsOf(state, ended, passage), exit };
  };
}

/** For after anything that moves X at once: a path that is outside the domain ends there. */
export function outsideRule(equation: Equation, domain: Domain): EventRule {
  return (state: PathState, passage): PathEvent => {
    const here = { t: B.add(passage.t, passage.dt), x: state.x };
    const ended = B.select(B.lt(0, at(equation, depthOf(domain.faces), here)), 0, B.lt(0, aliveOf(state)));
    const value = at(equation, domain.boundary, here);
    return { state: survivorsOf(state, ended, passage), exit: { ended, value, place: state.x } };
  };
}
