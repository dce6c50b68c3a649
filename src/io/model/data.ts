// The copy of its data that a model or a sweep holds.
import { type DataArray, GRID_PARTS } from "../../compiler/data/reader.ts";
import { sizeOf } from "../../compiler/graph/node.ts";
import { isCount, isRecord, Malformed, parseJson } from "./untrusted.ts";

/** As JSON, with the numbers as little-endian float64 in base64. It holds what was read, and no other part of a file. */
export function encodeData(arrays: readonly DataArray[]): string {
  const base64 = ({ buffer, byteOffset, byteLength }: Float64Array): string =>
    Buffer.from(buffer, byteOffset, byteLength).toString("base64");
  return JSON.stringify(
    arrays.map(({ path, heading, part, shape, values }) => ({ path, heading, part, shape, float64: base64(values) })),
  );
}

function arrayOf(entry: unknown): DataArray {
  const { path, heading, part: stored, shape, float64 } = isRecord(entry) ? entry : ({} as Record<string, unknown>);
  const named = typeof path === "string" && (heading === undefined || typeof heading === "string");
  const part = GRID_PARTS.find((each) => each === stored);
  const shaped = Array.isArray(shape) && [1, 2].includes(shape.length) && shape.every(isCount) && !shape.includes(0);
  const bytes = typeof float64 === "string" ? Buffer.from(float64, "base64") : undefined;
  if (named && part === stored && shaped && bytes?.length === 8 * sizeOf(shape)) {
    const values = new Float64Array(new Uint8Array(bytes).buffer);
    if (values.every(Number.isFinite)) return { path, heading, part, shape, values };
  }
  throw new Malformed("its data is damaged");
}

/** Throws Malformed. */
export function decodeData(text: string): DataArray[] {
  const entries = parseJson(text, "data");
  if (!Array.isArray(entries)) throw new Malformed("its data is damaged");
  return entries.map(arrayOf);
}
