import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { expect, test } from "vitest";
import { shellCommand } from "../../src/io/arguments.ts";
import { combinations, parseShard, parseVariation } from "../../src/io/sweep/grid.ts";
import { jobScript } from "../../src/io/sweep/slurm.ts";

test.each([
  ["a=1,2,5", ["1", "2", "5"]],
  [" a = 1.0, 1, 1e0 ,+2", ["1", "2"]],
  ["a=-1..2,10", ["-1", "0", "1", "2", "10"]],
  ["a=0..0.3:0.1", ["0", "0.1", "0.2", "0.3"]],
  ["a=-0.3..0.1:0.1", ["-0.3", "-0.2", "-0.1", "0", "0.1"]],
  ["a=10..1:-4", ["10", "6", "2"]],
  ["a=1e-3..1:x10", ["0.001", "0.01", "0.1", "1"]],
  ["a=1/3,max(1, 2),[i for i in 1..d]", ["1/3", "max(1, 2)", "[i for i in 1..d]"]],
])("--vary %s", (text, values) => {
  expect(parseVariation(text)).toEqual({ name: "a", values });
});

test.each([
  ["a", "expected NAME=VALUES"],
  ["a=", "a value is missing"],
  ["a=1,,2", "a value is missing"],
  ["a=0:1:5", "is not a range"],
  ["a=0.1..0.5", "needs a step"],
  ["a=5..1", "never lead from 5 to 1"],
  ["a=1..2:0", "never lead"],
  ["a=0..8:x2", "never lead"],
  ["a=1..8:x1", "never lead"],
  ["a=1..1e9", "has 1000000000 values"],
])("--vary %s is refused", (text, message) => {
  expect(() => parseVariation(text)).toThrow(message);
});

test("every combination comes once, with the last name fastest", () => {
  const grid = (...texts: string[]) => combinations(texts.map(parseVariation), new Map([["N", "5"]]));
  expect(grid("a=1,2", "b=3..5").map((values) => values.join(""))).toEqual(["13", "14", "15", "23", "24", "25"]);
  expect(() => grid("a=1", "a=2")).toThrow("twice");
  expect(() => grid("N=1")).toThrow("both --set and --vary");
  expect(() => grid("a=1..1000", "b=1..1000")).toThrow("1000000 combinations");
});

test("shards count from 1", () => {
  expect(parseShard("4/4")).toEqual({ index: 4, count: 4 });
  for (const text of ["0/4", "5/4", "1/0", "1", "a/b"]) expect(() => parseShard(text)).toThrow("I from 1 to N");
});

test("a shell gives back every word unchanged", () => {
  const unit = fc.constantFrom(..."a1 '\"`$()\\;&|<>*?[]{}~#!=%\n\tλ");
  const words = ["$(echo ran)", "", ...fc.sample(fc.string({ unit }), { seed: 1, numRuns: 300 })];
  const printed = execFileSync("sh", ["-c", shellCommand(["printf", "%s\\0", ...words])], { encoding: "utf8" });
  expect(printed.split("\0").slice(0, -1)).toEqual(words);
});

test("a job script asks for the shards with work, and gives each task its own", () => {
  const command = ["printf", "%s|", "it's `a` $file"];
  const script = jobScript({ name: "bsdec-1", command, shards: [1, 2, 3, 5, 7, 8], count: 9, threads: 2 });
  expect(script).toContain("#SBATCH --array=1-3,5,7-8\n");
  const env = { PATH: process.env.PATH, SLURM_ARRAY_TASK_ID: "5" };
  expect(execFileSync("sh", ["-c", script], { env, encoding: "utf8" })).toBe("it's `a` $file|--shard|5/9|--threads|2|");
});
