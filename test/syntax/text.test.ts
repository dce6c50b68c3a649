import { expect, test } from "vitest";
import { decodeText, encodeText, NotTextError } from "../../src/io/text.ts";

const TEXT = "title = “Café”\r\ng = x²\r\n";
const wide = (text: string): Buffer => Buffer.from(text, "utf16le");

test.each([
  ["utf-8", false, Buffer.from(TEXT)],
  ["utf-8", true, Buffer.from(`\ufeff${TEXT}`)],
  ["utf-16le", false, wide(TEXT)],
  ["utf-16le", true, wide(`\ufeff${TEXT}`)],
  ["utf-16be", false, wide(TEXT).swap16()],
  ["utf-16be", true, wide(`\ufeff${TEXT}`).swap16()],
  ["windows-1252", false, Buffer.from("title = \x93Caf\xe9\x94\r\ng = x\xb2\r\n", "latin1")],
])("%s, with a byte-order mark %s, is read and written back byte for byte", (encoding, bom, bytes) => {
  const file = decodeText(bytes, "a.bsde");
  expect(file).toEqual({ text: TEXT, encoding, bom, lineEnd: "\r\n" });
  expect(encodeText(TEXT.replaceAll("\r", ""), file)).toEqual(bytes);
});

test("a stray byte does not turn a UTF-8 file into Windows-1252, nor a chance sequence the reverse", () => {
  const stray = decodeText(Buffer.concat([Buffer.from("σ # caf"), Buffer.from([0xe9, 0x0a])]), "a");
  expect(stray).toMatchObject({ text: "σ # caf\ufffd\n", encoding: "utf-8", damaged: true });
  expect(decodeText(Buffer.from("\x93CAF\xc9\x94", "latin1"), "a").text).toBe("“CAFÉ”");
});

test("the commonest line end wins", () => {
  const ends = ["a\rb\rc\n", "a\nb\nc\r\n", ""].map((text) => decodeText(Buffer.from(text), "a").lineEnd);
  expect(ends).toEqual(["\r", "\n", "\n"]);
});

test.each([
  ["a PNG header", Buffer.from("89504e470d0a1a0a0000000d49484452", "hex")],
  ["every byte but zero", Buffer.from(Array.from({ length: 255 }, (_, i) => i + 1))],
  ["zeros", Buffer.alloc(100)],
  ["UTF-16 cut in half a character", wide(`\ufeff${TEXT}`).subarray(0, 9)],
  ["UTF-32", Buffer.from("fffe00006400000020000000", "hex")],
])("%s is refused", (_, bytes) => {
  expect(() => decodeText(bytes, "a.bsde")).toThrow(NotTextError);
});
