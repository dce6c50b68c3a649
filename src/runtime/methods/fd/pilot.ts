// A few rough paths, only to learn where x goes and on what scale.
import * as B from "../../../compiler/graph/build.ts";
import { dependsOn, type Node } from "../../../compiler/graph/node.ts";
import { horizonOf } from "../../../compiler/problem.ts";
import { createRandom } from "../../engines/random.ts";
import { evenly } from "./breaks.ts";
import { sizeFromNormals } from "./jumps.ts";
import { type Meter, Table } from "./table.ts";
import { type Event, probeOf, type Terms } from "./terms.ts";

const PATHS = 128;
const STEPS = 64;
/** Where in its range each path holds a control. The middle gives the scale, and the rest the reach. */
const CONTROL_SHARES = [0, 1, 0.25, 0.75, 0.125, 0.875, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5];
/** Jumps of one block in one step. The widening of the range makes up for any that this leaves out. */
const MOST_JUMPS = 16;
/** What f may carry to x0 is sought out to this many times the paths' range, at points that are 0.35% apart. */
const FAR = { times: 1000, points: 2000 };

/** The furthest that each path got from x0 below and above, in turn. `horizon` is for a stationary problem. */
export function pilotExtremes({ equation, events }: Terms, meter: Meter, horizon = horizonOf(equation)): Float64Array {
  const { symbols, step, m, x0, controls } = equation;
  const random = createRandom(1);
  const table = new Table(PATHS, meter);
  const normals = (count: number, deviation = 1): Float64Array => new Float64Array(random.normal(count, deviation));
  const extremes = new Float64Array(2 * PATHS).fill(x0[0]);
  let xs = new Float64Array(PATHS).fill(x0[0]);
  const move = (graph: Node, to: (x: number, value: number, path: number) => number): void => {
    const values = table.set(symbols.x, xs).get(graph);
    xs = xs.slice();
    for (let i = 0; i < PATHS; i++) {
      if (Number.isFinite(values[i])) xs[i] = to(xs[i], values[i], i);
      if (xs[i] < extremes[2 * i]) extremes[2 * i] = xs[i];
      if (xs[i] > extremes[2 * i + 1]) extremes[2 * i + 1] = xs[i];
    }
  };
  for (const { symbol, low, high } of controls?.variables ?? [])
    table.set(
      symbol,
      xs.map((_, i) => low[0] + CONTROL_SHARES[i % CONTROL_SHARES.length] * (high[0] - low[0])),
    );
  const jumps = equation.jumps.map((jump) => ({ rate: jump.rate, ...sizeFromNormals(jump) }));
  const dates = equation.stationary ? [] : events.keys();
  const times = [...new Set([...evenly(0, horizon, STEPS), ...dates])].sort((a, b) => a - b);
  for (const [n, time] of times.entries()) {
    const dt = (times[n + 1] ?? time) - time;
    const event = events.get(time);
    table.set(symbols.t, time).set(symbols.dt, dt);
    if (event) move(event.move, (_, value) => value);
    table.set(symbols.dW, normals(PATHS * m, Math.sqrt(dt)));
    move(step.next, (_, value) => value);
    for (const jump of jumps) {
      const draws = random.uniform(PATHS, 0, 1);
      // A rare jump is made to happen on one path in eight, since the range must hold it.
      const counts = table.get(jump.rate).map((rate, i) => Math.max(rate, 1 / (8 * horizon)) * dt + draws[i]);
      for (let count = 1; count <= MOST_JUMPS && counts.some((each) => each >= count); count++) {
        for (const normal of jump.normals) table.set(normal, normals(PATHS));
        move(jump.size, (x, size, i) => (counts[i] >= count ? x + size : x));
      }
    }
  }
  return extremes;
}

/**
 * The furthest distance beyond `reach` from which f can carry the terminal values to x0, or 0. The paths of X do not
 * show this. A characteristic moves at ∂f/∂u′, and a front into a state that grows at √(2σ² ∂f/∂u).
 */
export function driverReach(terms: Terms, meter: Meter, place: (distance: number) => number, reach: number): number {
  const { equation, components, events, variance } = terms;
  const { x, t } = equation.symbols;
  const horizon = horizonOf(equation);
  const { z, gradient } = equation.symbols;
  if (terms.isLinear && ![z, gradient].some((symbol) => dependsOn(equation.writtenF, symbol))) return 0;
  const distances = evenly(0, Math.log(FAR.times), FAR.points).map((power) => reach * Math.exp(power));
  const xs = distances.map(place);
  const table = probeOf(terms, xs.length, meter).set(x, xs).set(t, horizon);
  const { values } = events.get(horizon) as Event;
  const terminal = values.map((value) => table.get(value).slice());
  for (const [c, { u, slope, curvature }] of components.entries())
    table.set(u, terminal[c]).set(slope, 0).set(curvature, 0);
  // The slope is that of u after one explicit step over the whole horizon, so that a well in f counts as one in g does.
  const slopes = components.map(({ hamiltonian }, c) => {
    const u = table.get(hamiltonian).map((rate, i) => terminal[c][i] + horizon * rate);
    return u.map((value, i) => (u[i + 1] - value) / (xs[i + 1] - xs[i]));
  });
  const home = probeOf(terms, 1, meter).set(x, equation.x0[0]).set(t, horizon);
  for (const [c, { u, slope }] of components.entries()) {
    table.set(slope, slopes[c]);
    home.set(u, home.get(values[c])[0]);
  }
  let furthest = 0;
  for (const { velocity, growth } of components) {
    const carried = table.get(B.sub(velocity, B.reshape(equation.drift, [])));
    const stretch = Math.abs(place(1e-6 * reach) - place(0)) / (1e-6 * reach);
    const front = Math.sqrt(2 * home.get(variance)[0] * Math.max(home.get(growth)[0], 0)) / stretch || 0;
    for (let i = 0; i < FAR.points; i++) {
      const speed = (carried[i] * (distances[i + 1] - distances[i])) / (xs[i + 1] - xs[i]) + front;
      if (Number.isFinite(speed) && speed * horizon > distances[i]) furthest = Math.max(furthest, distances[i]);
    }
  }
  return furthest;
}
