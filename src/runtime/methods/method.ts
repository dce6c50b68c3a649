// The contract between a method and the supervisor that runs it.

import type { Equation, MethodName, TrainSettings } from "../../compiler/problem.ts";
import type { RegionParam } from "../../compiler/region-params.ts";
import type { Engine } from "../engines/engine.ts";
import type { Point } from "../paths/point.ts";
import type { Warning } from "../search/warning.ts";
import type { PathsRequest, Profile } from "./paths.ts";

/** The `train` blocks with the flags laid over them. */
export interface Settings extends TrainSettings {
  readonly seed: number;
  /** The relative error to work toward. */
  readonly tol?: number;
  /** Without `tol`, a relative error at which guided may stop. Unlike `tol` it adds nothing to the budget, so a benchmark can bound its time. */
  readonly enough?: number;
}

/** Training, as it stood after an iteration; 0 is the start. */
export interface HistoryRow {
  readonly iter: number;
  readonly y0: readonly number[];
  readonly loss: number;
}

export interface Progress {
  readonly phase: "train" | "estimate";
  /** Iterations, or paths. The total may grow as the method learns more. */
  readonly done: number;
  readonly total: number;
  readonly y0?: readonly number[];
  readonly loss?: number;
}

export interface Tensor {
  readonly shape: readonly number[];
  readonly data: Float32Array;
}

export type Json = null | boolean | number | string | readonly Json[] | { readonly [key: string]: Json };

/** All that a method needs to go on to the same digits, on either engine. */
export interface Checkpoint {
  /** Iterations done. */
  readonly iter: number;
  readonly tensors: Readonly<Record<string, Tensor>>;
  readonly state: Json;
}

/** One number that the answer can be differentiated by. */
export interface Axis {
  /** About how far it must move to change the problem much. */
  readonly scale: number;
  /** The equation after a tiny shift. */
  readonly near: Equation;
  /** The equation after a shift, or why there is none. */
  at(shift: number): Equation | string;
}

/** A name of `--wrt`. Entries that are alike by symmetry have the same axis. */
export interface Variation {
  readonly name: string;
  readonly isVector: boolean;
  readonly axes: readonly Axis[];
}

/** The derivatives by a variation, and their half-widths at 95%, each as [component][entry]. */
export interface Slope extends Omit<Variation, "axes"> {
  readonly value: readonly number[];
  readonly error: readonly number[];
  readonly second: readonly number[];
  readonly secondError: readonly number[];
}

/** The problems of a region. */
export interface Family {
  /** Its graphs read the region's params. */
  readonly equation: Equation;
  readonly regionParams: readonly RegionParam[];
  /** The file's own value of each param. */
  readonly own: readonly number[];
  /** The ends of the box in x. */
  readonly low: Float64Array;
  readonly high: Float64Array;
  /** With the params as constants, at some corners of their box. */
  readonly corners: readonly Equation[];
}

/** Of the model's own u at the time of the answer, on so many fresh points of the box. */
export interface RegionError {
  readonly rms: number;
  readonly worst: number;
  readonly points: number;
}

interface Ticks {
  readonly name: string;
  readonly at: readonly number[];
}

/** For plots. Each u and each error has k values, but that of the map only the first. */
export interface RegionViews {
  readonly curves: readonly (Ticks & {
    readonly u: readonly (readonly number[])[];
    readonly corrected: readonly {
      readonly at: number;
      readonly u: readonly number[];
      readonly error: readonly number[];
    }[];
  })[];
  /** The edges of its cells, and u in each, row by row. */
  readonly map?: { readonly across: Ticks; readonly up: Ticks; readonly u: readonly number[] };
}

export interface Context {
  readonly engine: Engine;
  readonly resume?: Checkpoint;
  /** Whether the outcome should carry sample paths. */
  readonly wantSamples?: boolean;
  /** Whether nothing but the result will be used, so that training that the answer does not need may be left out. */
  readonly answerOnly?: boolean;
  readonly variations?: readonly Variation[];
  readonly family?: Family;
  record(row: HistoryRow): void;
  /**
   * A method awaits this between short pieces of work; it is cheap enough for every iteration. The supervisor reports
   * progress, lets the event loop turn, may take a checkpoint, and throws if the solve was aborted.
   */
  pause(progress: Progress, checkpoint?: () => Checkpoint): Promise<void>;
}

/** For evaluating the trained model in `resume`. */
export interface ModelContext extends Context {
  readonly resume: Checkpoint;
  /** Whether to read the model of a region alone, and run no paths. */
  readonly fast?: boolean;
}

/** When and where a path ended, with its Y then and what it was paid. */
export interface SampleExit {
  readonly t: number;
  readonly x: readonly number[];
  readonly y: readonly number[];
  readonly value: readonly number[];
}

