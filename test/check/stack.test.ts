// The longest expressions that the language allows, on no more stack than a browser gives a worker.
import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { BSDEC } from "../support/command.ts";

/** A worker in Chromium 156 recurses as deeply as Node does with about 450. */
const STACK_KB = 400;

const HEAT = "d = 1\ngrid { T = 1, N = 2 }\ndiffusion = 1\n";
const chain = (operator: string, term: (i: number) => string) =>
  Array.from({ length: 990 }, (_, i) => term(i + 1)).join(` ${operator} `);

function run(args: readonly string[], lines: string) {
  const options = { input: HEAT + lines, encoding: "utf8" } as const;
  return spawnSync(process.execPath, [`--stack-size=${STACK_KB}`, BSDEC, ...args, "-"], options);
}

test.each([
  ["a sum", `g = ${chain("+", (i) => `x[1] / ${i}`)}`],
  ["a quotient", `g = x[1] / ${chain("/", () => "1.0001")}`],
  ["a condition", `g = if ${chain("and", (i) => `x[1] < ${i}`)} then 1 else 0`],
  ["a driver", `g = x[1]\nf = ${chain("-", (i) => `z[1] / ${i}000`)}`],
])("%s of 990 terms is checked and typeset", (_, lines) => {
  expect(run(["show", "--latex"], lines)).toMatchObject({ status: 0, stderr: "" });
});

test("functions that fill the stack within the limit are a fault of the file, and no crash", () => {
  const nested = (i: number) => `let h${i + 1}(v) = ${"(1 + ".repeat(45)}h${i}(v)${")".repeat(45)}`;
  const lines = ["let h0(v) = v", ...Array.from({ length: 12 }, (_, i) => nested(i)), "g = h12(x[1])"];
  const { status, stdout, stderr } = run(["lint"], lines.join("\n"));
  expect([status, stdout + stderr]).toEqual([1, expect.stringContaining("error[too-deep]")]);
});
