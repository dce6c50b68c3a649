// How long paths stay in the domain, and a grid of times that suits that.
//
// A few paths run on the host. One that leaves is replaced by a copy of another (Fleming and Viot), so that the chance of
// staying is followed down to a millionth, however slowly it falls.

import { linearDriver } from "../../compiler/analysis/driver.ts";
import { stiffnessOf } from "../../compiler/analysis/grid.ts";
import { type Domain, depthOf } from "../../compiler/features.ts";
import * as B from "../../compiler/graph/build.ts";
import { pullback } from "../../compiler/graph/differentiate.ts";
import { dependsOn, type Node } from "../../compiler/graph/node.ts";
import { at, type Equation, horizonOf } from "../../compiler/problem.ts";
import { HostWalker } from "../../compiler/process/host.ts";
import { evenTimes } from "../../numerics/sequences.ts";
import { createRandom } from "../engines/random.ts";
import { CHANNEL } from "../paths/clock.ts";

const PATHS = 32;
/** The walk ends after this many steps, or that many operations on steps or on jumps. */
const [MOST_STEPS, WORK] = [1500, 1e8];
/** The first step changes the depth of x0 by about this share. */
const FIRST_CHANGE = 0.1;
/** A step is at most this share of the time so far, aims to end that share of the paths, and lets the drift pull X back this far. */
const STEP = { ofTime: 0.2, ending: 0.15, pull: 0.3 };
/** The paths' weight is spent at this share. What is left beyond is counted in the error. */
const SPENT = 1e-6;
/** No paths are followed for more than this many times their half-life. */
const LONGEST = 1e8;
/** A cell is this share of the time so far, or of the half-life. */
const CELL = 1 / 8;
const MOST_CELLS = 192;
/** The grid goes on this much beyond the time at which the few paths' weight was spent. */
const MARGIN = 1.3;
/** Paths that start at the very edge mostly leave at once. The first cells resolve that down to this share of the mean age. */
const SHORTEST = 1 / 50;
/** A block of paths has ended at about this chance of staying. */
const BLOCK_ENDED = 1 / 100;

export interface Lifetime {
  /** When half of the paths have left. */
  readonly half: number;
  /** The scale of time for u: about the mean life of the paths that do not leave at once. */
  readonly typical: number;
  /** When a block of paths has ended, and when their weight, with its discount, is spent. */
  readonly ended: number;
  readonly spent: number;
  /** No path left, and no discount took any of their weight, for as long as they were followed. */
  readonly undiminished: boolean;
  /** f made their weight grow faster than they left. */
  readonly explodes: boolean;
}

interface Sample {
  readonly t: number;
  readonly staying: number;
  readonly weight: number;
}

/** Its step has the tilt of f, and gives the next X and its depth in the domain, and ∂f/∂y. All at y = `boundary` and z = 0. */
function walkerOf(equation: Equation, domain: Domain): HostWalker {
  const { k, symbols } = equation;
  const { t, dt, y, z } = symbols;
  const [rate, tilt] = (k === 1 ? pullback([[equation.f, 1]], [y, z]) : [B.scalar(0), B.scalar(0)]).map((slope) =>
    B.finiteOr(
      at(equation, slope, {
        y: domain.boundary,
        z: B.spread(0, z.shape),
        gradient: B.spread(0, symbols.gradient.shape),
      }),
      0,
    ),
  );
  // A growth that is not linear ends where u saturates, so its rate at the boundary says nothing of later times.
  const lasting = dependsOn(pullback([[B.total(equation.f), 1]], [y])[0], y) ? B.min(rate, 0) : rate;
  const depthAt = (x: Node): Node => at(equation, depthOf(domain.faces), { t: B.add(t, dt), x });
  return new HostWalker(equation, { tilt, outputs: (next) => [depthAt(next), lasting] });
}

