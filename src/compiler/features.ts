// What an equation may have beyond a drift, a diffusion, f and g. Graphs use the equation's t and x unless they say more.
import * as B from "./graph/build.ts";
import { type Node, sizeOf } from "./graph/node.ts";

/**
 * One `at` block. At a date, the blocks that have it act together, in this order: X becomes `x`; every `pay` is added to
 * u; if an `exit`'s condition fails the path ends, and the first such gives its `boundary`; otherwise u is at least
 * every `obstacle`. All keys but `x` see X after the move, as g does at T.
 */
export interface DateBlock {
  /** Increasing, and each of them exactly one of the equation's `times`. 0 and T may be among them. */
  readonly times: readonly number[];
  /** [d]. No two blocks have it at one date. */
  readonly x?: Node;
  /** In the shape of y. */
  readonly pay?: Node;
  /** `condition` is a scalar, 1 where the path goes on and 0 elsewhere. `boundary` is in the shape of y. */
  readonly exit?: { readonly condition: Node; readonly boundary: Node };
  /** In the shape of y. */
  readonly obstacle?: Node;
}

/** A free variable that stands for independent standard normals, or uniforms on (0, 1). */
export interface Draw {
  readonly law: "normal" | "uniform";
  readonly symbol: Node;
}

/** One `jump` block, which adds rate · E[u(t, x + size) − u(t, x)] to the equation. */
export interface Jump {
  /** [] for one clock that moves all of x, or [d] for a clock that moves each coordinate alone. */
  readonly rate: Node;
  /**
   * [d], from t, x and the draws. Under a vector rate every draw is [d], and entry i of `size` uses only entry i of each.
   * So one value of the draws gives d independent sizes, and coordinate i takes entry i when its own clock rings.
   */
  readonly size: Node;
  readonly draws: readonly Draw[];
}

/**
 * A set as an intersection or a union of level functions, which are positive inside. A part that is a graph is a scalar
 * or a vector, and each entry counts as a part of its own. A condition on t alone has the level 1 or −1.
 */
export interface Faces {
  readonly join: "all" | "any";
  readonly parts: readonly (Faces | Node)[];
}

/** Where the equation holds. It is watched at all times, and is open: a path that touches its edge has left. */
export interface Domain {
  /** A scalar, 1 inside and 0 outside, as it was written. */
  readonly condition: Node;
  readonly faces: Faces;
  /** u outside, in the shape of y. */
  readonly boundary: Node;
}

export interface Control {
  readonly name: string;
  /** [] or [n]. */
  readonly symbol: Node;
  /** One for each entry; infinite where there is no bound. */
  readonly low: Float64Array;
  readonly high: Float64Array;
}

/** The equation takes the best value of μ·∇u + ½ Tr(σσᵀ Hess u) + f over all of these together. */
export interface Controls {
  readonly direction: "minimize" | "maximize";
  readonly variables: readonly Control[];
}

export interface Features {
  readonly dates: readonly DateBlock[];
  readonly jumps: readonly Jump[];
  readonly domain: Domain | undefined;
  /**
   * `T = inf`. There is then a domain, there are no dates, and no graph uses t. g is the boundary's value, and `times`
   * is the default grid on [0, 1], which means nothing: a method chooses its own steps.
   */
  readonly stationary: boolean;
  /** In the shape of y. u stays at or above it at all times inside the domain, T included. */
  readonly obstacle: Node | undefined;
  /**
   * The drift, the diffusion, the step and f may use their symbols. A step that is exact is so with the controls held
   * over it.
   */
  readonly controls: Controls | undefined;
  /** Whether the file has a `region`, which is in `Problem.region`. */
  readonly regional: boolean;
}

/** A box of starting points and scalar params for one training to cover. The file's own values lie inside. */
export interface Region {
  /** d ends each. */
  readonly x0: { readonly low: Float64Array; readonly high: Float64Array } | undefined;
  readonly params: ReadonlyMap<string, { readonly low: number; readonly high: number }>;
}

/** The level functions of a set, each a scalar or a vector. */
export function levelsOf({ parts }: Faces): Node[] {
  return parts.flatMap((part) => ("join" in part ? levelsOf(part) : part));
}

/** Whether two levels that may meet are joined by `any`, which makes a corner that points into the set. */
export function hasUnion({ join, parts }: Faces): boolean {
  const levels = parts.reduce(
    (count, part) => count + ("join" in part ? 1 : Number(part.path) * sizeOf(part.shape)),
    0,
  );
  return (join === "any" && levels > 1) || parts.some((part) => "join" in part && hasUnion(part));
}

/** One scalar that is positive inside the set and nowhere else. */
export function depthOf({ join, parts }: Faces): Node {
  const fn = join === "all" ? "min" : "max";
  return parts
    .map((part) => ("join" in part ? depthOf(part) : B.reduce(fn, part)))
    .reduce((a, b) => B.binary(fn, a, b));
}

/** Every graph of the features. */
export function featureGraphs({ dates, jumps, domain, obstacle }: Features): Node[] {
  return [
    ...dates.flatMap((block) => [block.x, block.pay, block.exit?.condition, block.exit?.boundary, block.obstacle]),
    ...jumps.flatMap(({ rate, size }) => [rate, size]),
    ...(domain ? [...levelsOf(domain.faces), domain.boundary] : []),
    obstacle,
  ].filter((graph) => graph !== undefined);
}

/** The blocks that act at each date, by increasing time. */
export function calendarOf(dates: readonly DateBlock[]): Map<number, DateBlock[]> {
  const calendar = new Map<number, DateBlock[]>();
  for (const block of dates) for (const time of block.times) calendar.set(time, [...(calendar.get(time) ?? []), block]);
  return new Map([...calendar].sort(([a], [b]) => a - b));
}

/** u just before a date as a graph of X just after its move, from `after`, which is u just after the date. */
export function acrossDate(blocks: readonly DateBlock[], after: Node): Node {
  const held = blocks.reduce((u, { obstacle }) => (obstacle ? B.max(u, obstacle) : u), after);
  const ended = blocks.reduceRight((u, { exit }) => (exit ? B.select(exit.condition, u, exit.boundary) : u), held);
  return blocks.reduce((u, { pay }) => (pay ? B.add(u, pay) : u), ended);
}

/** `value` inside the domain and above the obstacle, and the boundary's value outside. */
export function constrained({ domain, obstacle }: Features, value: Node): Node {
  const held = obstacle ? B.max(value, obstacle) : value;
  return domain ? B.select(B.lt(0, depthOf(domain.faces)), held, domain.boundary) : held;
}

/** Some value that each control may take, for a look at the coefficients that needs no policy. It avoids 0 if it can. */
export function typicalControls({ controls }: Pick<Features, "controls">): Map<Node, Float64Array> {
  const typical = (low: number, high: number): number =>
    Number.isFinite(high - low) ? (low + 2 * high) / 3 : Math.min(Math.max(0.1, low + 0.1), high - 0.1);
  return new Map(controls?.variables.map(({ symbol, low, high }) => [symbol, low.map((a, i) => typical(a, high[i]))]));
}
