// What each row of a tree does: it moves a particle, and multiplies in the factor at its end.

import * as B from "../../../compiler/graph/build.ts";
import type { Node } from "../../../compiler/graph/node.ts";
import { at, type Equation } from "../../../compiler/problem.ts";
import { processOf } from "../../../compiler/process/process.ts";
import { assign, buffer, load, loop, type Statement, write } from "../../../compiler/program.ts";
import { type Particles, type Script, when } from "../sampling/particles.ts";
import { unlessLost } from "../sampling/walk.ts";
import { HIGHEST_ORDER } from "./series.ts";
import { COLUMNS, type Sizes } from "./trees.ts";

export function branchingScript(
  equation: Equation,
  coefficients: readonly Node[],
  sizes: Sizes,
  particles: Particles,
): Script {
  const { grids } = particles;
  const product = buffer("product", "local", [], grids);
  // By the number of children, from −1 for a leaf. Dividing by the sizes keeps a long product within float32.
  const factors = [equation.g, ...coefficients].flatMap((graph, i) => {
    const size = i === 0 ? sizes.leaf : sizes.coefficients[i - 1];
    return size > 0 ? [{ children: i - 1, factor: B.div(graph, size) }] : [];
  });

  const row = ([point, power, degree]: Node[], index: Node): Statement[] => {
    const next = B.add(point, 1);
    const t = particles.time(next);
    const growth = B.exp(B.mul(sizes.rate, B.sub(t, particles.time(point))));
    const multiply = (factor: Node): Statement =>
      loop(grids, (grid) => {
        const x = particles.place(next, grid);
        const value = unlessLost(processOf(equation), { x }, at(equation, factor, { t, x }));
        return [assign(write(product, B.mul(load(product, grid), B.mul(growth, value)), grid))];
      });
    return [
      ...particles.move(point, index, B.lt(0, power), (uniform, length) => B.mul(length, B.pow(uniform, power))),
      ...factors.map(({ children, factor }) => when(B.eq(degree, children), [multiply(factor)])),
    ];
  };
  return {
    rows: 1 + HIGHEST_ORDER * Math.max(1, coefficients.length - 1),
    columns: COLUMNS,
    start: [loop(grids, (grid) => [assign(write(product, 1, grid))])],
    row,
    result: (grid) => load(product, grid),
  };
}
