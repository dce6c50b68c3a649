// lint, fmt and show, run as a user runs them.
import { mkdirSync, readFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { bsdec, scratch } from "../support/command.ts";
import { example } from "./support.ts";

const GOOD = "d = 2\ngrid { T = 1 }\ndiffusion = 1\ng = sum(x)\n";
const BAD = `title = "😀" $\n${GOOD}`;

test("lint finds nothing in the examples", async () => {
  expect(await bsdec(["lint", "examples"])).toEqual({ code: 0, stdout: "", stderr: "" });
});

test("lint searches folders, counts columns in characters, and goes on past a missing file", async () => {
  const cwd = scratch({ "good.bsde": GOOD, "плохой файл.bsde": BAD, "notes.txt": "(", ".hidden.bsde": "(" });
  mkdirSync(join(cwd, "deep"));
  renameSync(join(cwd, "плохой файл.bsde"), join(cwd, "deep", "плохой файл.bsde"));
  const { code, stdout, stderr } = await bsdec(["lint", "absent.bsde", ".", "--format", "json"], { cwd });
  expect(JSON.parse(stdout)).toMatchObject([
    {
      file: join("deep", "плохой файл.bsde"),
      code: "foreign-syntax",
      severity: "error",
      line: 1,
      column: 13,
      endLine: 1,
      endColumn: 14,
    },
  ]);
  expect([code, stderr]).toEqual([2, expect.stringContaining("cannot read absent.bsde")]);
});

test.each([
  ["text", /^error\[foreign-syntax\]: .*\n --> <stdin>:1:13\n/],
  ["concise", /^<stdin>:1:13: error\[foreign-syntax\]: .*\n$/],
  ["github", /^::error title=bsdec \(foreign-syntax\),file=<stdin>,line=1,endLine=1,col=13,endColumn=14::.*%0A.*\n$/],
])("lint --format %s", async (format, pattern) => {
  expect(await bsdec(["lint", "-", "--format", format], { input: BAD })).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(pattern),
  });
});

test.each([
  ["a warning alone", ["-"], `${GOOD}param r = 1`, 0, "warning[unused-name]"],
  ["a binary file", ["-"], Buffer.from([0x89, 0x50, 0, 0, 0, 1, 0xff]), 1, "error[not-text]"],
  ["a huge file", ["-"], "#".repeat(4_000_000), 1, "error[file-too-large]"],
  ["a --set that breaks the file", ["-", "--set", "d=1"], `${GOOD}f = x[2]`, 1, "error["],
  ["an unknown --set", ["-", "--set", "q=1"], GOOD, 2, "`q`"],
  ["--explain", ["--explain", "decimal-comma"], "", 0, "0,05"],
  ["--explain of a misspelt code", ["--explain", "decimal-coma"], "", 2, "Did you mean `decimal-comma`?"],
  ["no file", [], "", 2, "nothing to lint"],
])("lint with %s", async (_, args, input, exit, words) => {
  const { code, stdout, stderr } = await bsdec(["lint", ...args], { input });
  expect([code, stdout + stderr]).toEqual([exit, expect.stringContaining(words)]);
});

test("fmt keeps each file's encoding and line ends, leaves a broken one, and --check writes nothing", async () => {
  const files = {
    "wide.bsde": Buffer.from("\ufefflet σ=1\r\nd=2", "utf16le"),
    "narrow.bsde": Buffer.from("let \xb5=x\xb2 # caf\xe9\r", "latin1"),
    "broken.bsde": Buffer.from("d=2\ng=2x"),
  };
  const cwd = scratch(files);
  const contents = (): Buffer[] => Object.keys(files).map((name) => readFileSync(join(cwd, name)));
  const check = ["fmt", "--check", "wide.bsde", "narrow.bsde"];
  expect(await bsdec(check, { cwd })).toMatchObject({
    code: 1,
    stdout: "would format wide.bsde\nwould format narrow.bsde\n",
  });
  expect(contents()).toEqual(Object.values(files));

  expect(await bsdec(["fmt", "."], { cwd })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining("missing-operator"),
  });
  expect(contents()).toEqual([
    Buffer.from("\ufefflet σ = 1\r\nd = 2\r\n", "utf16le"),
    Buffer.from("let \xb5 = x^2  # caf\xe9\r", "latin1"),
    files["broken.bsde"],
  ]);
  expect(await bsdec(check, { cwd })).toEqual({ code: 0, stdout: "", stderr: "" });
});

test("fmt refuses a file whose invalid bytes it could not write back", async () => {
  const input = Buffer.concat([Buffer.from("let σ=1\n# "), Buffer.from([0xe9])]);
  expect(await bsdec(["fmt", "-"], { input })).toEqual({
    code: 2,
    stdout: "",
    stderr: expect.stringContaining("line 2"),
  });
});

test("fmt - is a filter", async () => {
  expect(await bsdec(["fmt", "-"], { input: "d=1" })).toEqual({ code: 0, stdout: "d = 1\n", stderr: "" });
});

test.each([
  [["--set", "d=7"], /Δu - lambda \* ‖∇u‖\^2 = 0.*a vector of 7.*20 steps of 0\.05.*montecarlo +yes.*picard +no/s],
  [["--latex"], /^\\begin\{gathered\}\n\\frac\{\\partial u\}/],
  [["--emit", "ast"], /param lambda\n {2}number 1\n/],
  [["--emit", "ir"], /\nf:\n.*\[100\] = mul z, z\n/],
  [["--emit", "c"], /#include/],
])("show %j", async (flags, pattern) => {
  expect(await bsdec(["show", "examples/hjb.bsde", ...flags])).toEqual({
    code: 0,
    stdout: expect.stringMatching(pattern),
    stderr: "",
  });
});

test("show still prints an equation that its exact solution does not satisfy", async () => {
  const { code, stdout, stderr } = await bsdec(["show", "-"], { input: example("call").replace("-r * y", "r * y") });
  expect([code, stdout, stderr]).toEqual([
    1,
    expect.stringContaining("+ r * u = 0"),
    expect.stringContaining("exact-residual"),
  ]);
});
