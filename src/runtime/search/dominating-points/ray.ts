// The payoff along a line through the space of the noise, on which the position r is a standard normal variable.
import type { PathFunctional } from "./functional.ts";
import type { Landmarks } from "./landmarks.ts";

export interface RayPoint {
  readonly r: number;
  readonly value: number;
  readonly marks: readonly number[];
}

/** The part of a ray between two of its fixed radii. */
export interface Stretch {
  /** Outward, both ends included. */
  readonly points: readonly RayPoint[];
  /** The value less the straight line through the two radii before: what paths further in give no hint of. */
  excess(point: RayPoint): number;
}

export interface Ray {
  noiseAt(r: number): Float64Array;
  /** The steps after which the landmarks are read. */
  readonly steps: number;
  /** The quantity that is searched, from the payoff. */
  quantityOf(payoff: number): number;
}

/** No round number, which a narrow feature would favour. Beyond 12 a likelihood ratio leaves the range of float32. */
const RADII = [0, 0.513, 1.026, 1.539, 2.052, 2.565, 3.078, 3.591, 4.104, 4.617, 5.13, 5.9, 6.9, 8.2, 9.9, 12];
export const FARTHEST = RADII[RADII.length - 1];
/** On each side of a ray. */
const MOST_ROOTS = 8;
const SECANT_STEPS = 6;
/** A point stands this far beyond each root, where a jump has surely happened. */
const BEYOND = 0.02;
/** Two for each halving of a peak's width, from that of a stretch down to 1e-6. */
const MOST_BISECTIONS = 40;

type Visit = (r: number) => RayPoint;

/** By regula falsi, which takes one step where the landmark is linear. */
function rootBetween(from: RayPoint, to: RayPoint, index: number, visit: Visit): RayPoint {
  let [a, b] = [from, to];
  const tolerance = 1e-7 * Math.abs(a.marks[index] - b.marks[index]);
  for (let n = 1; ; n++) {
    const root = visit(a.r + ((b.r - a.r) * a.marks[index]) / (a.marks[index] - b.marks[index]));
    if (n === SECANT_STEPS || !(Math.abs(root.marks[index]) > tolerance)) return root;
    if (root.marks[index] * a.marks[index] > 0) a = root;
    else b = root;
  }
}

/** Where the parabola through three points comes nearest to 0, if the middle one is the nearest of them. */
function vertexOf([a, b, c]: readonly RayPoint[], index: number): number | undefined {
  const [p, q, s] = [a.marks[index], b.marks[index], c.marks[index]];
  if (!(p * q > 0 && q * s > 0 && Math.abs(q) < Math.min(Math.abs(p), Math.abs(s)))) return undefined;
  const [left, right] = [(q - p) / (b.r - a.r), (s - q) / (c.r - b.r)];
  return (a.r + b.r) / 2 + ((c.r - a.r) / 2) * (left / (left - right));
}

/** Bisects the flanks of a peak inside a stretch, until its area is known to within about a half. */
function outline(points: RayPoint[], excess: Stretch["excess"], visit: Visit): void {
  const heightAt = (n: number): number => Math.abs(excess(points[n]));
  const ends = Math.max(heightAt(0), heightAt(points.length - 1));
  if (!points.some((_, n) => heightAt(n) > 2 * ends)) return;
  for (let count = 0; count < MOST_BISECTIONS; count++) {
    let [area, worst, at] = [0, 0, 0];
    for (let n = 1; n < points.length; n++) {
      const width = Math.abs(points[n].r - points[n - 1].r);
      const open = width * Math.abs(heightAt(n) - heightAt(n - 1));
      area += width * Math.min(heightAt(n), heightAt(n - 1));
      if (open > worst) [worst, at] = [open, n];
    }
    if (worst <= area / 2) return;
    points.splice(at, 0, visit((points[at - 1].r + points[at].r) / 2));
  }
}

/** The stretches of each side, outward, as far as the payoff is finite. */
export function scanRay(ray: Ray, functional: PathFunctional, landmarks: Landmarks): Stretch[][] {
  const visit: Visit = (r) => ({
    r,
    value: ray.quantityOf(functional.walk(ray.noiseAt(r))),
    marks: landmarks.read(ray.steps),
  });
  const watched = landmarks.all.filter(({ kind }) => kind !== "reduction").map(({ index }) => index);
  const centre = visit(0);
  const sides = [1, -1].map((sign) => RADII.map((r) => (r === 0 ? centre : visit(sign * r))));
  return sides.map((side, which) => {
    const sign = which === 0 ? 1 : -1;
    const line = [sides[1 - which][1], ...side];
    const vertices = watched
      .flatMap((index) => line.slice(2).flatMap((_, n) => vertexOf(line.slice(n, n + 3), index) ?? []))
      .slice(0, MOST_ROOTS);
    let roots = MOST_ROOTS;
    /** The points after `from`, up to `to`. A new point may reveal roots of the other landmarks. */
    const between = (from: RayPoint, to: RayPoint, open: readonly number[]): RayPoint[] => {
      const index = open.find((each) => from.marks[each] * to.marks[each] < 0);
      if (index === undefined || roots-- <= 0) return [to];
      const [root, rest] = [rootBetween(from, to, index, visit), open.filter((each) => each !== index)];
      const outer = between(root, to, rest);
      const beyond = visit(root.r + sign * Math.min(BEYOND, Math.abs(outer[0].r - root.r) / 2));
      return [...between(from, root, rest), beyond, ...outer];
    };
    const stretches: Stretch[] = [];
    for (let n = 2; n < line.length && Number.isFinite(line[n].value); n++) {
      const [before, from, to] = line.slice(n - 2, n + 1);
      const slope = (from.value - before.value) / (from.r - before.r);
      // A point may fall on a pole.
      const excess = ({ r, value }: RayPoint): number =>
        Number.isFinite(value) ? value - from.value - slope * (r - from.r) : 0;
      const inside = [...new Set(vertices)].filter((r) => (r - from.r) * (to.r - r) > 0).sort((a, b) => sign * (a - b));
      const points = [from];
      for (const next of [...inside.map(visit), to]) points.push(...between(points[points.length - 1], next, watched));
      outline(points, excess, visit);
      stretches.push({ points, excess });
    }
    return stretches;
  });
}
