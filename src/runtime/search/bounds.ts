// Bounds on u from the comparison principle. A function of t alone that starts above g and grows, backwards from T, at
// least as fast as f can at z = 0, stays above u. In a system the bounds form a box, and each face moves with the worst
// that f can do on it, whatever the other components' z may be.

import { dependsOn, type Node, sizeOf } from "../../compiler/graph/node.ts";
import { type Equation, horizonOf } from "../../compiler/problem.ts";
import { hasEvents } from "../../compiler/process/events.ts";
import { type Box, boxOf, Enclosure } from "./interval.ts";
import { timeGridOf } from "./time.ts";

/** k values each, infinite where there is no bound. */
export interface Limits {
  readonly low: number[];
  readonly high: number[];
}

/** Over all times, and in `start` at t = 0. */
export interface Bounds extends Limits {
  readonly start: Limits;
}

/** f is enclosed over each of this many cells of time, if it depends on t. */
const CELLS = 16;
/** A pulse or a long table adds cells. Beyond this many they are merged, which only loosens the bounds. */
const MOST_CELLS = 100;
/** The relative error allowed in one step of the ODEs. The estimate of that error is added to the bounds. */
const TOLERANCE = 1e-6;
/** Operations after which the ODEs are given up, as when they are stiff. */
const WORK = 3e6;
/** What one speed costs besides f itself. */
const CALL_WORK = 50;
/** Relative, and well above the tolerance. */
const RETREAT = 1e-3;
/** A bound that cannot be followed with steps of this share of T is blowing up. */
const SHORTEST_STEP = 1e-7;

/** Where X can be. A geometric Brownian motion keeps its sign, unless it jumps, or a term in ∇u acts as a drift through 0. */
function stateSpace({ step, x0, d, writtenF, symbols, jumps }: Equation): Box {
  if (step.scheme !== "geometric" || jumps.length > 0 || dependsOn(writtenF, symbols.gradient))
    return boxOf(d, -Infinity, Infinity);
  return { low: x0.map((x) => (x > 0 ? 0 : -Infinity)), high: x0.map((x) => (x < 0 ? 0 : Infinity)) };
}

/** The faces of the box, as −low for each component and then high, so that outward is always up. */
type Faces = number[];

class FaceSpeeds {
  work = 0;
  private readonly enclosure: Enclosure;
  /** For each component, the boxes of z and ∇u: 0 in its own row. */
  private readonly slopesOf: (component: number) => Box[];

  constructor(private readonly equation: Equation) {
    const { writtenF, k, symbols } = equation;
    const { t, x, y, z, gradient } = symbols;
    const slopes = [z, gradient].filter((slope) => dependsOn(writtenF, slope));
    const ownRowZero = (slope: Node, component: number): Box => {
      const length = sizeOf(slope.shape) / k;
      const box = boxOf(k * length, -Infinity, Infinity);
      for (const side of [box.low, box.high]) side.fill(0, component * length, (component + 1) * length);
      return box;
    };
    const held = new Map([[x, stateSpace(equation)]]);
    if (k === 1) for (const slope of slopes) held.set(slope, ownRowZero(slope, 0));
    const varying = k === 1 ? [] : slopes;
    this.enclosure = new Enclosure(writtenF, [t, y, ...varying], held);
    this.slopesOf = (component) => varying.map((slope) => ownRowZero(slope, component));
  }

  /** How fast each face moves outward as time runs back through a cell. */
  at(cell: Box, faces: Faces): Faces {
    const { k } = this.equation;
    return faces.map((face, n) => {
      if (!Number.isFinite(face)) return 0;
      const [i, upper] = [n % k, n >= k];
      const y = boxOf(k, 0, 0);
      for (let j = 0; j < k; j++) {
        y.low[j] = Math.min(-faces[j], faces[k + j]);
        y.high[j] = Math.max(-faces[j], faces[k + j]);
      }
      y.low[i] = upper ? face : -face;
      y.high[i] = y.low[i];
      const before = this.enclosure.work;
      const { low, high } = this.enclosure.over(cell, y, ...this.slopesOf(i));
      this.work += this.enclosure.work - before + CALL_WORK + k;
      return upper ? high[i] : -low[i];
    });
  }
}

