// The network's Hessian, for a policy that moves the diffusion. It weights the second-order term of a step, so the loss teaches it.

import { structureOf } from "../../../../../compiler/analysis/structure.ts";
import { type Hessian, partsOf } from "../../../../../compiler/control/hamiltonian.ts";
import * as B from "../../../../../compiler/graph/build.ts";
import { gradient } from "../../../../../compiler/graph/differentiate.ts";
import { laplacian } from "../../../../../compiler/graph/laplacian.ts";
import type { Node } from "../../../../../compiler/graph/node.ts";
import type { Equation } from "../../../../../compiler/problem.ts";
import * as P from "../../../../../compiler/program.ts";
import type { HessianTrunk } from "../../core/network/layers.ts";

/** Up to this d, each entry off the diagonal has an output of its own. */
const LARGEST_FULL_HEAD = 12;

/** The parts of a `Hessian`. */
export function hessianHead(equation: Equation, { inputs, slope, scale, layer, separate }: HessianTrunk): Node[] {
  const { d, g, step, symbols } = equation;
  const { x } = symbols;
  // 1 / how far each coordinate moves over the horizon. A Brownian x spreads by √½ of that.
  const perMove = B.spread(B.mul(Math.SQRT1_2, P.load(inputs.xInverse)), [d]);
  const shapes = [
    B.mul(B.mul(scale, 1 / Math.sqrt(d)), B.square(perMove)),
    // These two keep their shape far out, where a network would not: for a power utility they are exact.
    step.scheme === "geometric" ? B.finiteOr(B.div(B.stop(slope), x), 0) : B.scalar(0),
    d === 1 ? B.finiteOr(laplacian(g, x), 0) : B.scalar(0),
  ].filter((shape) => B.uniformValue(shape) !== 0);
  const weights = layer("hessian", shapes.length + 1);
  let diagonal = shapes.map((shape, j) => B.mul(B.slice(weights, j, []), shape)).reduce(B.add);
  if (d === 1) return partsOf({ diagonal, weight: B.scalar(0), direction: B.spread(0, [d]) });

  const own = B.add(separate ?? 0, inputs.dense ? layer("hessian.diagonal", d) : 0);
  diagonal = B.add(diagonal, B.mul(own, shapes[0]));
  // A g that sees x through one scalar curves mostly along the gradient of that.
  const [reduction = g] = structureOf(equation).reductions;
  const along = B.finiteOr(gradient(reduction, x), 0);
  const moved = B.finiteOr(B.div(along, perMove), 0);
  const direction = B.mul(B.finiteOr(B.div(1, B.sqrt(B.dot(moved, moved))), 0), along);
  const hessian: Hessian = { diagonal, weight: B.mul(scale, B.slice(weights, shapes.length, [])), direction };
  if (d > LARGEST_FULL_HEAD || !inputs.dense) return partsOf(hessian);

  const above = [...new Array(d * d).keys()].filter((at) => at % d > at / d && at % (d + 1) !== 0);
  const entries = B.scatter(layer("hessian.full", above.length), above, [d, d]);
  const units = B.mul(B.extend(perMove, [d]), B.spread(perMove, [d, d]));
  return partsOf({ ...hessian, full: B.mul(B.mul(2 / d, scale), B.mul(units, entries)) });
}
