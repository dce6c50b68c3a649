// Windows refuses to rename over a file that another program has open. Here that refusal is imitated.
import { readdirSync, readFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { writeAtomic } from "../../src/io/files.ts";
import { scratch } from "../support/command.ts";

vi.mock("node:fs", async (original) => {
  const fs = await original<typeof import("node:fs")>();
  return { ...fs, renameSync: vi.fn(fs.renameSync) };
});

afterEach(() => {
  vi.mocked(renameSync).mockReset();
  vi.restoreAllMocks();
});

function refuse(): never {
  throw Object.assign(new Error("operation not permitted"), { code: "EPERM" });
}

function folderOn(platform: NodeJS.Platform): string {
  const folder = scratch({ "a.csv": "old" });
  vi.spyOn(process, "platform", "get").mockReturnValue(platform);
  return folder;
}

test("a file that is held for a moment is replaced", () => {
  const path = join(folderOn("win32"), "a.csv");
  vi.mocked(renameSync).mockImplementationOnce(refuse).mockImplementationOnce(refuse);
  writeAtomic(path, "new");
  expect(readFileSync(path, "utf8")).toBe("new");
});

test.each([
  ["win32", "another program, such as a spreadsheet, has it open"],
  ["linux", "permission denied"],
] as const)("on %s, a lasting refusal is explained, and leaves the old file alone", (platform, cause) => {
  const folder = folderOn(platform);
  vi.mocked(renameSync).mockImplementation(refuse);
  expect(() => writeAtomic(join(folder, "a.csv"), "new")).toThrow(`a.csv: ${cause}`);
  expect([readdirSync(folder), readFileSync(join(folder, "a.csv"), "utf8")]).toEqual([["a.csv"], "old"]);
});
