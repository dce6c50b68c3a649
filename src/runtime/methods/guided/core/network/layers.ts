// One small network for all times. It reads the inputs, weights their gradients to make ∇u, and gives u beside it.

import { componentsOf, fromComponents } from "../../../../../compiler/analysis/structure.ts";
import * as B from "../../../../../compiler/graph/build.ts";
import type { Buffer, Node } from "../../../../../compiler/graph/node.ts";
import { type Equation, horizonOf } from "../../../../../compiler/problem.ts";
import * as P from "../../../../../compiler/program.ts";
import { createInputs, type InputHooks, type Inputs } from "./inputs.ts";
import { CURVATURES, type Network, Parameters, type Scales } from "./network.ts";

/** Two layers of this width, which sets the price of a path; wider where they must also give u, or read many coordinates. */
const WIDTH = { usual: 24, forValue: 32, dense: 40 };
/** Of the network for each coordinate, whose cost grows with d times its square. */
const separateWidth = (d: number): number => (d <= 32 ? 16 : 8);
/** Up to this d, the dense head also has a full d×d linear map. */
const LARGEST_LINEAR_HEAD = 64;
/** Standardised inputs level off near this size, so that a long tail cannot throw the network. */
const INPUT_LIMIT = 12;
/** Spreads the bends of the first layer over the range of its inputs. */
const FIRST_BIAS = 0.7;
/** Outputs of size 1 then reach the two deviations within which most of u lies. */
const VALUE_RANGE = 2;
/** A coordinate needs a network of its own where its u bends sharply, so its slopes and second derivatives start large. */
const [SEPARATE_SLOPE, SEPARATE_CURVATURE] = [2, 4];

/** A new network, with what the pilot run must measure for it. */
export interface Design {
  readonly network: Network;
  readonly inputs: Inputs;
  /** The centre and 1/spread of each feature, and 1 / the length of its gradient. */
  readonly centre: Buffer;
  readonly inverse: Buffer;
  readonly directionInverse: Buffer;
}

/** What a feature's Hessian is built on. */
export interface HessianTrunk {
  readonly inputs: Inputs;
  /** ∇u. */
  readonly slope: Node;
  /** The size of the change in u over the horizon, with how that sharpens near T. */
  readonly scale: Node;
  /** New outputs, which start at zero. */
  layer(name: string, size: number): Node;
  /** One output from the network of each coordinate, if there is one. */
  readonly separate: Node | undefined;
}

/** What a feature's own head is built on: the standardised inputs, the last hidden layer, V, and the range of u. */
export interface HeadTrunk {
  readonly inputs: Node;
  readonly hidden: Node;
  readonly value: Node;
  readonly range: Node;
}

/** What a feature adds to the network. */
export interface NetworkHooks extends InputHooks {
  readonly name: string;
  /** Whether it uses V, which must then be accurate. */
  readonly needsValue?: boolean;
  /** For one equation, a known part of u and of ∇u, as graphs of t and x. The network learns what they leave, which is nothing of an exact ∇u. */
  readonly baseline?: { readonly value: Node; readonly gradient: Node; readonly isExact?: boolean };
  /** The parts of a Hessian of u. */
  hessian?(trunk: HessianTrunk): Node[];
  /** One further scalar output. */
  head?(trunk: HeadTrunk, parameters: Parameters): Node;
}

export interface LayerOptions {
  readonly hidden: readonly number[] | undefined;
  /** Whether the error of u steers the hidden layers too. Otherwise they serve ∇u alone, which makes that more accurate. */
  readonly valueMatters: boolean;
  readonly features: readonly NetworkHooks[];
}

/** A smooth max(a, 0). It learns as well here as one built on exp, with fewer operations. */
function squareplus(a: Node): Node {
  return B.mul(0.5, B.add(a, B.sqrt(B.add(1, B.square(a)))));
}

function limited(a: Node): Node {
  const bounded = B.clamp(B.finiteOr(a, 0), -1e6, 1e6);
  return B.div(bounded, B.sqrt(B.add(1, B.mul(INPUT_LIMIT ** -2, B.square(bounded)))));
}

