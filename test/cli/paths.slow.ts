import { join } from "node:path";
import { expect, test } from "vitest";
import { solve } from "../../src/index.ts";
import { bsdec, scratch, startBsdec } from "../support/command.ts";

const SYSTEM = "d = 2\nx0 = 1\ngrid { T = 1 }\ndiffusion = 1\ng = [sum(x), -x[1]]";
const FAST = ["--steps", "2", "--threads", "1"];

const bytes = (await solve(SYSTEM, { iters: 20, threads: 1 })).model?.toBytes() as Uint8Array;
const saved = (): string => join(scratch({ "a.model": bytes }), "a.model");

test("the rows depend on the seed, and not on the count or the threads", async () => {
  const run = async (...more: string[]) => (await bsdec(["paths", saved(), ...FAST, ...more])).stdout;
  const few = await run("--count", "2");
  const lines = few.trimEnd().split("\n");
  expect(lines[0]).toBe("path,t,x1,x2,u1,u2,z1_1,z1_2,z2_1,z2_2,ended");
  expect(lines).toHaveLength(7);
  expect(lines[6]).toMatch(/^2,1,([^,]+,){4},,,,1$/);
  const many = await run("--count", "3000", "--threads", "2");
  expect(many.startsWith(few)).toBe(true);
  // The second batch has noise of its own.
  const places = many.split("\n").flatMap((line) => /^\d+,1,([^,]+,[^,]+)/.exec(line)?.[1] ?? []);
  expect(new Set(places).size).toBe(3000);
  expect(await run("--count", "2", "--seed", "2")).not.toBe(few);
});

test("the summary of a system has each column for each component", async () => {
  const { stdout } = await bsdec(["paths", saved(), ...FAST, "--summary", "--count", "20000"]);
  const [headings, ...rows] = stdout.trimEnd().split("\n");
  const last = Object.fromEntries(headings.split(",").map((name, i) => [name, Number(rows[2].split(",")[i])]));
  // −X₁ is normal, with the mean −1 and the deviation 1.
  const known = { t: 1, mean_2: -1, positive_2: 0.0833, negative_2: -1.0833, q05_2: -2.645, q50_2: -1, q95_2: 0.645 };
  for (const [name, value] of Object.entries(known)) expect(last[name], name).toBeCloseTo(value, 1);
});

test("it streams, and stops when its reader leaves", async () => {
  const { child, finished } = startBsdec(["paths", saved(), ...FAST, "--count", "1e8"]);
  child.stdout.once("data", () => child.stdout.destroy());
  expect(await finished).toMatchObject({ code: 0, stderr: "" });
});

test("bad input is refused with its cause", async () => {
  const classic = (await solve(SYSTEM, { method: "classic", iters: 2, engine: "wasm" })).model?.toBytes() as Uint8Array;
  const cwd = scratch({ "a.model": bytes, "classic.model": classic });
  const refusals = [
    [["a.bsde"], "is a problem, not a model"],
    [["classic.model"], "--method guided"],
    [["a.model", "--count", "0"], "count must be a whole number from 1"],
    [["a.model", "--count", "many"], "must be a whole number"],
    [["a.model", "--steps", "5000"], "steps must be a whole number from 1 to 1000"],
  ] as const;
  for (const [words, message] of refusals) {
    const { code, stdout, stderr } = await bsdec(["paths", ...words], { cwd });
    expect({ code, stdout }).toEqual({ code: 2, stdout: "" });
    expect(stderr).toContain(message);
  }
});