/** The chance of staying in the domain, up to the time `until`. */
function survivalOf(equation: Equation, walker: HostWalker, until: number): Sample[] {
  const random = createRandom(0, CHANNEL.pilot);

  function stepFrom(t: number, dt: number, x: Float64Array): readonly Float64Array[] {
    const landed = walker.afterJumps(t, dt, x, random);
    if (landed === undefined) return [x, Float64Array.of(-Infinity), Float64Array.of(0)];
    return walker.step(t, dt, landed, Float64Array.from(random.normal(equation.m, Math.sqrt(dt))));
  }
  const [depth] = stepFrom(0, 0, equation.x0)[1];
  // Two steps, since noise that does not cross the face may still reach it through the drift, as a velocity does.
  const depthAfter = (dt: number): number =>
    stepFrom(dt / 2, dt / 2, stepFrom(0, dt / 2, equation.x0)[0].slice())[1][0];
  const isGentle = (dt: number): boolean =>
    [0, 1, 2, 3].every(() => Math.abs(depthAfter(dt) - depth) <= 2 * FIRST_CHANGE * depth);
  let dt = 1e-20;
  while (dt < Math.min(1e12, until / 64) && isGentle(4 * dt)) dt *= 4;
  const longest = STEP.pull / stiffnessOf(equation);
  dt = Math.min(dt, longest);

  const samples: Sample[] = [{ t: 0, staying: 1, weight: 1 }];
  let paths: Float64Array[] = new Array(PATHS).fill(equation.x0);
  let [now, life] = [samples[0], 0];
  const steps = Math.min(MOST_STEPS, Math.max(MOST_STEPS / 8, WORK / PATHS / walker.cost));
  // The second test is for a source in f, which counts for as long as a path stays.
  const isSpent = (): boolean => now.weight < SPENT && now.weight * now.t < SPENT * life;
  while (samples.length < steps && now.t < until && !isSpent() && now.weight < 1 / SPENT && walker.jumpWork <= WORK) {
    let growth = 0;
    const stayed = paths.flatMap((x) => {
      const [next, [inside], [rate]] = stepFrom(now.t, dt, x);
      growth += (rate * dt) / PATHS;
      return inside > 0 ? [next.slice()] : [];
    });
    // If all have left, the step was too long to tell when. So it counts as most of them, and the next is shorter.
    const share = Math.max(stayed.length, 1) / PATHS;
    if (stayed.length > 0) paths = paths.map((_, path) => stayed[(path + samples.length) % stayed.length]);
    life += now.weight * dt;
    const discount = equation.stationary ? Math.exp(Math.min(growth, 1)) : 1;
    now = { t: now.t + dt, staying: now.staying * share, weight: now.weight * share * discount };
    samples.push(now);
    const aimed = dt * Math.min(Math.max(STEP.ending / (1 - share * Math.min(discount, 1)), 0.7), 1.3);
    dt = Math.min(aimed, Math.max(dt, STEP.ofTime * now.t), longest);
  }
  return samples;
}

function lifetimeAfresh(equation: Equation, domain: Domain): Lifetime {
  const samples = survivalOf(equation, walkerOf(equation, domain), equation.stationary ? 1e25 : horizonOf(equation));
  const last = samples[samples.length - 1];
  const when = (share: number): number | undefined => samples.find(({ weight }) => weight < share)?.t;
  // If most paths never leave, time is measured by those that do.
  const half = when(0.5) ?? (equation.stationary ? (when((1 + last.weight) / 2) ?? samples[1].t) : Infinity);
  const spent = Math.min(last.t, LONGEST * half);
  const moment = (power: number): number =>
    samples.reduce((total, { t, weight }, n) => total + weight * t ** power * (t - (samples[n - 1]?.t ?? 0)), 0);
  // With a tail that falls as a power, the mean age is that of the longest path.
  const isHeavy = !((when(SPENT) ?? Infinity) < 10 * (when(Math.sqrt(SPENT)) ?? 0));
  return {
    half,
    typical: isHeavy ? 4 * half : Math.max(half, (2 * moment(1)) / moment(0)),
    ended: samples.find(({ staying }) => staying < BLOCK_ENDED)?.t ?? Infinity,
    spent: equation.stationary || last.weight < SPENT ? MARGIN * spent : Infinity,
    undiminished: last.staying === 1 && last.weight >= 1,
    explodes: last.weight >= 1 / SPENT,
  };
}

const known = new WeakMap<Equation, Lifetime>();

export function lifetimeOf(equation: Equation): Lifetime | undefined {
  if (equation.domain === undefined) return undefined;
  const lifetime = known.get(equation) ?? lifetimeAfresh(equation, equation.domain);
  known.set(equation, lifetime);
  return lifetime;
}

/**
 * Whether a stationary problem's paths would run for ever. The walk sees f only through its tangent, and one value of
 * each control, so it cannot tell for an f that is nonlinear or a system's discount.
 */
export function isEndless(equation: Equation): boolean {
  const { stationary, controls, f, k, symbols } = equation;
  if (!stationary || controls || !lifetimeOf(equation)?.undiminished) return false;
  if (!dependsOn(f, symbols.y, symbols.z, symbols.gradient)) return true;
  const driver = linearDriver(equation);
  return k === 1 && !equation.needsGradient && "quadratic" in driver && driver.quadratic === 0;
}

/** A stationary equation whose horizon is its typical time, which then sets the scales of Z and of the network. */
export function withTimeScale(equation: Equation): Equation {
  const lifetime = equation.stationary && lifetimeOf(equation);
  if (!lifetime) return equation;
  const scaled = { ...equation, times: evenTimes(lifetime.typical, equation.times.length - 1) };
  known.set(scaled, lifetime);
  return scaled;
}

/** Times from 0 whose cells widen as the paths leave, until one is `widest` or the paths are spent. */
export function gradedTimes({ half, typical, spent }: Lifetime, widest = Infinity): number[] {
  const [times, first] = [[0], Math.max(half, SHORTEST * typical)];
  // A short tail is resolved to its end. A long one is not, or the grid would have no end.
  const most = Math.max(typical / 2, (4 * Math.min(spent, widest / CELL)) / MOST_CELLS);
  for (let t = 0; t < spent && times.length <= MOST_CELLS; ) {
    const width = Math.min(CELL * Math.max(t, first), most);
    if (!(width < widest)) break;
    t += width;
    times.push(t);
  }
  return times;
}

/** The share of a grid's cells that a block of paths runs through before all of them have left. */
export function busyShare(equation: Equation, times: readonly number[]): number {
  const ended = lifetimeOf(equation)?.ended ?? Infinity;
  return Math.min(times.filter((time) => time < ended).length / (times.length - 1), 1);
}
