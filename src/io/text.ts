// Text files as people save them. This is the one place that turns bytes into text and back.
import { looksBinary } from "../../grammar/binary.ts";
import { MAX_SOURCE_LENGTH } from "../../grammar/limits.ts";
import { BsdecError, UsageError } from "../runtime/errors.ts";
import { readBytes } from "./files.ts";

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

/** The file is binary, damaged, in an encoding that is not read, or too large. */
export class NotTextError extends BsdecError {}

/** Bytes 0x80 to 0x9f; the rest equal their code points. Several Node releases decode this range as Latin-1. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

export function decodeText(bytes: Uint8Array, name: string): TextFile {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const marked = markedEncoding(buffer);
  let encoding = marked ?? unmarkedUtf16(buffer) ?? "utf-8";
  let text = strictly(encoding, buffer);
  const lenient = text === undefined && encoding === "utf-8" ? new TextDecoder().decode(buffer) : undefined;
  const damaged = lenient !== undefined && (marked !== undefined || isMostlyUtf8(lenient));
  if (damaged) {
    text = lenient;
  } else if (lenient !== undefined) {
    encoding = "windows-1252";
    text = buffer.toString("latin1").replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252[byte.charCodeAt(0) - 0x80]);
  }
  if (text === undefined || looksBinary(text)) {
    throw new NotTextError("not-text", `${name} is not a text file`, "Check the path, or save the file as UTF-8 text.");
  }
  return { text, encoding, bom: marked !== undefined, lineEnd: commonestLineEnd(text), ...(damaged && { damaged }) };
}

/** The bytes of `text` with the encoding, byte-order mark and line ends of `like`. */
export function encodeText(text: string, like: Omit<TextFile, "text">): Buffer {
  const whole = (like.bom ? "\ufeff" : "") + text.replace(/\r\n?|\n/g, like.lineEnd);
  if (like.encoding === "utf-8") return Buffer.from(whole, "utf8");
  if (like.encoding === "utf-16le") return Buffer.from(whole, "utf16le");
  if (like.encoding === "utf-16be") return Buffer.from(whole, "utf16le").swap16();
  const narrow = whole.replace(/[\u0100-\u{10ffff}]/gu, (character) => {
    const at = WINDOWS_1252.indexOf(character);
    if (at < 0) throw new UsageError("encoding", `Windows-1252 has no ${character}`, "Save the file as UTF-8.");
    return String.fromCharCode(0x80 + at);
  });
  return Buffer.from(narrow, "latin1");
}

function markedEncoding(bytes: Buffer): Encoding | undefined {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return "utf-8";
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  return bytes[0] === 0xfe && bytes[1] === 0xff ? "utf-16be" : undefined;
}

/** Our files are mostly ASCII, so in UTF-16 every other byte is mostly zero and the rest hardly ever. */
function unmarkedUtf16(bytes: Buffer): Encoding | undefined {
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

function strictly(encoding: Encoding, bytes: Buffer): string | undefined {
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

/** The path "-" is standard input. Reading stops at `maxBytes`, so an endless pipe or device is refused too. */
export function readTextFile(path: string, maxBytes = 256 * 2 ** 20): TextFile {
  const name = path === "-" ? "standard input" : path;
  try {
    return decodeText(readBytes(path, maxBytes), name);
  } catch (error) {
    if (!(error instanceof UsageError) || error.code !== "too-large") throw error;
    throw new NotTextError(
      "file-too-large",
      `${name} is larger than ${Math.round(maxBytes / 2 ** 20)} MB`,
      "Split it.",
    );
  }
}

/** A binary or huge file comes back as text that the parser refuses, so it is reported like any other fault. */
export function readProblemText(path: string): TextFile {
  try {
    // No character takes more than three bytes for each UTF-16 code unit.
    return readTextFile(path, 3 * MAX_SOURCE_LENGTH + 3);
  } catch (error) {
    if (!(error instanceof NotTextError)) throw error;
    const text = error.code === "not-text" ? "\0" : " ".repeat(MAX_SOURCE_LENGTH + 1);
    return { text, encoding: "utf-8", bom: false, lineEnd: "\n" };
  }
}
