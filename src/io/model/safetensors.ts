// The safetensors layout, for float32 tensors: the header's length in 8 bytes, a JSON header, then the data.
// Everything is little-endian, as is every machine that the engines run on.
import { sizeOf } from "../../compiler/graph/node.ts";
import type { Tensor } from "../../runtime/methods/method.ts";
import { isCount, isRecord, Malformed, parseJson } from "./untrusted.ts";

export type Metadata = Readonly<Record<string, string>>;

export interface Header {
  readonly metadata: Metadata;
  readonly entries: readonly (readonly [name: string, entry: unknown])[];
  /** Where the data starts in the file. */
  readonly end: number;
}

export const PREFIX_BYTES = 8;
/** The format's own limit. */
const MAX_HEADER_BYTES = 100_000_000;
const MAX_AXES = 8;

export function encodeSafetensors(metadata: Metadata, tensors: Readonly<Record<string, Tensor>>): Buffer {
  let offset = 0;
  const entries = Object.entries(tensors).map(([name, { shape, data }]) => {
    offset += data.byteLength;
    return [name, { dtype: "F32", shape, data_offsets: [offset - data.byteLength, offset] }];
  });
  const json = Buffer.from(JSON.stringify({ __metadata__: metadata, ...Object.fromEntries(entries) }));
  const header = Buffer.alloc(PREFIX_BYTES + Math.ceil(json.length / 8) * 8, " ");
  header.writeBigUInt64LE(BigInt(header.length - PREFIX_BYTES));
  json.copy(header, PREFIX_BYTES);
  const data = Object.values(tensors).map(({ data }) => new Uint8Array(data.buffer, data.byteOffset, data.byteLength));
  return Buffer.concat([header, ...data]);
}

export function readHeader(bytes: Buffer): Header {
  if (bytes.length === 0) throw new Malformed("it is empty");
  if (bytes.length <= PREFIX_BYTES) throw new Malformed(`it is truncated, to ${bytes.length} bytes`);
  const length = Number(bytes.readBigUInt64LE());
  if (length > MAX_HEADER_BYTES || bytes[PREFIX_BYTES] !== "{".charCodeAt(0)) {
    throw new Malformed("it is not a model file");
  }
  const end = PREFIX_BYTES + length;
  if (end > bytes.length)
    throw new Malformed(`it is truncated: its header needs ${end} bytes, and it has ${bytes.length}`);
  const header = parseJson(bytes.toString("utf8", PREFIX_BYTES, end), "header");
  if (!isRecord(header)) throw new Malformed("its header is damaged");
  const { __metadata__: metadata = {}, ...entries } = header;
  if (!isRecord(metadata) || Object.values(metadata).some((value) => typeof value !== "string")) {
    throw new Malformed("its header is damaged");
  }
  return { metadata: metadata as Metadata, entries: Object.entries(entries), end };
}

interface Place {
  readonly name: string;
  readonly shape: readonly number[];
  readonly from: number;
  readonly to: number;
}

function placeOf([name, entry]: readonly [string, unknown]): Place {
  const { dtype, shape, data_offsets: offsets } = isRecord(entry) ? entry : ({} as Record<string, unknown>);
  const counts = (value: unknown): value is number[] => Array.isArray(value) && value.every(isCount);
  if (dtype === "F32" && counts(shape) && shape.length <= MAX_AXES && counts(offsets) && offsets.length === 2) {
    const [from, to] = offsets;
    if (to - from === 4 * sizeOf(shape)) return { name, shape, from, to };
  }
  throw new Malformed(`its header misdescribes the tensor ${name.slice(0, 80)}`);
}

/** The tensors must fill the rest of the file, with no gap or overlap, so a header cannot ask for more memory than that. */
export function readTensors(bytes: Buffer, header: Header): Record<string, Tensor> {
  const places = header.entries.map(placeOf).sort((a, b) => a.from - b.from || a.to - b.to);
  if (places.some(({ from }, i) => from !== (places[i - 1]?.to ?? 0))) {
    throw new Malformed("its tensors overlap or leave gaps");
  }
  const size = header.end + (places.at(-1)?.to ?? 0);
  if (bytes.length < size) throw new Malformed(`it is truncated: it has ${bytes.length} of ${size} bytes`);
  if (bytes.length > size) throw new Malformed(`it was altered: it has ${bytes.length} bytes, not ${size}`);
  return Object.fromEntries(
    places.map(({ name, shape, from, to }) => {
      const data = new Float32Array((to - from) / 4);
      bytes.copy(new Uint8Array(data.buffer), 0, header.end + from, header.end + to);
      return [name, { shape, data }];
    }),
  );
}
