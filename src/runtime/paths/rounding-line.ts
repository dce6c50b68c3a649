// The bias that float32 leaves in the mean of g, by quadrature along one direction of the noise. A few plain paths miss
// it where g varies only far out, as an option out of the money does, and a lattice is then accurate enough to show it.

import { isContinuous } from "../../compiler/analysis/continuity.ts";
import { componentsOf } from "../../compiler/analysis/structure.ts";
import * as B from "../../compiler/graph/build.ts";
import { pullback } from "../../compiler/graph/differentiate.ts";
import { type Node, topological } from "../../compiler/graph/node.ts";
import { substitute } from "../../compiler/graph/substitute.ts";
import { Tape } from "../../compiler/graph/tape.ts";
import { type Equation, horizonOf } from "../../compiler/problem.ts";
import { HostWalker } from "../../compiler/process/host.ts";
import { createRandom } from "../engines/random.ts";
import { CHANNEL } from "./clock.ts";
import { SPACING } from "./rounding.ts";

/** Points on the line, within that many deviations. Each has other noise across it. */
const [POINTS, REACH] = [64, 8];

/** The graph as an engine holds it. Unlike those of its operations, these roundings are the same on every path. */
function withRoundedConstants(graph: Node): Node {
  const constants = topological([graph]).filter((node) => node.op === "const");
  const rounded = constants.map((node): [Node, Node] => [node, B.constant(node.data.map(Math.fround), node.shape)]);
  return substitute([graph], rounded)[0];
}

/** For each component, for an equation with an exact step. `direction` is a unit vector of m. */
export function roundingAlong(equation: Equation, direction: ArrayLike<number>): number[] {
  const { m, x0, g, symbols } = equation;
  const horizon = horizonOf(equation);
  const parts = componentsOf(equation, g);
  // One spacing in each coordinate, and the rounding of the constants.
  const slopes = parts.map((part) =>
    B.add(
      B.mul(SPACING, B.dot(B.abs(pullback([[part, 1]], [symbols.x])[0]), B.abs(symbols.x))),
      B.abs(B.sub(withRoundedConstants(part), part)),
    ),
  );
  const walker = new HostWalker(equation);
  const reader = new Tape([B.finiteOr(B.concat(slopes), 0), B.finiteOr(g, 0)], [symbols.x]);
  const random = createRandom(0, CHANNEL.rounding);
  const width = (2 * REACH) / POINTS;
  const points = Array.from({ length: POINTS }, (_, n) => {
    const [along, dW] = [width * (n + 0.5) - REACH, new Float64Array(random.normal(m, 1))];
    const drawn = dW.reduce((total, each, i) => total + each * direction[i], 0);
    for (let i = 0; i < m; i++) dW[i] = Math.sqrt(horizon) * (dW[i] + (along - drawn) * direction[i]);
    const x = walker.path({ times: [0, horizon], noise: () => dW }).end ?? x0;
    const [slope, payoff] = reader.run(x).map((each) => each.slice());
    return { along, x, slope, payoff, weight: (width * Math.exp(-(along ** 2) / 2)) / Math.sqrt(2 * Math.PI) };
  });
  const meanOf = (value: (point: (typeof points)[number]) => number): number =>
    points.reduce((total, point) => total + point.weight * value(point), 0);

  /** The most deviations that a spacing amounts to, in any coordinate that the noise moves. */
  function coarsest(): number {
    return x0.reduce((most, _, i) => {
      const mean = meanOf(({ x }) => x[i]);
      const deviation = Math.sqrt(meanOf(({ x }) => (x[i] - mean) ** 2));
      return deviation > SPACING * Math.abs(mean) ? Math.max(most, (SPACING * Math.abs(mean)) / deviation) : most;
    }, 0);
  }
  return parts.map((part, a) => {
    const ofSlope = meanOf(({ slope }) => slope[a]);
    if (isContinuous(equation, part)) return ofSlope;
    // A jump has no slope, but a shift of the noise by δ moves the mean by δ E[ξ g].
    const usual = points[POINTS / 2].payoff[a];
    return ofSlope + coarsest() * meanOf(({ along, payoff }) => Math.abs(along * (payoff[a] - usual)));
  });
}