/** Fresh paths of a trained model, for plots. Each innermost list has k components, or d for x. */
export interface Samples {
  readonly times: readonly number[];
  /** A few whole paths, as [path][time][component]. */
  readonly x: readonly (readonly number[])[][];
  readonly y: readonly (readonly number[])[][];
  /** The entries of all controls along them, at each time but the last. */
  readonly controls?: readonly (readonly number[])[][];
  /** The ends of many more. */
  readonly ends: readonly { readonly y: readonly number[]; readonly g: readonly number[] }[];
  /** If paths may end at an edge or a date: for each of the many, whether and how it did. The first are the whole paths. */
  readonly exits?: readonly (SampleExit | undefined)[];
  readonly stopping?: Stopping;
  readonly jumping?: Jumping;
  /** Of many more paths, whose errors are not measured. */
  readonly profile?: Profile;
}

/** The jumps of those paths, in the coordinate that had the most. */
export interface Jumping {
  readonly coordinate: number;
  /** How many paths there were, and how many jumps of any coordinate. */
  readonly paths: number;
  readonly count: number;
  /** A few paths that jumped, as [path][time]. */
  readonly whole: readonly (readonly number[])[];
  /** All the jumps between two of the times count as one, at the later. */
  readonly landings: readonly { readonly t: number; readonly x: number }[];
}

/** Early exercise on those paths. */
export interface Stopping {
  /** When each ends, what it is paid, its first coordinate then, and whether it stopped before T. */
  readonly ends: readonly {
    readonly t: number;
    readonly payoff: number;
    readonly x: number;
    readonly early: boolean;
  }[];
  /** For d = 1, points on the edge of the region in which the rule stops. */
  readonly edge?: readonly { readonly t: number; readonly x: number }[];
}

/** The parts that `error` is the sum of, k values each. */
export interface ErrorParts {
  readonly sampling: readonly number[];
  readonly timeStep: readonly number[];
  /** From the imperfect Z; for a method without a network, any other bias. */
  readonly model: readonly number[];
}

/** Why the bounds on the value of a control problem hold. */
export interface Optimality {
  /** The bound that is the value of a policy, which no optimum can be worse than. */
  readonly rigorous: "lower" | "upper";
  /** The other bound holds near that policy. In a convex problem it then holds everywhere; otherwise only a search for better ones backs it. */
  readonly other: "convexity" | "search";
}

export interface Outcome {
  /** k values. */
  readonly y0: readonly number[];
  /** Half-widths of 95% intervals. */
  readonly error?: readonly number[];
  readonly errorParts?: ErrorParts;
  /** k·m values, row by row. */
  readonly z0?: readonly number[];
  /** Their half-widths at 95%. */
  readonly z0Error?: readonly number[];
  /** The entries of all controls at the start, end to end. */
  readonly controls?: readonly number[];
  readonly optimality?: Optimality;
  readonly loss?: number;
  readonly iters: number;
  /** Paths behind the estimate, and the steps of its finest grid. */
  readonly paths?: number;
  readonly steps?: number;
  /** False when `error` cannot be trusted; `warnings` then says why. */
  readonly reliable: boolean;
  readonly warnings: readonly Warning[];
  /** The safeguards that did not reach this problem. */
  readonly notices?: readonly Warning[];
  readonly checkpoint?: Checkpoint;
  readonly samples?: Samples;
  readonly derivatives?: readonly Slope[];
  readonly region?: RegionError;
  readonly views?: RegionViews;
}

export type { Point, Warning };

export interface PointValue {
  /** k·m values. */
  readonly z: readonly number[];
  /** k·d values, if the method has them apart from z. */
  readonly gradient?: readonly number[];
  /** u and its standard error, k values each, if the method can give them. */
  readonly u?: readonly number[];
  readonly standardError?: readonly number[];
  /** Why the standard error cannot be trusted. */
  readonly warnings?: readonly Warning[];
  /** With an obstacle, whether to stop at the point. */
  readonly stop?: boolean;
  /** The entries of all controls, end to end. Absent where no control acts, as at T. */
  readonly controls?: readonly number[];
  /** Whether the point lies far outside the training paths, or outside the box of a region. */
  readonly outside: boolean;
}

export interface Method {
  readonly name: MethodName;
  solve(equation: Equation, settings: Settings, context: Context): Promise<Outcome>;
  evaluate?(
    equation: Equation,
    settings: Settings,
    context: ModelContext,
    points: readonly Point[],
  ): Promise<PointValue[]>;
  /** It gives the profile, unless the request takes the rows. */
  paths?(
    equation: Equation,
    settings: Settings,
    context: ModelContext,
    request: PathsRequest,
  ): Promise<Profile | undefined>;
}
