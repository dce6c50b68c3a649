import { spawnSync } from "node:child_process";
import { chmodSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readModel } from "../../src/io/model/file.ts";
import { BSDEC, bsdec, scratch, startBsdec, withoutFallbackNote } from "../support/command.ts";
import { SMALL, SMALL_CLASSIC } from "../support/small.ts";

const SOLVE = ["p.bsde", "--method", "classic", "--json", "--quiet"];

/** Runs the command as "$@" of a shell script. */
function inShell(
  script: string,
  args: readonly string[],
  cwd: string,
): { status: number | null; stdout: string; stderr: string } {
  return spawnSync("sh", ["-c", script, "sh", process.execPath, BSDEC, ...args], { cwd, encoding: "utf8" });
}

test("with no C compiler, one line says so and wasm solves; --engine native refuses", async () => {
  const cwd = scratch({ "p.bsde": SMALL });
  const env = { PATH: cwd, CC: "" };
  const [auto, native] = await Promise.all(
    [
      ["--iters", "100"],
      ["--engine", "native"],
    ].map((more) => bsdec([...SOLVE, ...more], { cwd, env })),
  );
  expect(auto.stderr).toMatch(/^note: no C compiler was found.*wasm engine\n$/);
  expect(JSON.parse(auto.stdout)).toMatchObject({ engine: "wasm", y0: expect.closeTo(SMALL_CLASSIC.y0, 1) });
  expect([auto.code, native.code]).toEqual([0, 2]);
  expect(native.stderr).toMatch(/no C compiler.*\n.*Install GCC or Clang/);
});

test("a compiler that answers the probe and then fails to build is reported in one line, and wasm solves", async () => {
  const cwd = scratch({
    "p.bsde": SMALL,
    // The spaces matter, since the name of a temporary folder may hold "-E".
    cc: '#!/bin/sh\ncase " $* " in *" -E "*) exit 0;; esac\nprintf "error: out of cheese\\nmore\\n" >&2\nexit 1\n',
  });
  chmodSync(join(cwd, "cc"), 0o755);
  const { code, stdout, stderr } = await bsdec([...SOLVE, "--iters", "2"], { cwd, env: { CC: "./cc" } });
  expect(stderr).toMatch(/^note: .*out of cheese.*wasm engine\n$/);
  expect([code, JSON.parse(stdout).engine]).toEqual([0, "wasm"]);
});

test("divergence exits 3 with the iteration, the place and a remedy, and keeps the checkpoint and the history", async () => {
  const source = `d = 2
grid { T = 1, N = 4 }
diffusion = 1
f = y^3 / 100
g = sum(x)
train classic { iters = 100, hidden = [4], rate = if iter <= 30 then 0.01 else 1e9 }
`;
  const cwd = scratch({ "p.bsde": source });
  const { code, stdout, stderr } = await bsdec([...SOLVE, "--save", "m", "--history", "h.csv"], { cwd });
  expect([code, stdout]).toEqual([3, ""]);
  expect(stderr).toMatch(/iteration 3[12]\b.*Lower the rate/s);
  expect(stderr).toContain("p.bsde:4:");
  expect(readModel(join(cwd, "m")).checkpoint.iter).toBeLessThanOrEqual(31);
  expect(readFileSync(join(cwd, "h.csv"), "utf8")).toMatch(/\n30,[^\n]*\n$/);
});

test("a write that fails halfway keeps the old model, and the answer is still printed", async () => {
  const cwd = scratch({ "p.bsde": SMALL });
  const first = await bsdec([...SOLVE, "--save", "m"], { cwd });
  const old = readFileSync(join(cwd, "m"));
  // A limit on the size of files stops a write as a full disk does, and needs no privilege.
  const { status, stdout, stderr } = inShell('ulimit -f 2 && exec "$@"', [...SOLVE, "--save", "m"], cwd);
  expect([status, JSON.parse(stdout).y0]).toEqual([2, JSON.parse(first.stdout).y0]);
  expect(withoutFallbackNote(stderr)).toMatch(/^note: cannot write m: .*goes on.*\nerror: cannot write m: .*\n$/);
  expect(readFileSync(join(cwd, "m"))).toEqual(old);
  expect(readdirSync(cwd).sort()).toEqual(["m", "p.bsde"]);
});

test.skipIf(!existsSync("/dev/full"))("a full disk is named, for a file and for standard output", () => {
  const cwd = scratch({ "p.bsde": SMALL });
  const { status, stderr } = inShell('exec "$@" >/dev/full', [...SOLVE, "--history", "/dev/full", "--save", "m"], cwd);
  expect(status).toBe(2);
  expect(stderr).toContain("cannot write /dev/full: the disk is full");
  expect(stderr).toContain("cannot write standard output: the disk is full");
  expect(readModel(join(cwd, "m")).checkpoint.iter).toBe(400);
});

test("closed pipes do not stop the solve or its files", async () => {
  const cwd = scratch({ "p.bsde": SMALL });
  const { child, finished } = startBsdec(["p.bsde", "--method", "classic", "--save", "m"], { cwd });
  child.stdout.destroy();
  child.stderr.destroy();
  expect((await finished).code).toBe(0);
  expect(readModel(join(cwd, "m")).checkpoint.iter).toBe(400);
});

test.runIf(process.platform === "linux" && process.allowedNodeEnvironmentFlags.has("--disable-wasm-trap-handler"))(
  "under ulimit -v, the help names the option with which wasm runs",
  () => {
    const cwd = scratch({ "p.bsde": SMALL });
    const flags = ["p.bsde", "--engine", "wasm", "--threads", "1", "--tol", "1e-2", "--quiet"];
    const refused = inShell('ulimit -v 4000000 && exec "$@"', flags, cwd);
    const [option] = /NODE_OPTIONS=[\w-]+/.exec(refused.stderr) ?? [];
    expect([refused.status, option]).toEqual([2, "NODE_OPTIONS=--disable-wasm-trap-handler"]);
    expect(inShell(`ulimit -v 4000000 && exec env ${option} "$@"`, flags, cwd).status).toBe(0);
  },
);
