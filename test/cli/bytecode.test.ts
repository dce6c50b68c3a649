// The cached bytecode of a solve may save time, and must change nothing else.
import { chmodSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { bsdec, scratch } from "../support/command.ts";

function setUp() {
  const cwd = scratch({ "p.bsde": "d = 2\ndiffusion = 1\ngrid { T = 1 }\ng = norm(x)^2", "bad.bsde": "d = " });
  const cache = join(cwd, "cache");
  mkdirSync(cache, { mode: 0o700 });
  const run = (...args: string[]) => bsdec(args, { cwd, env: { BSDEC_CACHE: cache } });
  async function solve() {
    const { code, stdout, stderr } = await run("p.bsde", "--engine", "wasm", "--tol", "1e-2", "--json", "--quiet");
    expect([code, stderr]).toEqual([0, ""]);
    const { y0, error } = JSON.parse(stdout);
    expect(Math.abs(y0 - 2)).toBeLessThan(1.5 * error);
    return y0;
  }
  return { cache, run, solve, entries: () => readdirSync(cache).map((name) => join(cache, name)) };
}

test("the first solve leaves its bytecode, the next uses it, and one that finds it damaged replaces it", async () => {
  const { solve, entries } = setUp();
  const y0 = await solve();
  const [entry, ...others] = entries();
  expect([entry, others]).toEqual([expect.stringMatching(/\.bytecode$/), []]);
  const { ino } = statSync(entry);
  expect([await solve(), statSync(entry).ino]).toEqual([y0, ino]);

  const damaged = readFileSync(entry).fill(7, 10_000, 500_000);
  writeFileSync(entry, damaged);
  expect(await solve()).toBe(y0);
  expect(readFileSync(entry).equals(damaged)).toBe(false);
});

test("a failed solve and other commands leave none, and a folder that others can write to gets none", async () => {
  const { cache, run, solve, entries } = setUp();
  expect([(await run("bad.bsde")).code, (await run("lint", "p.bsde")).code]).toEqual([1, 0]);
  chmodSync(cache, 0o777);
  await solve();
  expect(entries()).toEqual([]);
});