/** One step of the Bogacki-Shampine pair, from faces that move at `first`. */
function rungeKutta(
  speedsAt: (faces: Faces) => Faces,
  faces: Faces,
  first: Faces,
  h: number,
): [next: Faces, error: Faces] {
  const second = speedsAt(faces.map((face, n) => face + (h / 2) * first[n]));
  const third = speedsAt(faces.map((face, n) => face + ((3 * h) / 4) * second[n]));
  const next = faces.map((face, n) => face + (h * (2 * first[n] + 3 * second[n] + 4 * third[n])) / 9);
  const error = speedsAt(next).map(
    (last, n) => (h * Math.abs(6 * second[n] + 8 * third[n] - 5 * first[n] - 9 * last)) / 72,
  );
  return [next, error];
}

/** The faces at the start of a cell, from those at its end. `visit` sees them after every step. */
function acrossCell(
  speeds: FaceSpeeds,
  cell: Box,
  atEnd: Faces,
  horizon: number,
  visit: (faces: Faces) => void,
): Faces {
  const speedsAt = (faces: Faces): Faces => speeds.at(cell, faces);
  let faces = atEnd;
  let left = cell.high[0] - cell.low[0];
  let h = left;
  while (left > 0 && faces.some(Number.isFinite)) {
    const exhausted = speeds.work > WORK;
    // Out of work, each face steps back from any equilibrium that it chatters about. It is then held if it would move
    // inward, and lost if outward.
    if (exhausted) faces = faces.map((face, n) => Math.max(face + RETREAT * Math.abs(face), atEnd[n]));
    const first = speedsAt(faces);
    let lost = first.map((speed) => !Number.isFinite(speed) || (exhausted && speed > 0));
    if (!lost.includes(true)) {
      if (exhausted) {
        visit(faces);
        break;
      }
      h = Math.min(h, left);
      const [next, error] = rungeKutta(speedsAt, faces, first, h);
      const excess = error.map((each, n) => {
        const allowed = TOLERANCE * (Math.abs(faces[n]) + horizon * Math.abs(first[n]) + Math.abs(next[n]));
        return each === 0 && !(Number.isFinite(faces[n]) && !Number.isFinite(next[n])) ? 0 : each / allowed || Infinity;
      });
      const worst = Math.max(...excess);
      if (worst <= 1) {
        faces = next.map((face, n) => face + error[n]);
        left -= h;
      } else if (h < SHORTEST_STEP * horizon) lost = excess.map((each) => each > 1);
      h *= Math.min(4, Math.max(0.1, 0.8 / Math.cbrt(worst)));
    }
    faces = faces.map((face, n) => (lost[n] ? Infinity : face));
    visit(faces);
  }
  return faces;
}

/** They hold at every x, or for a geometric Brownian motion at every x with the signs of x0. */
export function boundsOf(equation: Equation): Bounds {
  const { g, writtenF, k, symbols } = equation;
  const terminal = new Enclosure(g, [symbols.x]).over(stateSpace(equation));
  let faces: Faces = [...terminal.low.map((low) => -low), ...terminal.high];
  // What an event pays is not enclosed.
  if (hasEvents(equation)) faces = faces.map(() => Infinity);
  let widest = faces;
  if (faces.some(Number.isFinite)) {
    const horizon = horizonOf(equation);
    const speeds = new FaceSpeeds(equation);
    const hopeless = !speeds.at(boxOf(1, horizon, horizon), faces).some((each, n) => each + faces[n] < Infinity);
    const timed = dependsOn(writtenF, symbols.t) && !hopeless;
    const all = timed ? timeGridOf(equation, CELLS, [writtenF]).times : [0, horizon];
    const times = all.filter((time, n) => time === horizon || n % Math.ceil(all.length / MOST_CELLS) === 0);
    for (let n = times.length - 1; n > 0; n--) {
      faces = acrossCell(speeds, boxOf(1, times[n - 1], times[n]), faces, horizon, (now) => {
        widest = widest.map((face, i) => Math.max(face, now[i]));
      });
    }
  }
  const limits = (all: Faces): Limits => ({ low: all.slice(0, k).map((face) => 0 - face), high: all.slice(k) });
  return { ...limits(widest), start: limits(faces) };
}
