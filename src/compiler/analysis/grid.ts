// What an equation asks of a time grid: a point at each jump in time, and steps short enough to be stable.
import * as B from "../graph/build.ts";
import { pullback } from "../graph/differentiate.ts";
import { evaluate } from "../graph/evaluate.ts";
import { dependents, type Node, sizeOf, topological } from "../graph/node.ts";
import { type Equation, horizonOf } from "../problem.ts";

const JUMPS = new Set(["lt", "le", "eq", "ne", "sign", "floor"]);
/** Jumps are sought in this many equal parts of the horizon, and at most that many are kept. */
const PARTS = 1024;
const MOST_JUMPS = 256;
/** As a share of T: a point goes this far past its jump, so that float32 finds it on the later side. */
const NUDGE = 1e-6;

/** The times at which a condition, sign or whole part under `roots` that depends on t alone changes. */
export function jumpTimes(equation: Equation, roots: readonly Node[]): number[] {
  const { t, x, y, z, dt, dW } = equation.symbols;
  const [fromTime, fromOthers] = [dependents(roots, [t]), dependents(roots, [x, y, z, dt, dW])];
  const switches = topological(roots).flatMap((node) => {
    if (!("fn" in node) || !fromTime.has(node) || fromOthers.has(node)) return [];
    if (node.fn === "mod") return B.unary("floor", B.div(node.args[0], node.args[1]));
    return JUMPS.has(node.fn) ? node : [];
  });
  if (switches.length === 0) return [];
  const all = B.concat(switches);
  const stateAt = (time: number): string => evaluate(all, new Map([[t, time]])).join();
  const horizon = horizonOf(equation);
  const found: number[] = [];
  let from = NUDGE * horizon;
  for (let part = 1; part <= PARTS && found.length < MOST_JUMPS; part++) {
    const to = horizon * Math.min(part / PARTS, 1 - 3 * NUDGE);
    const [before, after] = [stateAt(from), stateAt(to)];
    let [low, high] = [from, to];
    while (before !== after && high - low > (NUDGE * horizon) / 10) {
      const middle = (low + high) / 2;
      if (stateAt(middle) === before) low = middle;
      else high = middle;
    }
    if (before !== after) found.push(high + NUDGE * horizon);
    from = to;
  }
  return found;
}

/**
 * The equation on its grid with a point added just after each jump in time. A jump inside a step leaves an error that
 * does not shrink steadily as the step is halved, and so escapes extrapolation.
 */
export function withPointsAtJumps(equation: Equation): Equation {
  const jumps = jumpTimes(equation, [equation.f, equation.step.next, equation.diffusion.times]);
  if (jumps.length === 0) return equation;
  const horizon = horizonOf(equation);
  const isClear = (time: number): boolean => jumps.every((jump) => Math.abs(jump - time) > 1e-3 * horizon);
  const kept = equation.times.filter((time) => time === 0 || time === horizon || isClear(time));
  return { ...equation, times: [...kept, ...jumps].sort((a, b) => a - b) };
}

/** About the largest rate at which the drift pulls X back, at x0, by power iteration. An exact step has none to fear. */
export function stiffnessOf({ drift, step, symbols, x0 }: Equation): number {
  if (step.scheme !== "euler") return 0;
  const direction = B.symbol("direction", drift.shape, true);
  const [image] = pullback([[drift, direction]], [symbols.x]);
  const lengthOf = (vector: Float64Array): number => Math.sqrt(vector.reduce((total, each) => total + each * each, 0));
  let vector: Float64Array = new Float64Array(sizeOf(drift.shape)).map((_, i) => Math.sin(i + 1));
  let rate = 0;
  for (let round = 0; round < 4; round++) {
    const next = evaluate(
      image,
      new Map<Node, number | Float64Array>([[symbols.t, 0]]).set(symbols.x, x0).set(direction, vector),
    );
    rate = lengthOf(next) / lengthOf(vector) || rate;
    vector = next;
  }
  return Number.isFinite(rate) ? rate : 0;
}
