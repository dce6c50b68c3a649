// A few rough paths, only to learn where x goes and on what scale.
import type { Node } from "../../../compiler/graph/node.ts";
import { horizonOf } from "../../../compiler/problem.ts";
import { createRandom } from "../../engines/random.ts";
import { evenly } from "./breaks.ts";
import { sizeFromNormals } from "./jumps.ts";
import { type Meter, Table } from "./table.ts";
import type { Terms } from "./terms.ts";

const PATHS = 128;
const STEPS = 64;
/** Where in its range each path holds a control. The ends give the reach, and the middle the scale. */
const CONTROL_SHARES = [0, 1, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5];
/** Jumps of one block in one step. The widening of the range makes up for any that this leaves out. */
const MOST_JUMPS = 16;

/** The furthest that each path got from x0 below and above, in turn. `horizon` is for a stationary problem. */
export function pilotExtremes({ equation, events }: Terms, meter: Meter, horizon = horizonOf(equation)): Float64Array {
  const { symbols, step, m, x0, controls } = equation;
  const random = createRandom(1);
  const table = new Table(PATHS, meter);
  const normals = (count: number, deviation = 1): Float64Array => Float64Array.from(random.normal(count, deviation));
  const extremes = new Float64Array(2 * PATHS).fill(x0[0]);
  let xs = new Float64Array(PATHS).fill(x0[0]);
  const move = (graph: Node, to: (x: number, value: number, path: number) => number): void => {
    const values = table.set(symbols.x, xs).get(graph);
    xs = xs.map((x, i) => (Number.isFinite(values[i]) ? to(x, values[i], i) : x));
    for (const [i, x] of xs.entries()) {
      extremes[2 * i] = Math.min(extremes[2 * i], x);
      extremes[2 * i + 1] = Math.max(extremes[2 * i + 1], x);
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
