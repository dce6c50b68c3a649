// The parts that every procedure of the method is built from.

import { controlsDiffusion } from "../../../../compiler/control/hamiltonian.ts";
import { type Steered, withControls } from "../../../../compiler/control/steering.ts";
import { type Buffer, dependsOn } from "../../../../compiler/graph/node.ts";
import { type Process, processOf } from "../../../../compiler/process/process.ts";
import { hasObstacle } from "../../../../compiler/process/traits.ts";
import * as P from "../../../../compiler/program.ts";
import type { Writer } from "../../../paths/clock.ts";
import type { Checkpoint } from "../../method.ts";
import { tensorFor } from "../../tensors.ts";
import { createDriver, type Driver } from "./driver.ts";
import type { Analysis } from "./findings.ts";
import { networkOfFormat1 } from "./format1/layers.ts";
import { createGuess, type Guess } from "./guess.ts";
import { type Design, designNetwork } from "./layers.ts";
import { createLeaps, type Leaps } from "./leaps.ts";
import { createScales, type Network, type Scales, tensorsOf } from "./network.ts";
import type { Policy } from "./policy.ts";
import { underPolicy } from "./policy-scheme.ts";
import { createScheme, type Scheme } from "./scheme.ts";
import { createExercise, type Exercise } from "./stopping.ts";
import { restoreNetwork, type StoredNetwork, storeNetwork } from "./stored.ts";

/** The estimate runs on this many grids, each with a half or a quarter of the steps of the one before. Level 0 is the finest. */
export const LEVELS = 3;
/** Beyond this d, the vectors of a larger block would not stay in the cache. */
const LARGEST_WIDE_BLOCK = 400;

export interface Model {
  readonly equation: Steered;
  /** If one is learnt. The scheme and the driver then follow it, while the equation and the process have nominal controls. */
  readonly policy?: Policy;
  readonly analysis: Analysis;
  readonly process: Process;
  readonly driver: Driver;
  readonly guess: Guess;
  readonly scales: Scales;
  /** What a new network is made from. A saved one may differ from it. */
  readonly design: Design;
  readonly network: Network;
  readonly stored: StoredNetwork;
  /** Whether the network is the designed one, whose scales the pilot can measure again. */
  readonly isDesigned: boolean;
  readonly exercise: Exercise | undefined;
  /** The scheme of training, and that of the estimate, which goes without the network where one step is exact. */
  readonly scheme: Scheme;
  readonly estimateScheme: Scheme;
  /** If X jumps. */
  readonly leaps: Leaps | undefined;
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

export function createModel(equation: Steered, analysis: Analysis, { hidden, saved }: ModelOptions): Model {
  const options = { compensated: analysis.motion.quiet.includes(true) && !analysis.oneStep };
  const process = processOf(equation, options);
  const open = withControls(equation);
  const driver = open ? { ...createDriver(open, analysis), steers: false } : createDriver(equation, analysis);
  const jumps = equation.jumps.length > 0;
  const [guess, scales] = [createGuess(equation.symbols.y.shape, jumps), createScales(equation)];
  const design = designNetwork(equation, scales, {
    hidden,
    withHessian: open && controlsDiffusion(open),
    valueMatters:
      driver.needsGuess ||
      (open !== undefined && dependsOn(open.f, open.symbols.y)) ||
      equation.regionParams !== undefined ||
      hasObstacle(equation) ||
      jumps,
  });
  // A new network is stored and restored too, so that a resumed run computes with the very same graph.
  const designed = storeNetwork(design.network);
  const stored = saved === "format 1" ? storeNetwork(networkOfFormat1(equation, scales, hidden)) : (saved ?? designed);
  const network = restoreNetwork(equation, stored, [...Object.values(scales), ...tensorsOf(design.network)]);
  const parts = { equation, process, driver, guess };
  const running = createScheme({ ...parts, network });
  const exercise = network.rule && createExercise(equation, running, network, analysis.bounds.low[0]);
  const scheme = exercise?.scheme ?? running;
  return {
    ...parts,
    analysis,
    scales,
    design,
    network,
    stored,
    isDesigned: stored === designed || JSON.stringify(stored.description) === JSON.stringify(designed.description),
    exercise,
    scheme,
    estimateScheme: analysis.oneStep ? createScheme({ ...parts, network: undefined }) : scheme,
    leaps: jumps ? createLeaps(equation, analysis, network, scales) : undefined,
    starts: P.buffer("y.starts", "shared", equation.symbols.y.shape, LEVELS),
    ...underPolicy({ ...parts, network }, options),
    block: equation.d > LARGEST_WIDE_BLOCK ? P.LANES : 2 * P.LANES,
  };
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
