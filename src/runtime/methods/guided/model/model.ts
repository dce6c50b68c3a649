// The parts that every procedure of the method is built from.
import type { Buffer } from "../../../../compiler/graph/node.ts";
import type { Equation } from "../../../../compiler/problem.ts";
import * as P from "../../../../compiler/program.ts";
import { type Clock, createClock } from "../../../paths/clock.ts";
import { createDriver, type Driver } from "./driver.ts";
import { createFeatures, type Features } from "./features.ts";
import { createNetwork, type Network } from "./network.ts";
import { createScheme, type Scheme } from "./scheme.ts";

/** The estimate runs on this many grids, each with half the steps of the one before. Level 0 is the finest. */
export const LEVELS = 3;

export interface Model {
  readonly equation: Equation;
  readonly clock: Clock;
  readonly features: Features;
  readonly network: Network;
  readonly driver: Driver;
  readonly scheme: Scheme;
  /** Y at the start of the paths, for each level. Training uses slot 0. */
  readonly starts: Buffer;
  /** Paths in a block: few enough that its vectors stay in the cache. */
  readonly block: number;
}

export function createModel(equation: Equation, hidden: readonly number[] | undefined): Model {
  const features = createFeatures(equation);
  const width = features.dense && equation.d > 3 ? 48 : 32;
  const network = createNetwork(equation, features, hidden ?? [width, width]);
  const driver = createDriver(equation, network);
  return {
    equation,
    driver,
    clock: createClock(equation),
    features,
    network,
    scheme: createScheme(equation, network, driver),
    starts: P.buffer("y.starts", "shared", equation.symbols.y.shape, LEVELS),
    block: equation.d > 400 ? P.LANES : 2 * P.LANES,
  };
}

/** The buffers that make up a trained model. */
export function savedBuffers({ features, network, driver }: Model): Buffer[] {
  const { parameters, centre, inverse, directionInverse, yScale } = network;
  const ofFeatures = [features.xCentre, features.xInverse, ...features.extremes.map(({ sharpness }) => sharpness)];
  return [
    ...parameters,
    centre,
    inverse,
    directionInverse,
    yScale,
    network.baseline,
    ...ofFeatures,
    driver.band,
    driver.misses,
  ];
}