/** The last hidden layer. */
function trunk(standardised: Node, inputs: Inputs, hidden: readonly number[], parameters: Parameters): Node {
  const [d] = inputs.standardX.shape;
  return hidden.reduce((below: Node, width, layer) => {
    const [fanIn] = below.shape;
    const weights = parameters.add(`layer${layer}.weights`, [width, fanIn], Math.sqrt(2 / fanIn));
    let sum = B.add(
      B.matvec(weights, below),
      parameters.add(`layer${layer}.bias`, [width], layer === 0 ? FIRST_BIAS : 0),
    );
    if (layer === 0 && inputs.dense) {
      // Among many coordinates most directions are idle, so they start quieter.
      const direct = parameters.add("layer0.x", [width, d], d > 8 ? 0.3 : 1);
      sum = B.add(sum, B.mul(1 / Math.sqrt(d), B.matvec(direct, inputs.standardX)));
    }
    return squareplus(sum);
  }, standardised);
}

/** Two layers applied to each coordinate, as [d, width]. They see it, the time, and which coordinate it is if that matters. */
function separateTrunk({ standardX, dense }: Inputs, clock: Node, hidden: Node, parameters: Parameters): Node {
  const [d] = standardX.shape;
  const width = separateWidth(d);
  const each = (name: string, deviation: number): Node =>
    B.spread(parameters.add(`each.${name}`, [width], deviation), [d, width]);
  const own = (name: string): B.Operand => (dense ? parameters.add(`each.own.${name}`, [d, width], 0.1) : 0);
  const context = B.add(
    B.matvec(parameters.add("each.clock", [width, clock.shape[0]], 0.5), clock),
    B.mul(1 / Math.sqrt(hidden.shape[0]), B.matvec(parameters.add("each.context", [width, hidden.shape[0]]), hidden)),
  );
  const slope = B.mul(B.extend(limited(standardX), [width]), B.add(each("slope", SEPARATE_SLOPE), own("slope")));
  const first = squareplus(
    B.add(B.add(slope, B.add(each("bias0", SEPARATE_SLOPE), own("bias"))), B.spread(context, [d, width])),
  );
  return squareplus(
    B.add(B.matvec(parameters.add("each.weights", [width, width], Math.sqrt(2 / width)), first), each("bias1", 0)),
  );
}

/**
 * What the features miss, for a problem whose coordinates differ: a map from the hidden layer, and a diagonal and a full
 * linear map of x. Each is scaled to move Z at a like rate.
 */
function denseHead(standardX: Node, hidden: Node, add: Parameters["add"], gain: (scale: number) => Node): Node {
  const [[d], [width]] = [standardX.shape, hidden.shape];
  let free = B.mul(1 / Math.sqrt(width * d), B.matvec(add("hidden", [d, width]), hidden));
  free = B.add(free, B.mul(gain(1 / Math.sqrt(d)), B.mul(add("diagonal", [d]), standardX)));
  if (d > 1 && d <= LARGEST_LINEAR_HEAD)
    free = B.add(free, B.mul(gain(1 / d), B.matvec(add("linear", [d, d]), standardX)));
  return free;
}

