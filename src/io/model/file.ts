// A model file: a problem, its settings and a trained state. It is data alone, and is trusted no more than a problem file.

import { createHash } from "node:crypto";
import type { DataArray } from "../../compiler/data/reader.ts";
import { UsageError } from "../../runtime/errors.ts";
import type { TimedRow } from "../../runtime/solve/result.ts";
import type { Snapshot } from "../../runtime/solve/run.ts";
import {
  checkOptions,
  defined,
  type Overrides,
  overridesOf,
  trains,
  WHOLE_RANGES,
} from "../../runtime/solve/settings.ts";
import { VERSION } from "../../runtime/version.ts";
import { readBytes, writeAtomic } from "../files.ts";
import { decodeData, encodeData } from "./data.ts";
import { encodeSafetensors, type Metadata, PREFIX_BYTES, readHeader, readTensors } from "./safetensors.ts";
import { isCount, isRecord, Malformed, parseJson } from "./untrusted.ts";

/** Raised when an older bsdec would misread the file. */
export const MODEL_FORMAT = 2;

const MAX_MODEL_BYTES = 2 ** 31 - 2;

/** What a solve starts from. */
export interface Recipe {
  readonly source: string;
  /** The problem file's name, without its folder. */
  readonly name: string;
  readonly set: ReadonlyMap<string, string>;
  /** What the source reads. Format 1 has none. */
  readonly data?: readonly DataArray[];
  /** Always with the method and the seed. The rest of the settings are in the source. */
  readonly overrides: Overrides;
}

export interface SavedModel extends Recipe, Snapshot {
  /** Of the bsdec that wrote it. */
  readonly version: string;
}

// The checksum is the header's first entry, so it has a fixed place. It covers every byte after itself; the bytes
// before it are constant, or the header's length, without which the header does not parse.
const CHECKSUM_AT = PREFIX_BYTES + '{"__metadata__":{"sha256":"'.length;
const CHECKSUM_DIGITS = 64;

function checksumOf(bytes: Buffer): string {
  return createHash("sha256")
    .update(bytes.subarray(CHECKSUM_AT + CHECKSUM_DIGITS))
    .digest("hex");
}

export function modelOf(recipe: Recipe, snapshot: Snapshot): SavedModel {
  return { ...recipe, ...snapshot, version: VERSION };
}

export function encodeModel({ source, name, set, data, overrides, checkpoint, history, version }: SavedModel): Buffer {
  const metadata = {
    sha256: "0".repeat(CHECKSUM_DIGITS),
    bsdec_format: String(MODEL_FORMAT),
    bsdec_version: version,
    name,
    source,
    set: JSON.stringify(Object.fromEntries(set)),
    ...(data?.length ? { data: encodeData(data) } : {}),
    settings: JSON.stringify(overridesOf(overrides)),
    iter: String(checkpoint.iter),
    state: JSON.stringify(checkpoint.state),
    history: JSON.stringify(history),
  };
  const bytes = encodeSafetensors(metadata, checkpoint.tensors);
  bytes.write(checksumOf(bytes), CHECKSUM_AT, "latin1");
  return bytes;
}

function checkFormat({ bsdec_format: format, bsdec_version: version = "" }: Metadata): void {
  if (format === undefined) throw new Malformed("it is a safetensors file, but not a bsdec model");
  if (!/^[1-9]\d{0,8}$/.test(format)) throw new Malformed("its format number is damaged");
  if (Number(format) <= MODEL_FORMAT) return;
  throw new Malformed(
    `a newer bsdec (${version.slice(0, 40)}) wrote it in format ${format}, and this one reads up to format ${MODEL_FORMAT}; upgrade bsdec`,
  );
}

function decodeSet(text: string): Map<string, string> {
  const set = parseJson(text, "list of --set values");
  if (isRecord(set) && Object.values(set).every((value) => typeof value === "string")) {
    return new Map(Object.entries(set as Metadata));
  }
  throw new Malformed("its list of --set values is damaged");
}

function decodeOverrides(text: string): Overrides {
  const settings = parseJson(text, "list of settings");
  const overrides = overridesOf(isRecord(settings) ? settings : {});
  const { method, seed, ...numbers } = overrides;
  const typed = [seed, ...Object.values(defined(numbers))].every((value) => typeof value === "number");
  if (method === undefined || !trains(method) || !typed) throw new Malformed("its list of settings is damaged");
  checkOptions(overrides);
  return overrides;
}

function decodeHistory(text: string): TimedRow[] {
  const rows: unknown = parseJson(text, "history");
  const isRow = (row: unknown): row is TimedRow =>
    isRecord(row) &&
    isCount(row.iter) &&
    Array.isArray(row.y0) &&
    [...row.y0, row.loss, row.seconds].every((value) => typeof value === "number");
  if (Array.isArray(rows) && rows.every(isRow) && rows.every((row, i) => i === 0 || row.iter > rows[i - 1].iter)) {
    return rows;
  }
  throw new Malformed("its history is damaged");
}

function decode(bytes: Buffer): SavedModel {
  const header = readHeader(bytes);
  const { metadata } = header;
  // A newer format may place its tensors and its checksum differently.
  checkFormat(metadata);
  const tensors = readTensors(bytes, header);
  if (metadata.sha256 !== checksumOf(bytes))
    throw new Malformed("it was altered or damaged: its checksum does not match");
  const missing = ["bsdec_version", "name", "source", "iter"].find((key) => metadata[key] === undefined);
  if (missing !== undefined) throw new Malformed(`it has no ${missing}`);
  const iter = parseJson(metadata.iter, "iteration count");
  if (!isCount(iter) || iter > WHOLE_RANGES.iters[1]) throw new Malformed("its iteration count is damaged");
  if (!Object.values(tensors).every(({ data }) => data.every(Number.isFinite))) {
    throw new Malformed("it holds a weight that is not finite");
  }
  return {
    source: metadata.source,
    name: metadata.name,
    set: decodeSet(metadata.set),
    ...(metadata.data === undefined ? {} : { data: decodeData(metadata.data) }),
    overrides: decodeOverrides(metadata.settings),
    checkpoint: { iter, tensors, state: parseJson(metadata.state, "training state") },
    history: decodeHistory(metadata.history),
    version: metadata.bsdec_version,
  };
}

/** Throws a UsageError with the code `bad-model`. */
export function decodeModel(bytes: Uint8Array, name = "the model"): SavedModel {
  try {
    return decode(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength));
  } catch (error) {
    if (!(error instanceof Malformed || error instanceof UsageError)) throw error;
    throw new UsageError("bad-model", `cannot read ${name}: ${error.message}`);
  }
}

export function readModel(path: string): SavedModel {
  return decodeModel(readBytes(path, MAX_MODEL_BYTES), path);
}

export function writeModel(path: string, model: SavedModel): void {
  const bytes = encodeModel(model);
  if (bytes.length > MAX_MODEL_BYTES) {
    throw new UsageError("too-large", `cannot write ${path}: the model is over 2 GiB`, "Lower N or the hidden widths.");
  }
  writeAtomic(path, bytes);
}
