// The network of format 1, which is rebuilt from the problem. Saved weights depend on every detail here: do not change it.

import { componentsOf, fromComponents } from "../../../../../../compiler/analysis/structure.ts";
import * as B from "../../../../../../compiler/graph/build.ts";
import type { Node, Shape } from "../../../../../../compiler/graph/node.ts";
import { type Equation, horizonOf } from "../../../../../../compiler/problem.ts";
import * as P from "../../../../../../compiler/program.ts";
import { CURVATURES, type Network, Parameters, type Scales } from "../network.ts";
import { createFeatures, type Features } from "./features.ts";

/** Up to this d, the dense head also has a full d×d linear map. */
const LARGEST_LINEAR_HEAD = 64;
/** Standardised inputs level off near this size, so that a long tail cannot throw the network. */
const INPUT_LIMIT = 12;

function silu(a: Node): Node {
  return B.mul(a, B.unary("sigmoid", a));
}

function limited(a: Node): Node {
  const bounded = B.clamp(B.finiteOr(a, 0), -1e6, 1e6);
  return B.div(bounded, B.sqrt(B.add(1, B.mul(INPUT_LIMIT ** -2, B.square(bounded)))));
}

/** The last hidden layer. */
function trunk(inputs: Node, features: Features, hidden: readonly number[], parameters: Parameters): Node {
  return hidden.reduce((below: Node, width, layer) => {
    const [fanIn] = below.shape;
    const weights = parameters.add(`layer${layer}.weights`, [width, fanIn], Math.sqrt(2 / fanIn));
    let sum = B.add(B.matvec(weights, below), parameters.add(`layer${layer}.bias`, [width], layer === 0 ? 0.7 : 0));
    if (layer === 0 && features.dense) {
      const [d] = features.standardX.shape;
      const direct = parameters.add("layer0.x", [width, d], d > 8 ? 0.3 : 1);
      sum = B.add(sum, B.mul(1 / Math.sqrt(d), B.matvec(direct, features.standardX)));
    }
    return silu(sum);
  }, inputs);
}

/**
 * What the features miss, for a problem whose coordinates differ: a map from the hidden layer, a diagonal and a full
 * linear map of x, and a factor on each coordinate of `structured`. Each is scaled to move Z at a like rate.
 */
function denseHead(
  { standardX, xInverse }: Features,
  { hidden, structured, horizon }: { hidden: Node; structured: Node; horizon: number },
  parameter: (name: string, shape: Shape) => Node,
  nextOutput: () => Node,
): Node {
  const [[d], [width]] = [standardX.shape, hidden.shape];
  const gain = (scale: number): Node => B.mul(scale, B.add(1, nextOutput()));
  let free = B.mul(1 / Math.sqrt(width * d), B.matvec(parameter("hidden", [d, width]), hidden));
  free = B.add(free, B.mul(gain(1 / Math.sqrt(d)), B.mul(parameter("diagonal", [d]), standardX)));
  if (d > 1 && d <= LARGEST_LINEAR_HEAD)
    free = B.add(free, B.mul(gain(1 / d), B.matvec(parameter("linear", [d, d]), standardX)));
  const adjusted = B.mul(structured, B.add(1, B.mul(gain(0.5), parameter("factor", [d]))));
  return B.add(adjusted, B.mul(B.mul(Math.sqrt(horizon / 2), P.load(xInverse)), free));
}

export function networkOfFormat1(equation: Equation, known: Scales, given: readonly number[] | undefined): Network {
  const features = createFeatures(equation);
  const widths = given ?? new Array<number>(2).fill(features.dense && equation.d > 3 ? 48 : 32);
  const { k, symbols } = equation;
  const horizon = horizonOf(equation);
  const count = features.values.length;
  const [centre, inverse] = ["feature.centre", "feature.inverse"].map((name) => P.buffer(name, "shared", [count]));
  const directionInverse = P.buffer("direction.inverse", "shared", [], count);
  const { y: yScale, baseline } = known;
  const parameters = new Parameters();

  const standard = limited(B.mul(B.sub(B.concat(features.values), P.load(centre)), P.load(inverse)));
  const clock = [B.sub(B.mul(3 / horizon, symbols.t), 1.5), B.sub(B.mul(4, features.remaining), 2.5)];
  const hidden = trunk(B.concat([standard, ...clock]), features, widths, parameters);

  // The last layer starts at zero, so training starts from Z = 0.
  const size = k * (count + CURVATURES.quadratic + 1 + (features.dense ? 3 : 0));
  const last = B.matvec(parameters.add("output.weights", [size, hidden.shape[0]]), hidden);
  const output = B.add(B.mul(1 / Math.sqrt(hidden.shape[0]), last), parameters.add("output.bias", [size]));
  const taken: Node[] = [];
  const nextOutput = (): Node => {
    taken.push(B.stop(B.slice(output, taken.length, [])));
    return taken[taken.length - 1];
  };

  const scales = componentsOf(equation, P.load(yScale));
  const rows = scales.map((scale, a) => {
    const structured = features.combine(
      features.values.map((_, j) => B.mul(nextOutput(), P.load(directionInverse, j))),
    );
    const parameter = (name: string, shape: Shape): Node => parameters.add(`head${a}.${name}`, shape);
    const gradient = features.dense
      ? denseHead(features, { hidden, structured, horizon }, parameter, nextOutput)
      : structured;
    return B.mul(B.mul(1 / Math.sqrt(horizon), scale), gradient);
  });
  const curvatures = scales.map((scale) =>
    Array.from({ length: CURVATURES.quadratic }, () => B.mul(B.mul(1 / horizon, scale), nextOutput())),
  );

  const [first, final] = [P.load(baseline, 0), P.load(baseline, 1)];
  const line = B.add(first, B.mul(B.div(symbols.t, horizon), B.sub(final, first)));
  const value = B.add(line, fromComponents(scales.map((scale) => B.mul(B.mul(2, scale), nextOutput()))));

  const diagonals = scales.map(() => B.spread(0, [equation.m]));
  const spread = B.spread(B.finiteOr(B.div(1, P.load(features.xInverse)), 1), [equation.d]);
  return {
    parameters: parameters.deviations,
    gradients: rows,
    value,
    curvatures,
    diagonals,
    spread,
    output,
    entries: taken,
  };
}
