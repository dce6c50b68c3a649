// The one walker of the forward process on the host, in float64, for lint and for the searches that precede a solve.

import { once } from "../../once.ts";
import { calendarOf, typicalControls } from "../features.ts";
import * as B from "../graph/build.ts";
import type { Node } from "../graph/node.ts";
import { substitute } from "../graph/substitute.ts";
import { Tape } from "../graph/tape.ts";
import type { Equation } from "../problem.ts";
import { sizeDraws, withDraws } from "./jumps.ts";
import { processOf } from "./process.ts";

/** A point of a path, with the step that leaves it. */
export interface PathPoint {
  readonly t: number;
  readonly x: Float64Array;
  readonly dt: number;
  readonly dW: Float64Array;
}

export interface HostPath {
  readonly points: readonly PathPoint[];
  /** X at the last time. Undefined if the step from the last point was refused. */
  readonly end: Float64Array | undefined;
}

export interface HostWalk {
  readonly times: readonly number[];
  /** ΔW of step n. */
  noise(n: number, dt: number): Float64Array;
  /** Whether dates move the path. Otherwise it feels the diffusion alone. */
  readonly acrossDates?: boolean;
  /** A step to a place that this refuses ends the path. */
  accept?(x: Float64Array): boolean;
}

/** A walker's step, where it is not the equation's own. All are graphs of t and x. */
export interface WalkerOptions {
  /** ΔW gains `tilt` · Δt, and X gains `drift` · Δt. */
  readonly tilt?: Node;
  readonly drift?: Node;
  /** Further values that a step gives, from the graph of the next X, and further symbols that they may use. */
  outputs?(next: Node): readonly Node[];
  readonly inputs?: readonly Node[];
}

export interface Draws {
  uniform(count: number, low: number, high: number): Float32Array;
  normal(count: number, deviation: number): Float32Array;
}

/** The jumps of one block in one step stop at this many, which only a rate that explodes reaches. */
const MOST_JUMPS_IN_A_STEP = 1000;

/** The work of drawing one jump, beside that of its formulas, in the units of `Tape.cost`. */
const JUMP_OVERHEAD = 200;

export function inputsAt({ symbols }: Equation, { t, x, dt, dW }: PathPoint): Map<Node, Float64Array> {
  return new Map([
    [symbols.t, Float64Array.of(t)],
    [symbols.dt, Float64Array.of(dt)],
    [symbols.x, x],
    [symbols.dW, dW],
  ]);
}

/** Any control is held at a typical value. Each part is compiled when it is first used. */
export class HostWalker {
  /** The graphs of a step: the next X, and then any further outputs. */
  readonly graphs: readonly Node[];
  /** Spent on jumps so far, in the units of `Tape.cost`. */
  jumpWork = 0;
  private readonly stepping: () => Tape;
  private readonly inside: () => Tape;
  private readonly moves: () => readonly (readonly [time: number, move: Tape])[];
  private readonly jumps: () => readonly { readonly rate: Tape; readonly size: Tape; readonly draws: number }[];

  constructor(
    readonly equation: Equation,
    { tilt, drift, outputs, inputs = [] }: WalkerOptions = {},
  ) {
    const { t, dt, x, dW } = equation.symbols;
    const process = processOf(equation);
    const next = process.advance({ x }, { t, dt, dW: tilt ? B.add(dW, B.mul(dt, tilt)) : dW }, drift).x;
    const controls = [...typicalControls(equation)].map(
      ([symbol, value]) => [symbol, B.constant(value, symbol.shape)] as const,
    );
    this.graphs = substitute([next, ...(outputs?.(next) ?? [])], controls);
    this.stepping = once(() => new Tape(this.graphs, [t, dt, x, dW, ...inputs]));
    this.inside = once(() => new Tape([process.isInside(t, x)], [t, x]));
    this.moves = once(() => {
      const moving = equation.dates.filter((block) => block.x);
      const tapes = new Map(moving.map((block) => [block, new Tape([block.x as Node], [t, x])]));
      return [...calendarOf(moving)].map(([time, [block]]) => [time, tapes.get(block) as Tape]);
    });
    this.jumps = once(() =>
      process.jumps.map((jump) => {
        const draws = Math.max(sizeDraws(jump), 1);
        const normals = B.symbol("normals", [draws], true);
        const size = new Tape([withDraws(jump, jump.size, normals)], [t, x, normals]);
        return { rate: new Tape([jump.rate], [t, x]), size, draws };
      }),
    );
  }

  /** Of one step, in the units of `Tape.cost`. */
  get cost(): number {
    return this.stepping().cost;
  }

  /** The values of `graphs` after a step of the diffusion. The next step overwrites them. */
  step(t: number, dt: number, x: Float64Array, dW: Float64Array, ...inputs: Float64Array[]): readonly Float64Array[] {
    return this.stepping().run(t, dt, x, dW, ...inputs);
  }

  isInside(t: number, x: Float64Array): boolean {
    return this.inside().run(t, x)[0][0] !== 0;
  }

  /** X after the moves of the dates in (from, to]. */
  afterDates(x: Float64Array, from: number, to: number): Float64Array {
    const due = this.moves().filter(([time]) => time > from && time <= to);
    return due.reduce((now, [time, move]) => move.run(time, now)[0].slice(), x);
  }

  /** X after the jumps of a step, drawn one by one, or undefined if one of them left the domain. */
  afterJumps(t: number, dt: number, from: Float64Array, random: Draws): Float64Array | undefined {
    let x = from;
    for (const { rate, size, draws } of this.jumps()) {
      for (let [left, done] = [dt, 0]; done < MOST_JUMPS_IN_A_STEP; done++) {
        const [rates] = rate.run(t, x);
        const uniforms = random.uniform(rates.length, 0, 1);
        const waits = rates.map((each, i) => (each > 0 ? -Math.log(uniforms[i]) / each : Number.POSITIVE_INFINITY));
        const first = waits.reduce((best, wait, i) => (wait < waits[best] ? i : best), 0);
        left -= waits[first];
        if (!(left > 0)) break;
        const [move] = size.run(t, x, Float64Array.from(random.normal(draws, 1)));
        x = x.map((each, i) => (waits.length === 1 || i === first ? each + move[i] : each));
        this.jumpWork += rate.cost + size.cost + this.inside().cost + JUMP_OVERHEAD;
        if (!this.isInside(t, x)) return undefined;
      }
    }
    return x;
  }

  /** A path from x0, without jumps. */
  path({ times, noise, acrossDates, accept }: HostWalk): HostPath {
    const points: PathPoint[] = [];
    let x = acrossDates ? this.afterDates(this.equation.x0, -1, 0) : this.equation.x0;
    for (const [n, end] of times.slice(1).entries()) {
      const [t, dt] = [times[n], end - times[n]];
      points.push({ t, x, dt, dW: noise(n, dt) });
      x = this.step(t, dt, x, points[n].dW)[0].slice();
      // A date that was computed may miss its time of the grid by rounding.
      if (acrossDates) x = this.afterDates(x, t * (1 + 1e-12), end * (1 + 1e-12));
      if (accept?.(x) === false) return { points, end: undefined };
    }
    return { points, end: x };
  }
}
