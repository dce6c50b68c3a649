// What stopping pays, and when it is allowed.
import * as B from "../../../../../compiler/graph/build.ts";
import { gradient } from "../../../../../compiler/graph/differentiate.ts";
import { evaluate } from "../../../../../compiler/graph/evaluate.ts";
import type { Node } from "../../../../../compiler/graph/node.ts";
import { at, type Equation, horizonOf } from "../../../../../compiler/problem.ts";
import { toNoiseSpace } from "../../../../../compiler/process/process.ts";
import { hasObstacle } from "../../../../../compiler/process/traits.ts";
import type { Point } from "../../../../paths/point.ts";

/** A time this near a date, as a share of T, is that date. It is above the rounding of float32, and below any step. */
const AT_A_DATE = 2.5e-7;

/** Graphs of t and x. */
export interface Obstacle {
  /** 1 at the times when a path may stop. */
  readonly allowed: Node;
  /** The largest obstacle of those times. At others it is 0. */
  readonly value: Node;
}

/** The formulas of the obstacles, each once. */
export function obstacleFormulas({ obstacle, dates }: Equation): Node[] {
  return [...new Set([obstacle, ...dates.map((block) => block.obstacle)])].filter((each) => each !== undefined);
}

export function obstacleOf(equation: Equation): Obstacle {
  const { obstacle, dates, symbols } = equation;
  const isAmong = (times: readonly number[]): Node =>
    B.le(B.reduce("min", B.abs(B.sub(B.constant(times), symbols.t))), AT_A_DATE * horizonOf(equation));
  let [allowed, value] = [B.scalar(obstacle ? 1 : 0), obstacle ?? B.scalar(0)];
  for (const block of dates) {
    if (block.obstacle === undefined) continue;
    const acts = isAmong(block.times);
    value = B.select(acts, B.select(allowed, B.max(value, block.obstacle), block.obstacle), value);
    allowed = B.max(allowed, acts);
  }
  return { allowed, value };
}

/** The obstacle at a point with its σᵀ∇, if a path may stop there. */
export function obstacleAt(equation: Equation, { t, x }: Point): { u: number; z: number[] } | undefined {
  const { symbols } = equation;
  const { allowed, value } = obstacleOf(equation);
  const bindings = new Map<Node, number | readonly number[]>([[symbols.t, t]]).set(symbols.x, x);
  if (!evaluate(allowed, bindings)[0]) return undefined;
  const z = toNoiseSpace(equation, gradient(value, symbols.x));
  return { u: evaluate(value, bindings)[0], z: [...evaluate(z, bindings)] };
}

/** An equation whose g may include the choice at T. `heldG` is then the file's own, which is paid to one who does not stop. */
export type WithLastChoice = Equation & { readonly heldG?: Node };

/** The same problem, with the choice at T made part of g. No step then has to make it. */
export function withLastChoice(equation: WithLastChoice): WithLastChoice {
  if (!hasObstacle(equation)) return equation;
  const horizon = horizonOf(equation);
  const last = obstacleFormulas({ ...equation, dates: equation.dates.filter(({ times }) => times.includes(horizon)) })
    .map((each) => at(equation, each, { t: B.scalar(horizon) }))
    .filter((each) => each !== equation.g);
  return { ...equation, heldG: equation.heldG ?? equation.g, g: last.reduce((g, each) => B.max(g, each), equation.g) };
}

/** The problem of a holder who never stops early. Its u is a lower bound on the value of going on. */
export function withoutObstacles(equation: Equation): Equation {
  const dates = equation.dates.flatMap(({ obstacle, ...rest }) => (rest.x || rest.pay || rest.exit ? [rest] : []));
  return { ...equation, obstacle: undefined, dates };
}