export function designNetwork(equation: Equation, scales: Scales, options: LayerOptions): Design {
  const { d, k, symbols } = equation;
  const { features } = options;
  const inputs = createInputs(equation, features);
  const horizon = horizonOf(equation);
  const count = inputs.values.length;
  const [centre, inverse] = ["feature.centre", "feature.inverse"].map((name) => P.buffer(name, "shared", [count]));
  const directionInverse = P.buffer("direction.inverse", "shared", [], count);
  const parameters = new Parameters();

  const standard = limited(B.mul(B.sub(B.concat(inputs.values), P.load(centre)), P.load(inverse)));
  // Each has about mean 0 and deviation 1 in training, where a step spans a half, a quarter or an eighth of a cell.
  const clock = B.concat([
    B.sub(B.mul(3 / horizon, inputs.time), 1.5),
    B.sub(B.mul(4, inputs.remaining), 2.5),
    B.sub(B.mul(2, symbols.dt), 0.5),
  ]);
  const coefficients = features.flatMap((feature) => feature.coefficients ?? []);
  const widths =
    options.hidden ??
    new Array<number>(2).fill(
      inputs.dense && d > 3 && !inputs.separate ? WIDTH.dense : options.valueMatters ? WIDTH.forValue : WIDTH.usual,
    );
  const standardised = B.concat([standard, ...coefficients, ...inputs.chances, clock]);
  const hidden = trunk(standardised, inputs, widths, parameters);
  const separate = inputs.separate ? separateTrunk(inputs, clock, hidden, parameters) : undefined;

  // Every last layer starts at zero, so training starts from Z = 0, or from the baseline.
  const lastLayer = (name: string, size: number, below: Node): Node => {
    const product = B.matvec(parameters.add(`${name}.weights`, [size, below.shape[0]]), below);
    return B.add(B.mul(1 / Math.sqrt(below.shape[0]), product), parameters.add(`${name}.bias`, [size]));
  };
  const separateLayer = (name: string, below: Node): Node =>
    B.mul(
      1 / Math.sqrt(below.shape[1] * d),
      B.dot(B.spread(parameters.add(name, [below.shape[1]]), below.shape), below),
    );
  const output = lastLayer("output", k * (count + CURVATURES.all + (inputs.dense ? 3 : 0)), hidden);
  const entries: Node[] = [];
  const nextEntry = (): Node => {
    entries.push(B.stop(B.slice(output, entries.length, [])));
    return entries[entries.length - 1];
  };

  const baseline = features.find((feature) => feature.baseline)?.baseline;
  const yScales = componentsOf(equation, P.load(scales.y));
  const gradients = yScales.map((scale, a) => {
    const add: Parameters["add"] = (name, shape) => parameters.add(`head${a}.${name}`, shape);
    const gain = (size: number): Node => B.mul(size, B.add(1, nextEntry()));
    let structured = inputs.combine(inputs.values.map((_, j) => B.mul(nextEntry(), P.load(directionInverse, j))));
    let free = separate ? B.mul(VALUE_RANGE, separateLayer(`head${a}.each`, separate)) : B.scalar(0);
    if (inputs.dense) {
      structured = B.mul(structured, B.add(1, B.mul(gain(0.5), add("factor", [d]))));
      free = B.add(free, denseHead(inputs.standardX, hidden, add, gain));
    }
    // Over the horizon a Brownian x spreads by √(T/2) times its volatility.
    const inUnitsOfX = B.mul(B.mul(Math.sqrt(horizon / 2), P.load(inputs.xInverse)), free);
    if (baseline?.isExact) return baseline.gradient;
    return B.add(B.mul(B.mul(1 / Math.sqrt(horizon), scale), B.add(structured, inUnitsOfX)), baseline?.gradient ?? 0);
  });
  // At a kink the second derivative grows as 1/√(T − t).
  const sharpening = inputs.chances.length > 0 ? B.div(1, inputs.remaining) : B.scalar(1);
  const hessian = features
    .find((feature) => feature.hessian)
    ?.hessian?.({
      inputs,
      slope: gradients[0],
      scale: B.mul(sharpening, yScales[0]),
      layer: (name, size) => lastLayer(name, size, hidden),
      separate: separate && B.mul(SEPARATE_CURVATURE * Math.sqrt(d), separateLayer("hessian.each", separate)),
    });
  const bending = B.mul(1 / horizon, sharpening);
  // The cubic has Z as a factor, and so needs no scale of u.
  const curvatures = yScales.map((scale) =>
    Array.from({ length: CURVATURES.all }, (_, j) =>
      hessian ? B.scalar(0) : B.mul(B.mul(bending, j < CURVATURES.quadratic ? scale : sharpening), nextEntry()),
    ),
  );

  const diagonals = yScales.map((scale, a) =>
    separate && !hessian && equation.diffusion.kind !== "matrix"
      ? B.mul(B.mul(SEPARATE_CURVATURE / horizon, scale), separateLayer(`curvature${a}.each`, separate))
      : B.spread(0, [equation.m]),
  );

  const forValue = (layer: Node): Node => (options.valueMatters ? layer : B.stop(layer));
  let learnt = B.reshape(lastLayer("value", k, forValue(hidden)), symbols.y.shape);
  if (separate)
    learnt = B.add(
      learnt,
      fromComponents(yScales.map((_, a) => B.sum(separateLayer(`value${a}.each`, forValue(separate))))),
    );
  const [first, final] = [P.load(scales.baseline, 0), P.load(scales.baseline, 1)];
  const line = B.add(first, B.mul(B.div(inputs.time, horizon), B.sub(final, first)));
  const value = B.add(B.add(line, baseline?.value ?? 0), B.mul(B.mul(VALUE_RANGE, P.load(scales.value)), learnt));

  const spread = B.spread(B.finiteOr(B.div(1, P.load(inputs.xInverse)), 0), [d]);
  const below = { inputs: standardised, hidden, value, range: P.load(scales.value) };
  const heads = new Map(features.flatMap(({ name, head }) => (head ? [[name, head(below, parameters)]] : [])));
  const network = {
    parameters: parameters.deviations,
    gradients,
    value,
    curvatures,
    diagonals,
    hessian,
    heads,
    spread,
    output,
    entries,
  };
  return { network, inputs, centre, inverse, directionInverse };
}
