// The parts that every procedure of the method is built from.

import type { Buffer, Node } from "../../../../../compiler/graph/node.ts";
import type { Equation } from "../../../../../compiler/problem.ts";
import { type Process, processOf } from "../../../../../compiler/process/process.ts";
import * as P from "../../../../../compiler/program.ts";
import type { Writer } from "../../../../paths/clock.ts";
import type { JumpStage } from "../../../../paths/simulate.ts";
import type { Checkpoint } from "../../../method.ts";
import { tensorFor } from "../../../tensors.ts";
import { type Analysis, type AnalysisHooks, allows } from "../analysis/analysis.ts";
import { networkOfFormat1 } from "../network/format1/layers.ts";
import { type Design, designNetwork, type NetworkHooks } from "../network/layers.ts";
import { createScales, type Network, type Scales, tensorsOf } from "../network/network.ts";
import { restoreNetwork, type StoredNetwork, storeNetwork } from "../network/stored.ts";
import { createDriver, type Driver } from "./driver.ts";
import { createGuess, type Guess } from "./guess.ts";
import type { Loop, PathHooks } from "./hooks.ts";
import { createScheme, type Scheme } from "./scheme.ts";

/** Beyond this d, the vectors of a larger block would not stay in the cache. */
const LARGEST_WIDE_BLOCK = 400;

/** What a feature is attached to. `scheme` includes the features before it in the list. */
export interface ModelParts {
  readonly equation: Equation;
  readonly analysis: Analysis;
  readonly network: Network;
  readonly scales: Scales;
  readonly scheme: Scheme;
}

/** A feature before there is a network. Once there is one, `attach` gives the rest of it. */
export interface ModelHooks<Attached extends PathHooks = PathHooks> extends AnalysisHooks, NetworkHooks {
  /** If steps are built from an equation with further symbols, which the feature's scheme fills in: that, and typical values of them. */
  readonly open?: { readonly equation: Equation; readonly typical: ReadonlyMap<Node, Float64Array> };
  /** Whether the network then sets its own targets, so that its jitter feeds back. */
  readonly feedsBack?: boolean;
  /** A further drift for the pilot, as a graph of t and x, which takes its paths where those of training will go. */
  readonly pilotDrift?: Node;
  /** The fewest steps that a path of training needs. */
  readonly fewestSteps?: number;
  attach?(parts: ModelParts): Attached;
}

export interface Model<Attached extends PathHooks = PathHooks> extends ModelParts {
  /** In order, each with all of its hooks. */
  readonly features: readonly (ModelHooks<Attached> & Partial<Attached>)[];
  readonly process: Process;
  readonly driver: Driver;
  readonly guess: Guess;
  /** What a new network is made from. A saved one may differ from it. */
  readonly design: Design;
  readonly stored: StoredNetwork;
  /** Whether the network is the designed one, whose scales the pilot can measure again. */
  readonly isDesigned: boolean;
  /** `scheme` is that of training. That of the estimate may go without the network. */
  readonly estimateScheme: Scheme;
  /** Whether something before each step may change Γ. */
  readonly reweights: boolean;
  /** Y at the start of the paths, for each level. Training uses slot 0. */
  readonly starts: Buffer;
  /** Paths in a block. */
  readonly block: number;
}

export interface ModelOptions {
  readonly hidden?: readonly number[];
  /** The network of a saved model. One of format 1 is not stored, but follows from the problem. */
  readonly saved?: StoredNetwork | "format 1";
}

export function createModel<Attached extends PathHooks>(
  equation: Equation,
  given: readonly ModelHooks<Attached>[],
  analysis: Analysis,
  { hidden, saved }: ModelOptions,
): Model<Attached> {
  const { stepping, motion } = analysis;
  const options = { compensated: motion.quiet.includes(true) && stepping.levels > 1 };
  const open = given.find((feature) => feature.open)?.open?.equation ?? equation;
  const driver = createDriver(open, analysis, allows(given, "costate"));
  const guess = createGuess(equation.symbols.y.shape, allows(given, "forward guess"));
  const scales = createScales(equation);
  const valueMatters = driver.needsGuess || given.some(({ needsValue }) => needsValue);
  const design = designNetwork(equation, scales, { hidden, valueMatters, features: given });

  // A new network is stored and restored too, so that a resumed run computes with the very same graph.
  const designed = storeNetwork(design.network);
  const stored = saved === "format 1" ? storeNetwork(networkOfFormat1(equation, scales, hidden)) : (saved ?? designed);
  const known = [...Object.values(scales), ...tensorsOf(design.network)];
  const network = restoreNetwork(equation, stored, known, [...(design.network.heads?.keys() ?? [])]);

  const process = processOf(equation, options);
  const parts = { equation: open, process: open === equation ? process : processOf(open, options), driver, guess };
  let scheme = createScheme({ ...parts, network });
  const features = given.map((feature) => {
    const attached: Partial<Attached> = feature.attach?.({ equation, analysis, network, scales, scheme }) ?? {};
    scheme = attached.scheme ?? scheme;
    return { ...feature, ...attached };
  });

  return {
    equation,
    features,
    analysis,
    process,
    driver,
    guess,
    scales,
    design,
    network,
    stored,
    isDesigned: stored === designed || JSON.stringify(stored.description) === JSON.stringify(designed.description),
    scheme,
    estimateScheme: stepping.usesNetwork ? scheme : createScheme({ ...parts, network: undefined }),
    reweights: features.some(({ beforeStep }) => beforeStep),
    starts: P.buffer("y.starts", "shared", equation.symbols.y.shape, stepping.levels),
    block: equation.d > LARGEST_WIDE_BLOCK ? P.LANES : 2 * P.LANES,
  };
}

/** What opens each step of a loop, if a feature has anything. */
export function beforeStepOf({ features }: Model, loop: Loop): JumpStage | undefined {
  return features.find((feature) => feature.beforeStep)?.beforeStep?.(loop);
}

/** The tensors of a model that training leaves as they are. */
export function fixedTensorsOf({ network, scales, guess }: Model): Buffer[] {
  return [...new Set([...tensorsOf(network), ...Object.values(scales), guess.band])].filter(
    (each) => !network.parameters.has(each),
  );
}

export function writeSaved(machine: Writer, buffers: readonly Buffer[], tensors: Checkpoint["tensors"]): void {
  // Format 1 had one scale for Y and V.
  const complete = { "value.scale": tensors["y.scale"], ...tensors };
  for (const each of buffers) machine.write(each, tensorFor(each, complete));
}
