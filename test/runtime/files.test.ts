import { chmodSync, linkSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readBytes, sameFile, writeAtomic } from "../../src/io/files.ts";
import { scratch } from "../support/command.ts";

test("a write goes through a link, keeps the file's mode and leaves nothing else behind", () => {
  const folder = scratch({ real: "old" });
  const [real, link] = [join(folder, "real"), join(folder, "link")];
  chmodSync(real, 0o600);
  symlinkSync("real", link);
  writeAtomic(link, "new");
  expect([readFileSync(real, "utf8"), statSync(real).mode & 0o777, lstatSync(link).isSymbolicLink()]).toEqual([
    "new",
    0o600,
    true,
  ]);
  expect(readdirSync(folder).sort()).toEqual(["link", "real"]);
});

test("two names for one file are known as such, even before it exists", () => {
  const folder = scratch({ a: "", b: "" });
  linkSync(join(folder, "a"), join(folder, "hard"));
  symlinkSync("future", join(folder, "dangling"));
  symlinkSync(".", join(folder, "here"));
  const same = (a: string, b: string): boolean => sameFile(join(folder, a), join(folder, b));
  expect([same("a", "hard"), same("dangling", "future"), same("here/new", "new")]).toEqual([true, true, true]);
  expect([same("a", "b"), same("new", "newer")]).toEqual([false, false]);
});

test("reading stops at its limit, even on a device without an end", () => {
  const path = join(scratch({ five: "12345" }), "five");
  expect(readBytes(path, 5).toString()).toBe("12345");
  expect(() => readBytes(path, 4)).toThrow("larger than the limit");
  expect(() => readBytes("/dev/zero", 300_000)).toThrow("larger than the limit");
});
