// What happens where the paths start, before any step: a date, or being outside the domain. The host settles it.
import { componentsOf } from "../../compiler/analysis/structure.ts";
import { calendarOf, depthOf } from "../../compiler/features.ts";
import * as B from "../../compiler/graph/build.ts";
import { gradient } from "../../compiler/graph/differentiate.ts";
import { evaluate } from "../../compiler/graph/evaluate.ts";
import type { Node } from "../../compiler/graph/node.ts";
import { at, type Equation, horizonOf } from "../../compiler/problem.ts";
import { toNoiseSpace } from "../../compiler/process/process.ts";
import type { Point } from "./point.ts";

/** A time this near a date, as a share of T, is that date. */
const AT_A_DATE = 1e-6;

/** k values of u, and k·m of Z. An entry of Z that cannot be known is NaN. */
export interface Values {
  readonly u: readonly number[];
  readonly z: readonly number[];
}

export interface Opening {
  /** Where the paths start from. */
  readonly point: Point;
  /** Why no path runs, if none does. `before` then needs no values. */
  readonly ended: "outside" | "date" | "horizon" | undefined;
  readonly moves: boolean;
  /** The values at the given point, from those where the paths start. */
  before(after?: Values): Values;
}

export function openingAt(equation: Equation, given: Point): Opening {
  const { symbols, domain, stationary, diffusion, k, m } = equation;
  const horizon = horizonOf(equation);
  const isNow = (time: number): boolean => Math.abs(time - given.t) <= AT_A_DATE * horizon;
  const [t, blocks] = [...calendarOf(equation.dates)].find(([time]) => isNow(time)) ?? [stationary ? 0 : given.t, []];
  const valueAt = (graph: Node, x: readonly number[], z: readonly number[] = []): number[] => [
    ...evaluate(graph, new Map<Node, number | readonly number[]>([[symbols.t, t]]).set(symbols.x, x).set(symbols.z, z)),
  ];
  const isOutside = (x: readonly number[]): boolean =>
    domain !== undefined && !(valueAt(depthOf(domain.faces), x)[0] > 0);

  const outside = isOutside(given.x);
  const acting = outside ? [] : blocks;
  const move = acting.find(({ x }) => x)?.x;
  const x = move ? valueAt(move, given.x) : given.x;
  const exit =
    acting.find((block) => block.exit && !valueAt(block.exit.condition, x)[0])?.exit ??
    (isOutside(x) ? domain : undefined);
  const atHorizon = !stationary && t >= horizon * (1 - AT_A_DATE);
  const ended = outside ? "outside" : exit ? "date" : atHorizon ? "horizon" : undefined;
  const known = acting.reduce(
    (u, { pay }) => B.add(u, pay ?? 0),
    exit?.boundary ?? (atHorizon ? equation.g : B.spread(0, symbols.y.shape)),
  );

  /** σᵀ∇ at the given point, of a value in the shape of y that is a function of x after the move. */
  const slopesOf = (value: Node): number[] =>
    componentsOf(equation, move ? at(equation, value, { x: move }) : value).flatMap((part) =>
      valueAt(toNoiseSpace(equation, gradient(part, symbols.x)), given.x),
    );
  function carried(z: readonly number[]): readonly number[] {
    if (move === undefined) return z;
    if (diffusion.gradient === undefined) return z.map(() => Number.NaN);
    const slope = B.constant(valueAt(diffusion.gradient, x, z), diffusion.gradient.shape);
    return slopesOf(B.dot(slope, B.spread(symbols.x, slope.shape)));
  }
  function before(after?: Values): Values {
    if (after && acting.length === 0) return after;
    const later = after ? carried(after.z) : new Array<number>(k * m).fill(0);
    return {
      u: valueAt(known, x).map((each, a) => each + (after?.u[a] ?? 0)),
      z: slopesOf(known).map((each, j) => each + later[j]),
    };
  }
  return { point: { t, x }, ended, moves: move !== undefined, before };
}
