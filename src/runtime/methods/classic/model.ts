// The parameters: Y0, Z0, and a network for each inner time. The network of time n + 1 has slot n of every layer.
import * as B from "../../../compiler/graph/build.ts";
import { type Buffer, type Node, sizeOf } from "../../../compiler/graph/node.ts";
import type { Equation } from "../../../compiler/problem.ts";
import { buffer, load } from "../../../compiler/program.ts";
import type { Architecture } from "./plan.ts";

const EPSILON = 1e-6;

export interface Normalisation {
  readonly scale: Buffer;
  /** Running statistics. */
  readonly mean: Buffer;
  readonly variance: Buffer;
}

export interface Layer {
  readonly name: string;
  readonly width: number;
  /** [width, the width before]. The layer that normalises the input has none. */
  readonly weights?: Buffer;
  readonly normalisation?: Normalisation;
  /** Without normalisation it stays, as a bias: the network could not even give a constant otherwise. */
  readonly shift: Buffer;
  readonly rectified: boolean;
}

export interface ClassicModel {
  readonly equation: Equation;
  readonly y0: Buffer;
  readonly z0: Buffer;
  /** N − 1. With none, there are no layers. */
  readonly networks: number;
  readonly layers: readonly Layer[];
}

export function createModel(equation: Equation, { hidden, batchnorm }: Architecture): ClassicModel {
  const networks = equation.times.length - 2;
  const widths = [equation.d, ...hidden, equation.k * equation.m];
  const layers = widths.map((width, at): Layer => {
    const name = at === 0 ? "input" : `layer${at}`;
    const part = (label: string, shape = [width]): Buffer => buffer(`${name}.${label}`, "shared", shape, networks);
    return {
      name,
      width,
      weights: at > 0 ? part("weights", [width, widths[at - 1]]) : undefined,
      normalisation: batchnorm ? { scale: part("scale"), mean: part("mean"), variance: part("variance") } : undefined,
      shift: part("shift"),
      rectified: at > 0 && at <= hidden.length,
    };
  });
  return {
    equation,
    y0: buffer("y0", "shared", equation.symbols.y.shape),
    z0: buffer("z0", "shared", equation.symbols.z.shape),
    networks,
    layers: networks === 0 ? [] : layers.slice(batchnorm ? 0 : 1),
  };
}

export function parametersOf({ y0, z0, layers }: ClassicModel): Buffer[] {
  const inLayers = layers.flatMap(({ weights, normalisation, shift }) => [weights, normalisation?.scale, shift]);
  return [y0, z0, ...inLayers.filter((each) => each !== undefined)];
}

export function parameterCount(model: ClassicModel): number {
  return parametersOf(model).reduce((count, { shape, slots }) => count + slots * sizeOf(shape), 0);
}

/**
 * The parameters that training moves. The next normalisation removes the input's shift, so its gradient is exactly
 * zero; in float32 it would be rounding noise, which Adam scales up to whole steps.
 */
export function trainedOf(model: ClassicModel): Buffer[] {
  const idle = model.layers.find((layer) => layer.weights === undefined)?.shift;
  return parametersOf(model).filter((each) => each !== idle);
}

export function statisticsOf({ layers }: ClassicModel): Buffer[] {
  return layers.flatMap(({ normalisation }) => (normalisation ? [normalisation.mean, normalisation.variance] : []));
}

/** A layer's values on the way through. Without normalisation, `centred` is the matrix product itself. */
export interface Activation {
  readonly centred: Node;
  /** `spread` is `centred` with the mean held constant, which spares the variance a derivative that is zero anyway. */
  readonly moments?: { readonly mean: Node; readonly spread: Node; readonly variance: Node; readonly deviation: Node };
}

export interface Forward {
  /** In the shape of z. */
  readonly z: Node;
  readonly activations: readonly Activation[];
}

/** The network in `slot` at x, normalised by the statistics of the batch in hand or by the running ones. */
export function forward(model: ClassicModel, x: Node, slot: Node, statistics: "batch" | "running"): Forward {
  let value = x;
  const activations = model.layers.map(({ weights, normalisation, shift, rectified }): Activation => {
    let activation: Activation = { centred: weights ? B.matvec(load(weights, slot), value) : value };
    value = activation.centred;
    if (normalisation) {
      const mean = statistics === "batch" ? B.pathmean(value) : load(normalisation.mean, slot);
      const centred = B.sub(value, mean);
      const spread = B.sub(value, B.stop(mean));
      const variance = statistics === "batch" ? B.pathmean(B.square(spread)) : load(normalisation.variance, slot);
      const deviation = B.sqrt(B.add(variance, EPSILON));
      activation = { centred, moments: { mean, spread, variance, deviation } };
      value = B.mul(centred, B.div(load(normalisation.scale, slot), deviation));
    }
    value = B.add(value, load(shift, slot));
    if (rectified) value = B.max(value, 0);
    return activation;
  });
  return { z: B.reshape(B.div(value, model.equation.d), model.z0.shape), activations };
}
