import { chmodSync, mkdirSync, readdirSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import * as B from "../../src/compiler/graph/build.ts";
import * as P from "../../src/compiler/program.ts";
import { BuildError, UsageError } from "../../src/runtime/errors.ts";
import { bsdec, scratch } from "../support/command.ts";
import { HAS_COMPILER } from "../support/compiler.ts";
import { SMALL } from "../support/small.ts";
import { withTarget } from "./targets.ts";

/** Multiplies 6 by a constant in native code, and says whether that took a build. */
function multiply(env: Record<string, string>, factor = 7) {
  return withTarget({ env }, async (engine) => {
    const value = P.buffer("value", "shared", []);
    const machine = await engine.load(
      { main: { paths: 1, body: [P.assign(P.write(value, B.mul(factor, P.load(value))))] } },
      1,
    );
    machine.write(value, [6]);
    machine.run("main");
    const [product] = machine.read(value);
    machine.dispose();
    return { product, built: engine.describe().includes("newly built") };
  });
}

describe.runIf(HAS_COMPILER)("the build cache", () => {
  test("reuses a build for other constants, but not for other flags", async () => {
    const env = { BSDEC_CACHE: scratch() };
    expect(await multiply(env)).toEqual({ product: 42, built: true });
    expect(await multiply(env, 9)).toEqual({ product: 54, built: false });
    expect(await multiply({ ...env, BSDEC_CFLAGS: "-O1" })).toEqual({ product: 42, built: true });
  });

  test("replaces a truncated library without loading it", async () => {
    const env = { BSDEC_CACHE: scratch() };
    await multiply(env);
    const library = join(env.BSDEC_CACHE, readdirSync(env.BSDEC_CACHE).find((name) => name.endsWith(".so")) as string);
    truncateSync(library, statSync(library).size >> 1);
    expect(await multiply(env)).toEqual({ product: 42, built: true });
    expect(await multiply(env)).toEqual({ product: 42, built: false });
  });

  test("does without a folder that cannot be made", async () => {
    const folder = scratch({ file: "" });
    expect(await multiply({ BSDEC_CACHE: join(folder, "file", "cache") })).toEqual({ product: 42, built: true });
  });

  test("neither reads nor writes a folder that others can write to", async () => {
    const env = { BSDEC_CACHE: scratch() };
    await multiply(env);
    const before = readdirSync(env.BSDEC_CACHE);
    chmodSync(env.BSDEC_CACHE, 0o777);
    expect(await multiply(env)).toEqual({ product: 42, built: true });
    await multiply({ ...env, BSDEC_CFLAGS: "-O1" });
    expect(readdirSync(env.BSDEC_CACHE)).toEqual(before);
  });

  test("serves eight cold builds at once", async () => {
    const cwd = scratch({ "small.bsde": SMALL });
    const env = { BSDEC_CACHE: join(cwd, "cache") };
    const flags = ["small.bsde", "--json", "--engine", "native", "--method", "montecarlo", "--tol", "0.05"];
    const results = await Promise.all(Array.from({ length: 8 }, () => bsdec(flags, { cwd, env })));
    const values = results.map(({ stdout }) => JSON.parse(stdout).y0);
    expect(new Set(values).size).toBe(1);
    expect(values[0]).toBeCloseTo(2 * Math.exp(-0.5), 1);
    expect(
      readdirSync(env.BSDEC_CACHE)
        .map((name) => name.replace(/^solve-.*(?=\.bytecode$)|^\w+/, ""))
        .sort(),
    ).toEqual([".bytecode", ".json", ".so", ".so.sha256"]);
  });
});

test.runIf(HAS_COMPILER)("a header in the user's folder is never compiled in", async () => {
  const cwd = scratch({ "small.bsde": SMALL, "machine.h": "#error not ours", "pool.h": "#error not ours" });
  const flags = ["small.bsde", "--json", "--engine", "native", "--method", "montecarlo", "--tol", "0.05"];
  const { stdout } = await bsdec(flags, { cwd, env: { BSDEC_CACHE: join(cwd, "cache") } });
  expect(JSON.parse(stdout).y0).toBeCloseTo(2 * Math.exp(-0.5), 1);
});

test.runIf(HAS_COMPILER)("a compiler that fails only when it builds is reported in its own words", async () => {
  const folder = scratch();
  mkdirSync(join(folder, "cache"));
  const script = 'case "$*" in *-shared*) echo "cc1: error: out of luck" >&2; exit 1;; esac\nexec cc "$@"\n';
  writeFileSync(join(folder, "broken"), `#!/bin/sh\n${script}`, { mode: 0o755 });
  const failure = await multiply({ CC: join(folder, "broken"), BSDEC_CACHE: join(folder, "cache") }).catch(
    (error) => error,
  );
  expect(failure).toBeInstanceOf(BuildError);
  expect(failure.message).toContain("out of luck");
  expect(readdirSync(join(folder, "cache"))).toEqual([]);
});

test.runIf(HAS_COMPILER)("a program that cannot fit is refused before it is built", async () => {
  const huge = P.buffer("huge", "path", [1e6], 1e4);
  const program = { main: { paths: 1e4, body: [P.assign(P.write(huge, 1))] } };
  const failure = await withTarget({ env: {} }, (engine) => engine.load(program, 1)).catch((error) => error);
  expect(failure).toBeInstanceOf(UsageError);
  expect(failure.help).toMatch(/Lower d, N, batch/);
});
