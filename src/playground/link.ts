// A draft as the fragment of a link, which a browser never sends to a server: "v1=" and deflated JSON in base64url.
import { MAX_SOURCE_LENGTH } from "../../grammar/limits.ts";
import { base64 } from "../report/base64.ts";
import { UsageError } from "../runtime/errors.ts";
import { checkOptions, defined } from "../runtime/solve/settings.ts";
import type { Draft, DraftOptions, Files } from "./draft.ts";

const VERSION = 1;

/** Of the JSON: any problem, and some data. A few kilobytes of link could otherwise inflate to fill the memory. */
export const MAX_BYTES = 8 * MAX_SOURCE_LENGTH;

function bytesOf(text: string): Uint8Array {
  return Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (letter) => letter.charCodeAt(0));
}

export function filesOf(encoded: Readonly<Record<string, string>>): Files {
  return new Map(Object.entries(encoded).map(([name, text]) => [name, bytesOf(text)]));
}

async function through(bytes: Uint8Array, stream: CompressionStream | DecompressionStream): Promise<Uint8Array> {
  const reader = new Blob([bytes.slice()]).stream().pipeThrough<Uint8Array>(stream).getReader();
  const chunks: Uint8Array<ArrayBuffer>[] = [];
  let size = 0;
  for (let next = await reader.read(); !next.done; next = await reader.read()) {
    size += next.value.length;
    if (size > MAX_BYTES) throw new RangeError("it is too large");
    chunks.push(next.value.slice());
  }
  return new Uint8Array(await new Blob(chunks).arrayBuffer());
}

/** Undefined if the draft is too large for a link to be opened. */
export async function fragmentOf({ name, source, files, options }: Draft): Promise<string | undefined> {
  if ([...files.values()].reduce((size, { length }) => size + length, 0) > MAX_BYTES) return undefined;
  const encoded = Object.fromEntries([...files].map(([file, bytes]) => [file, base64(bytes)]));
  const json = new TextEncoder().encode(JSON.stringify({ name, source, files: encoded, options }));
  if (json.length > MAX_BYTES) return undefined;
  const packed = base64(await through(json, new CompressionStream("deflate")));
  return `v${VERSION}=${packed.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}

async function unpack(packed: string): Promise<Draft> {
  const json = new TextDecoder().decode(await through(bytesOf(packed), new DecompressionStream("deflate")));
  const { name, source, files, options: given } = JSON.parse(json);
  if (typeof name !== "string" || typeof source !== "string") throw new TypeError("it holds no problem");
  const options: DraftOptions = defined({ method: given.method, tol: given.tol, iters: given.iters, seed: given.seed });
  checkOptions(options);
  return { name, source, files: filesOf(files), options };
}

/** Throws a UsageError that says what is wrong with the link. */
export async function draftOf(fragment: string): Promise<Draft> {
  const [, version, packed] = /^v(\d+)=(.*)$/s.exec(fragment) ?? [];
  if (Number(version) > VERSION) {
    throw new UsageError("bad-link", "this link comes from a newer bsdec", "Open it in a newer playground.");
  }
  return unpack(packed ?? "").catch(() => {
    throw new UsageError("bad-link", "this link is damaged", "It may have been cut short; ask for it again.");
  });
}
