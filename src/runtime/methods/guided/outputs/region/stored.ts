// A region as a checkpoint holds it, beside the model of the file's own values. The surface is stored as a formula.

import { type Node, sameShape } from "../../../../../compiler/graph/node.ts";
import { decodeGraph, encodeGraph, type GraphData } from "../../../../../compiler/graph/serialise.ts";
import type { Warning } from "../../../../search/warning.ts";
import type { Checkpoint, Family, Json, RegionError } from "../../../method.ts";
import { unfit } from "../../../tensors.ts";

const VERSION = 1;
/** Of the names of the tensors. */
const PREFIX = { all: "region.", guide: "guide.", weights: "weights.", formula: "formula." };

type Tensors = Checkpoint["tensors"];

/** As it stands after a round. */
export interface StoredRegion {
  /** The rounds done, and their work. */
  readonly rounds: number;
  readonly spent: number;
  readonly error: RegionError;
  /** The root mean square of u on the points that measured the error. */
  readonly size: number;
  /** Why the error cannot be trusted. A model of 0.2.0 has no such list. */
  readonly warnings: readonly Warning[];
  readonly guide: Checkpoint;
  /** Those of the surface, for a further round. */
  readonly weights: Tensors;
  readonly formula: GraphData;
}

const prefixed = (prefix: string, tensors: Tensors): Tensors =>
  Object.fromEntries(Object.entries(tensors).map(([name, tensor]) => [PREFIX.all + prefix + name, tensor]));

function under(prefix: string, tensors: Tensors): Tensors {
  const whole = PREFIX.all + prefix;
  const own = Object.entries(tensors).filter(([name]) => name.startsWith(whole));
  return Object.fromEntries(own.map(([name, tensor]) => [name.slice(whole.length), tensor]));
}

export function withRegion(checkpoint: Checkpoint, region: StoredRegion | undefined): Checkpoint {
  if (region === undefined) return checkpoint;
  const { rounds, spent, error, size, guide, weights, formula } = region;
  const { nodes, roots } = formula;
  const warnings = region.warnings.map(({ code, message }) => ({ code, message }));
  const tables = Object.fromEntries(formula.tables.map((data, index) => [index, { shape: [data.length], data }]));
  const state: Json = {
    version: VERSION,
    rounds,
    spent,
    error: { ...error },
    size,
    warnings,
    guide: guide.state,
    nodes,
    roots,
  };
  return {
    iter: checkpoint.iter,
    tensors: {
      ...checkpoint.tensors,
      ...prefixed(PREFIX.guide, guide.tensors),
      ...prefixed(PREFIX.weights, weights),
      ...prefixed(PREFIX.formula, tables),
    },
    state: { ...Object(checkpoint.state), region: state },
  };
}

/** Undefined if no round was finished. The guide and the formula are checked as they are opened. */
export function regionOf({ state, tensors }: Checkpoint): StoredRegion | undefined {
  const { region } = Object(state);
  if (region === undefined) return undefined;
  const { version, rounds, spent, error, size, warnings = [], guide, nodes, roots } = Object(region);
  if (version !== VERSION) throw unfit(`its region is not version ${VERSION}`);
  const { rms, worst, points } = Object(error);
  const isAmount = (value: unknown): boolean => Number.isFinite(value) && (value as number) >= 0;
  const isWarning = (each: unknown): boolean =>
    [Object(each).code, Object(each).message].every((text) => typeof text === "string");
  if (
    !(Array.isArray(warnings) && warnings.every(isWarning)) ||
    ![rounds, spent, size, rms, worst, points].every(isAmount) ||
    !Number.isInteger(rounds)
  )
    throw unfit("its record of the region is damaged");
  const tables = under(PREFIX.formula, tensors);
  return {
    rounds,
    spent,
    error: { rms, worst, points },
    size,
    warnings,
    guide: { iter: 0, state: guide, tensors: under(PREFIX.guide, tensors) },
    weights: under(PREFIX.weights, tensors),
    formula: { nodes, roots, tables: Object.keys(tables).map((_, index) => tables[index]?.data) },
  };
}

export const storeFormula = (value: Node): GraphData => encodeGraph([value]);

export function restoreFormula({ equation, regionParams }: Family, formula: GraphData): Node {
  const { t, x, y } = equation.symbols;
  const context = {
    symbols: new Map(Object.entries({ t, x })),
    buffers: new Map(regionParams.map(({ buffer }) => [buffer.name, buffer])),
    beside: [],
  };
  try {
    const [value] = decodeGraph(formula, context);
    if (!sameShape(value.shape, y.shape)) throw new Error("another shape");
    return value;
  } catch (error) {
    throw unfit(error instanceof TypeError ? "its surface is damaged" : `its surface has ${(error as Error).message}`);
  }
}
