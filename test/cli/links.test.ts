// `..` after a symbolic link leads to the parent of the link's target, as it does for the system.
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { compile } from "../../src/index.ts";
import { sameFile, writeAtomic } from "../../src/io/files.ts";
import { bsdec, scratch } from "../support/command.ts";

const sourceOf = (path: string) => `d = 1\nx0 = read("${path}")\ngrid { T = 1, N = 2 }\ndiffusion = 1\ng = x[1]\n`;

/** `link` leads to `real/inner`, so `link/..` is `real`. Both that and the top have an a.csv. */
function linked(): string {
  const top = scratch({ "a.csv": "1\n" });
  mkdirSync(join(top, "real/inner"), { recursive: true });
  writeFileSync(join(top, "real/a.csv"), "2\n");
  symlinkSync("real/inner", join(top, "link"));
  return top;
}

test.each([
  ["link", "../a.csv", 2],
  [".", "link/../a.csv", 2],
  [".", "link\\..\\a.csv", 2],
  ["link/..", "a.csv", 2],
  ["link", "../../a.csv", 1],
  ["real", "../a.csv", 1],
])("in %s, %s holds %d", async (folder, path, value) => {
  expect((await compile(sourceOf(path), { folder: `${linked()}/${folder}` })).x0).toEqual([value]);
});

test("a write replaces the file that a read would open", () => {
  const top = linked();
  for (const name of ["a.csv", "new.csv"]) {
    expect(sameFile(`${top}/link/../${name}`, join(top, "real", name))).toBe(true);
    writeAtomic(`${top}/link/../${name}`, "3\n");
    expect(readFileSync(join(top, "real", name), "utf8")).toBe("3\n");
  }
  expect(readFileSync(join(top, "a.csv"), "utf8")).toBe("1\n");
});

test("`init`, `lint` and `sweep` take such a folder", async () => {
  const cwd = linked();
  await bsdec(["init", "link/../mine", "--from", "surface"], { cwd });
  expect(existsSync(join(cwd, "real/surface.csv"))).toBe(true);
  expect(await bsdec(["lint", "link/.."], { cwd })).toMatchObject({ code: 0, stderr: "" });
  const flags = ["--vary", "K=90,100", "--method", "fd", "--tol", "0.1", "--out", "link/../out"];
  await bsdec(["sweep", "link/../mine.bsde", ...flags], { cwd });
  expect([existsSync(join(cwd, "real/out/results.csv")), existsSync(join(cwd, "out"))]).toEqual([true, false]);
});
