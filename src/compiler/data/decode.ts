// Text files as people save them. This is the one place that turns bytes into text.
import { looksBinary } from "../../../grammar/binary.ts";
import { MAX_SOURCE_LENGTH } from "../../../grammar/limits.ts";

export type Encoding = "utf-8" | "utf-16le" | "utf-16be" | "windows-1252";

export interface TextFile {
  /** Without the byte-order mark; the line ends are as in the file. */
  readonly text: string;
  readonly encoding: Encoding;
  readonly bom: boolean;
  /** The commonest in the file. */
  readonly lineEnd: "\n" | "\r\n" | "\r";
  /** Set for UTF-8 with some invalid bytes. They are U+FFFD in `text`, so writing it back would lose them. */
  readonly damaged?: true;
}

/** Bytes 0x80 to 0x9f; the rest equal their code points. Several Node releases decode this range as Latin-1. */
export const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

function windows1252(bytes: Uint8Array): string {
  const latin = new TextDecoder("latin1").decode(bytes);
  return latin.replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252[byte.charCodeAt(0) - 0x80]);
}

/** Undefined if the bytes are binary, or in an encoding that is not read. */
export function textOf(bytes: Uint8Array): TextFile | undefined {
  const marked = markedEncoding(bytes);
  let encoding = marked ?? unmarkedUtf16(bytes) ?? "utf-8";
  let text = strictly(encoding, bytes);
  const lenient = text === undefined && encoding === "utf-8" ? new TextDecoder().decode(bytes) : undefined;
  const damaged = lenient !== undefined && (marked !== undefined || isMostlyUtf8(lenient));
  if (damaged) text = lenient;
  else if (lenient !== undefined) [encoding, text] = ["windows-1252", windows1252(bytes)];
  if (text === undefined || looksBinary(text)) return undefined;
  return { text, encoding, bom: marked !== undefined, lineEnd: commonestLineEnd(text), ...(damaged && { damaged }) };
}

/** Whether the name is that of a spreadsheet's own kind of file. */
export const isWorkbook = (path: string): boolean => /\.(?:xlsx?|xlsm|ods|numbers)$/i.test(path);

function markedEncoding(bytes: Uint8Array): Encoding | undefined {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return "utf-8";
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  return bytes[0] === 0xfe && bytes[1] === 0xff ? "utf-16be" : undefined;
}

/** Our files are mostly ASCII, so in UTF-16 every other byte is mostly zero and the rest hardly ever. */
function unmarkedUtf16(bytes: Uint8Array): Encoding | undefined {
  const sample = bytes.subarray(0, 8192);
  const zeros = [0, 0];
  for (let i = 0; i < sample.length; i++) if (sample[i] === 0) zeros[i % 2]++;
  const [even, odd] = zeros;
  if (Math.max(even, odd) <= sample.length / 10 || Math.min(even, odd) > Math.max(even, odd) / 5) return undefined;
  return odd > even ? "utf-16le" : "utf-16be";
}

/**
 * One stray byte must not turn every σ of a UTF-8 file into Ïƒ. Windows-1252 text makes a valid sequence now and then,
 * as É” does, but hardly ever one in these ranges: Latin-1, Greek, Cyrillic, and symbols onward.
 */
function isMostlyUtf8(text: string): boolean {
  const count = (pattern: RegExp): number => text.slice(0, MAX_SOURCE_LENGTH).match(pattern)?.length ?? 0;
  return count(/[\u00a0-\u00ff\u0391-\u045f\u2000-\ufffc]/g) >= Math.max(1, count(/\ufffd/g));
}

function strictly(encoding: Encoding, bytes: Uint8Array): string | undefined {
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

function commonestLineEnd(text: string): TextFile["lineEnd"] {
  const counts = { "\n": 0, "\r\n": 0, "\r": 0 };
  for (const [end] of text.slice(0, MAX_SOURCE_LENGTH).matchAll(/\r\n?|\n/g)) counts[end as keyof typeof counts]++;
  if (counts["\n"] >= Math.max(counts["\r\n"], counts["\r"])) return "\n";
  return counts["\r\n"] >= counts["\r"] ? "\r\n" : "\r";
}
