// Reads text files, and writes them back as they were saved.
import { MAX_SOURCE_LENGTH } from "../../grammar/limits.ts";
import { type TextFile, textOf, WINDOWS_1252 } from "../compiler/data/decode.ts";
import { BsdecError, UsageError } from "../runtime/errors.ts";
import { readBytes } from "./files.ts";

export type { TextFile };

/** The file is binary, damaged, in an encoding that is not read, or too large. */
export class NotTextError extends BsdecError {}

export function decodeText(bytes: Uint8Array, name: string): TextFile {
  const file = textOf(bytes);
  if (file) return file;
  throw new NotTextError("not-text", `${name} is not a text file`, "Check the path, or save the file as UTF-8 text.");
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
