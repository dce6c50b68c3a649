// What the host knows of a run. With the tensors, it is all that a checkpoint needs to go on to the same digits.

import type { Checkpoint, Json } from "../../../method.ts";
import { unfit } from "../../../tensors.ts";
import type { Ledger } from "../estimate/fresh.ts";
import type { ModelOptions } from "../model/model.ts";
import type { Grids } from "../model/plan.ts";
import { storedNetworkOf } from "../network/stored.ts";
import type { Fit, TrainingState } from "../training/state.ts";

const VERSION = 2;

/** The best weights that a validation on fresh paths has found, which the checkpoint holds too. */
export interface Best {
  readonly fit: Fit;
  /** In units of the scale of Y: the loss, the bias, and the noise times the root of the work that it took. */
  readonly loss: number;
  readonly bias: number;
  readonly noise: number;
}

export interface RunState {
  readonly training: TrainingState;
  readonly ledger: Ledger;
  readonly grids: Grids;
  readonly best: Best | null;
  /** How often training has diverged or lost ground. */
  readonly setbacks: number;
}

/** The keys that a model file has for two fields of a `Fit`. */
const STORED_KEYS = { valueResidual: "valueMiss", costateResidual: "costateMiss" };

function withKeys(json: unknown, keys: Readonly<Record<string, string>>): unknown {
  if (typeof json !== "object" || json === null || Array.isArray(json)) return json;
  return Object.fromEntries(
    Object.entries(json).map(([key, value]) => [Object.hasOwn(keys, key) ? keys[key] : key, value]),
  );
}

/** The record of a run, with other keys in each of its two fits. */
function withFitKeys(state: object, keys: Readonly<Record<string, string>>): object {
  const renamed = (owner: unknown): unknown => owner && { ...owner, fit: withKeys(Object(owner).fit, keys) };
  const { training, best } = Object(state);
  return { ...state, training: renamed(training), best: renamed(best) };
}

export function toJson(state: RunState, network: Json): Json {
  return { version: VERSION, ...JSON.parse(JSON.stringify(withFitKeys(state, STORED_KEYS))), network };
}

type Check = (value: unknown) => boolean;

const isAmount: Check = (value) => typeof value === "number" && value >= 0;
const isCount: Check = (value) => isAmount(value) && Number.isInteger(value) && (value as number) < 2 ** 24;
const isSplit: Check = (value) => isCount(value) && Number.isInteger(Math.log2(value as number));
const hasFields =
  (fields: Readonly<Record<string, Check>>): Check =>
  (value) =>
    Object.entries(fields).every(([name, check]) => check(Object(value)[name]));
const listOf =
  (length: number, check: Check): Check =>
  (value) =>
    Array.isArray(value) && value.length === length && value.every(check);

function isRunState(json: unknown, k: number): json is RunState {
  const amounts = listOf(k, isAmount);
  const fit = hasFields({
    y0: listOf(k, Number.isFinite),
    loss: amounts,
    valueResidual: amounts,
    trustsY: (value) => typeof value === "boolean",
    costateResidual: isAmount,
    tilt: isAmount,
  });
  const cycle = hasFields({
    from: isCount,
    to: isCount,
    split: isSplit,
    caution: isAmount,
    guidedTo: isCount,
    exploringTo: isCount,
  });
  const best = hasFields({ fit, loss: isAmount, bias: isAmount, noise: isAmount });
  return hasFields({
    training: hasFields({ iter: isCount, cycle, fit, steps: isCount, norm: isAmount }),
    ledger: hasFields({ spent: isAmount, stream: isCount }),
    grids: hasFields({ split: isSplit, ratio: (ratio) => ratio === 2 || ratio === 4 }),
    best: (value) => value === null || best(value),
    setbacks: isCount,
  })(json);
}

/** Version 1 had other grids, another optimiser and no best weights. Its training goes on with a cycle that keeps what it learnt. */
function fromVersion1(json: Record<string, Json>, { tensors }: Checkpoint): unknown {
  const { iter, to, stream, spent, y0 } = json;
  const [scales, residuals] = ["y.scale", "y.misses"].map((name) => [...(tensors[name]?.data ?? [])]);
  const [loss, valueResidual] = [0, 1].map((slot) =>
    scales.map((scale, a) => scale ** 2 * residuals[slot * scales.length + a]),
  );
  return {
    training: {
      iter,
      cycle: { from: iter, to, split: 1, caution: 1, guidedTo: 0, exploringTo: 0 },
      // V was trained only where f needed it, and otherwise its residual reads 0.
      fit: {
        y0,
        loss,
        valueResidual: valueResidual.map((residual, a) => Math.max(residual, loss[a])),
        trustsY: true,
        costateResidual: 0,
        tilt: 0,
      },
      steps: 0,
      norm: 0,
    },
    ledger: { spent: iter === to ? 0 : spent, stream },
    grids: { split: 1, ratio: 2 },
    best: null,
    setbacks: 0,
  };
}

export function fromCheckpoint(checkpoint: Checkpoint, k: number): { state: RunState; network: ModelOptions["saved"] } {
  const { version, network, ...rest } = Object(checkpoint.state) as Record<string, Json>;
  if (version !== 1 && version !== VERSION) throw unfit(`its state is not version 1 or ${VERSION} of guided's`);
  const fields = Object.fromEntries(Object.entries(STORED_KEYS).map(([field, key]) => [key, field]));
  const state = version === 1 ? fromVersion1(rest, checkpoint) : withFitKeys(rest, fields);
  if (
    !isRunState(state, k) ||
    state.training.cycle.from > state.training.iter ||
    state.training.iter > state.training.cycle.to
  ) {
    throw unfit("its record of the run is damaged");
  }
  return { state, network: version === 1 ? "format 1" : storedNetworkOf(network, checkpoint.tensors) };
}
