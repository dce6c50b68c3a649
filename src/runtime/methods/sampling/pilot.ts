// A few paths on the host, which show the sizes of f and g and what float32 does to them.

import { evaluate } from "../../../compiler/graph/evaluate.ts";
import { type Node, sizeOf } from "../../../compiler/graph/node.ts";
import { type Equation, horizonOf } from "../../../compiler/problem.ts";
import { HostWalker, inputsAt } from "../../../compiler/process/host.ts";
import { hasExactStep } from "../../../compiler/process/process.ts";
import { createRandom } from "../../engines/random.ts";
import { evaluateRounded, type Values } from "../../paths/rounding.ts";
import { costOf } from "../../paths/work.ts";
import { CHANNELS } from "./walk.ts";

/** The pilot is interpreted, so its work, in the units of `costOf`, is kept to a small part of a solve. */
const WORK = 1e7;
/** Sizes are needed only to within a factor, which a few paths give. */
const PATHS = { fewest: 4, most: 128 };
/** An exact step needs only a few points at which to try f. Euler steps must also be short enough to be stable. */
const STEPS = { exact: 4, euler: 32 };
/** Half the distance from 1 to the next float32. */
const ROUNDING = 2 ** -24;
/** Roundings allowed for what the pilot does not repeat: weights, products, and sums that grow with the steps. */
const UNSEEN_ROUNDINGS = { fixed: 8, perStep: 1 / 4 } as const;

/** The mean size of component `i`, over the paths where it is finite. */
export function meanSize(values: readonly Float64Array[], i = 0, power = 1): number {
  const finite = values.map((each) => Math.abs(each[i])).filter(Number.isFinite);
  const largest = Math.max(0, ...finite);
  if (largest === 0) return 0;
  return (
    largest * (finite.reduce((total, each) => total + (each / largest) ** power, 0) / finite.length) ** (1 / power)
  );
}

/** What a solver knows of its own rounding. */
export interface OwnRounding {
  /** For compensated steps, whose errors do not grow with their number: the bias in each component of g. */
  readonly ofPayoff?: readonly number[];
  /** Roundings of each sample, beyond the usual. */
  readonly further?: number;
}

export class SamplingPilot {
  /** g at the end of each path. */
  readonly ends: Float64Array[] = [];
  /** A point along each path, with y at its g and z at 0. */
  private readonly visits: Values[] = [];
  private readonly endErrors: Float64Array[] = [];
  private readonly driverErrors: Float64Array[] = [];
  private readonly steps: number;

  constructor(
    private readonly equation: Equation,
    seed: number,
    private readonly own: OwnRounding = {},
  ) {
    const { symbols, step, f, g } = equation;
    this.steps = hasExactStep(equation) ? STEPS.exact : STEPS.euler;
    const work = this.steps * costOf(step.next).work + costOf(f, g).work;
    const paths = Math.max(PATHS.fewest, Math.min(PATHS.most, Math.floor(WORK / work)));
    const random = createRandom(seed, CHANNELS.pilot);
    const dt = horizonOf(equation) / this.steps;
    const times = Array.from({ length: this.steps + 1 }, (_, n) => n * dt);
    const walker = new HostWalker(equation);
    const noise = (): Float64Array => Float64Array.from(random.normal(equation.m, Math.sqrt(dt)));
    for (let path = 0; path < paths; path++) {
      const { points, end: x = equation.x0 } = walker.path({ times, noise });
      const rounded = points.reduce(
        (from, point) => evaluateRounded([step.next], inputsAt(equation, { ...point, x: from }))[0],
        equation.x0,
      );
      const n = path % this.steps;
      const visit: Values = new Map([
        [symbols.z, new Float64Array(sizeOf(symbols.z.shape))],
        [symbols.x, points[n + 1]?.x ?? x],
        [symbols.t, Float64Array.of((n + 0.5) * dt)],
      ]);
      const end = evaluate(g, new Map([[symbols.x, x]]));
      const driver = evaluate(f, visit.set(symbols.y, end));
      this.ends.push(end);
      this.visits.push(visit);
      this.endErrors.push(evaluateRounded([g], new Map([[symbols.x, rounded]]))[0].map((value, i) => value - end[i]));
      this.driverErrors.push(evaluateRounded([f], visit)[0].map((value, i) => value - driver[i]));
    }
  }

  /** A graph of t, x and y at a point of each path. */
  valuesOf(graph: Node): Float64Array[] {
    return this.visits.map((visit) => evaluate(graph, visit));
  }

  /** The mean size of a scalar over the horizon, from the middle of each cell of a grid, on one path after another. */
  meanOver(graph: Node, times: readonly number[]): number {
    const { t } = this.equation.symbols;
    return times.slice(1).reduce((total, end, n) => {
      const visit = new Map(this.visits[n % this.visits.length]).set(t, Float64Array.of((times[n] + end) / 2));
      return total + (meanSize([evaluate(graph, visit)]) * (end - times[n])) / horizonOf(this.equation);
    }, 0);
  }

  /**
   * A bound on the bias from float32 in component `i`, for samples of the given size that took `steps` steps. It takes
   * the errors that the pilot met as if all had one sign and grew in proportion to the steps.
   */
  rounding(i: number, size: number, steps: number): number {
    const typical = meanSize(this.ends, i);
    const growth = typical > 0 ? Math.max(1, size / typical) : 1;
    const { ofPayoff, further = 0 } = this.own;
    const atEnd = (ofPayoff?.[i] ?? meanSize(this.endErrors, i) * Math.max(1, steps / this.steps)) * growth;
    const along = meanSize(this.driverErrors, i) * horizonOf(this.equation);
    return (
      atEnd +
      along +
      ROUNDING * (UNSEEN_ROUNDINGS.fixed + further + UNSEEN_ROUNDINGS.perStep * steps) * Math.max(size, typical)
    );
  }
}
