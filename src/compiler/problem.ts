// What the checker makes of a problem file.

import type { DataArray } from "./data/reader.ts";
import type { Features, Region } from "./features.ts";
import type { Node, Shape } from "./graph/node.ts";
import { substitute } from "./graph/substitute.ts";
import type { RegionParam } from "./region-params.ts";

/** The free variables of an equation's graphs. */
export interface Symbols {
  /** Scalars, shared by all paths. */
  readonly t: Node;
  readonly dt: Node;
  /** [d] */
  readonly x: Node;
  /** [] and [m], or in a system [k] and [k, m]. */
  readonly y: Node;
  readonly z: Node;
  /** ∇u: [d], or in a system [k, d]. */
  readonly gradient: Node;
  /** [m] */
  readonly dW: Node;
}

export interface Diffusion {
  readonly kind: "scalar" | "diagonal" | "matrix";
  /** σ(t, x) as [], [d] or [d, m] by kind. Solvers use `times`, which keeps the structure. */
  readonly value: Node;
  /** σ(t, x) dW, of shape [d]. Its pullback to dW gives σᵀv. */
  readonly times: Node;
  /** ∇u from t, x and z, as [d] or [k, d]. Undefined unless σ is square and can be inverted. */
  readonly gradient: Node | undefined;
}

export interface Step {
  /** `constant` and `geometric` are exact for any dt. */
  readonly scheme: "constant" | "geometric" | "euler" | "custom";
  /** The next X, of shape [d], from t, x, dt and dW. */
  readonly next: Node;
}

/** All that a solver may know. It leaves out the title, `exact` and `reference` on purpose. */
export interface Equation extends Features {
  readonly d: number;
  /** Noises. */
  readonly m: number;
  /** Components of u. */
  readonly k: number;
  readonly x0: Float64Array;
  /** N + 1 increasing times from 0 to T, with every date among them. */
  readonly times: readonly number[];
  /** Whether the file has `initial`. Its own time is then T − t, which only what is shown to people needs to know. */
  readonly initialValue: boolean;
  readonly symbols: Symbols;
  /** [d], from t and x. */
  readonly drift: Node;
  readonly diffusion: Diffusion;
  readonly step: Step;
  /** In the shape of y, from t, x, y and z, with ∇u recovered from z. Where `needsGradient` holds, it is `writtenF`. */
  readonly f: Node;
  /** f as it was written: from t, x, y, z and `gradient`. */
  readonly writtenF: Node;
  /** Whether f depends on a part of ∇u that z does not give, because σ is singular, not square or too large to invert. */
  readonly needsGradient: boolean;
  /** In the shape of y, from x alone. */
  readonly g: Node;
  /** The params that its graphs read as a program runs. Only the equation of a whole region has any. */
  readonly regionParams?: readonly RegionParam[];
}

export const METHOD_NAMES = ["guided", "classic", "montecarlo", "branching", "picard", "fd"] as const;
export type MethodName = (typeof METHOD_NAMES)[number];

/** A setting as a function of the iteration, counted from 1. */
export type Schedule = (iter: number) => number;

/** One `train` block. What it leaves out is the method's to choose. */
export interface TrainSettings {
  readonly method?: MethodName;
  readonly iters?: number;
  readonly batch?: Schedule;
  readonly rate?: Schedule;
  readonly optimizer?: "adam" | "sgd";
  readonly hidden?: readonly number[];
  readonly batchnorm?: boolean;
  /** A single start value has both ends alike. */
  readonly y0?: readonly [low: number, high: number];
  readonly seed?: number;
}

/** What it takes to make a problem's equation again, with other values. */
export interface Origin {
  /** Of each param. */
  readonly shapes: ReadonlyMap<string, Shape>;
  /** Whether a formula of the equation may name x0, which is then more than where the paths start. */
  readonly usesX0: boolean;
  /** With `set` laid over the problem's own and region's params for some params, and without its region; or the first error. */
  recheck(set: ReadonlyMap<string, string>, regionParams?: readonly RegionParam[]): Equation | string;
}

export interface Problem {
  readonly title: string;
  readonly equation: Equation;
  /** The value of each param, flattened, after `--set`. */
  readonly params: ReadonlyMap<string, Float64Array>;
  /** What each `read` gave. With the source and `--set`, it is all that the problem is made from. */
  readonly data: readonly DataArray[];
  readonly region: Region | undefined;
  readonly origin: Origin;
  readonly train: { readonly any: TrainSettings; readonly classic: TrainSettings; readonly guided: TrainSettings };
  /** In the shape of y, from t and x. For reports and checks only. */
  readonly exact: Node | undefined;
  /** k values. For reports and checks only. */
  readonly reference: readonly number[] | undefined;
}

/** One of an equation's graphs, at the given values of its variables. */
export function at(equation: Equation, graph: Node, values: Partial<Symbols>): Node {
  const names = Object.keys(values) as (keyof Symbols)[];
  return substitute(
    [graph],
    names.map((name) => [equation.symbols[name], values[name] as Node]),
  )[0];
}

/** The file's own time at the solvers' time t, and the other way round. */
export function statedTime(equation: Pick<Equation, "times" | "initialValue">, t: number): number {
  return equation.initialValue ? Math.max(horizonOf(equation) - t, 0) : t;
}

export function horizonOf(equation: Pick<Equation, "times">): number {
  return equation.times[equation.times.length - 1];
}
