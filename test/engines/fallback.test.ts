// Each way in which the native engine cannot be had gives one true line, and an answer.

import { spawnSync } from "node:child_process";
import { chmodSync, cpSync, existsSync, mkdirSync, readdirSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { afterEach, describe, expect, test, vi } from "vitest";
import * as P from "../../src/compiler/program.ts";
import { withEngine } from "../../src/io/engines.ts";
import { findToolchain } from "../../src/runtime/engines/native/toolchain.ts";
import type { BuildError } from "../../src/runtime/errors.ts";
import type { EngineChoice } from "../../src/runtime/solve/settings.ts";
import { bsdec, ROOT, scratch } from "../support/command.ts";
import { HAS_COMPILER } from "../support/compiler.ts";
import { SMALL, SMALL_EXACT } from "../support/small.ts";

afterEach(() => {
  vi.unstubAllEnvs();
  vi.unstubAllGlobals();
  vi.restoreAllMocks();
});

/** Runs a small program, and tells what ran it and what was said. */
async function attempt(engine: EngineChoice = "auto") {
  const value = P.buffer("value", "shared", []);
  const notices: string[] = [];
  const name = await withEngine({ engine, threads: 1, onNotice: (line) => notices.push(line) }, async (chosen) => {
    const machine = await chosen.load({ main: { paths: 1, body: [P.assign(P.increase(value, 7))] } }, 1);
    machine.run("main");
    expect([...machine.read(value)]).toEqual([7]);
    machine.dispose();
    return chosen.name;
  });
  return { name, notices };
}

describe("compilers", () => {
  const OLD = 'case "$*" in *-E*) printf "#define __GNUC__ 8\\n#define __GNUC_MINOR__ 5\\n";; *) exit 1;; esac';
  const NO_HEADERS =
    'case "$*" in *-E*) echo "#define __GNUC__ 13";; *) echo "fatal error: string.h: No such file" >&2; exit 1;; esac';
  const WORKING = `PATH='${process.env.PATH}' exec cc "$@"`;

  /** Leaves only these shell scripts on the PATH. */
  function install(scripts: Record<string, string>) {
    const folder = scratch(
      Object.fromEntries(Object.entries(scripts).map(([name, text]) => [name, `#!/bin/sh\n${text}\n`])),
    );
    for (const name of Object.keys(scripts)) chmodSync(join(folder, name), 0o755);
    vi.stubEnv("PATH", [join(folder, "missing"), folder].join(delimiter));
    vi.stubEnv("CC", "");
    vi.stubEnv("BSDEC_CACHE", join(folder, "cache"));
    return folder;
  }

  test.runIf(HAS_COMPILER).each([
    ["GCC 8", { cc: OLD, gcc: OLD, clang: WORKING }],
    ["GCC 8, under its version", { cc: OLD, "gcc-8": OLD, "gcc-11": WORKING }],
    ["one that preprocesses but cannot build", { cc: NO_HEADERS, gcc: NO_HEADERS, clang: WORKING }],
  ])("the working one is found beside %s", async (_name, scripts) => {
    install(scripts);
    expect(await attempt()).toEqual({ name: "native", notices: [] });
  });

  test.runIf(existsSync("/usr/bin/cc")).each([
    ["missing", "exit 2", "no-compiler"],
    ["deleted", "echo /no/such/folder", "no-compiler"],
    ["installed", "echo /usr", "cc"],
  ])("a Mac's stubs are run only with its developer tools, here %s", async (_, script, outcome) => {
    vi.stubEnv("PATH", [install({ "xcode-select": script }), "/usr/bin"].join(delimiter));
    // Linux's /usr/bin/clang is a link to a real compiler elsewhere, so cc alone plays the stub.
    vi.stubEnv("CC", "cc");
    vi.spyOn(process, "platform", "get").mockReturnValue("darwin");
    const found = await findToolchain().then(
      ({ command }) => command,
      ({ code }: BuildError) => code,
    );
    expect(found).toBe(outcome);
  });

  test.each([
    [{ cc: OLD }, "the C compiler cc is GCC 8.5, which is older than GCC 9"],
    [{ cc: NO_HEADERS, clang: OLD }, "the C compiler cc failed: fatal error: string.h: No such file"],
    [{}, "no C compiler was found (looked for cc, gcc, clang)"],
  ])("with none that works, the first one's fault is told", async (scripts, reason) => {
    install(scripts);
    expect(await attempt()).toEqual({ name: "wasm", notices: [`${reason}; using the slower wasm engine`] });
  });
});

test("on Windows, nobody is told to install a compiler", async () => {
  vi.spyOn(process, "platform", "get").mockReturnValue("win32");
  const reason = "the native engine does not run on Windows";
  expect(await attempt()).toEqual({ name: "wasm", notices: [`${reason}; using the slower wasm engine`] });
  await expect(attempt("native")).rejects.toMatchObject({
    message: reason,
    help: expect.not.stringMatching(/GCC|Clang/),
  });
});

test("without WebAssembly, the wasm engine says so", async () => {
  await attempt("wasm");
  vi.stubGlobal("WebAssembly", undefined);
  await expect(attempt("wasm")).rejects.toMatchObject({ code: "no-wasm", message: "WebAssembly is turned off" });
});

const SOLVE = ["p.bsde", "--json", "--quiet", "--tol", "1e-2"];

test("with koffi's binary missing, wasm solves, and --engine native refuses", () => {
  // An installation as `npm install --omit=optional` leaves it.
  const cwd = scratch({ "p.bsde": SMALL });
  // The playground's tests delete and rebuild dist/playground meanwhile, so a copy of it could lose its files midway.
  const built = readdirSync(join(ROOT, "dist")).filter((name) => name !== "playground");
  for (const name of ["package.json", ...built.map((each) => join("dist", each))]) {
    cpSync(join(ROOT, name), join(cwd, name), { recursive: true });
  }
  mkdirSync(join(cwd, "node_modules"));
  for (const name of readdirSync(join(ROOT, "node_modules")).filter((each) => each !== "@koromix")) {
    const [from, to] = [ROOT, cwd].map((root) => join(root, "node_modules", name));
    if (name === "koffi") cpSync(from, to, { recursive: true });
    else symlinkSync(from, to);
  }
  const run = (...more: string[]) =>
    spawnSync(process.execPath, ["dist/bsdec.js", ...SOLVE, ...more], { cwd, encoding: "utf8" });
  const [auto, native] = [run(), run("--engine", "native")];
  expect(auto.stderr).toMatch(
    /^note: koffi, which loads native code, has no binary for \S+ installed; using the slower wasm engine\n$/,
  );
  expect(JSON.parse(auto.stdout)).toMatchObject({ engine: "wasm", y0: expect.closeTo(SMALL_EXACT, 2) });
  expect([auto.status, native.status]).toEqual([0, 2]);
  expect(native.stderr).toMatch(/koffi.*\n.*--omit=optional/);
});

test("with an empty PATH it solves, and runs no compiler that lies in the user's folder", async () => {
  const cwd = scratch({ "p.bsde": SMALL, cc: "#!/bin/sh\necho error: it ran >&2\nexit 1\n" });
  chmodSync(join(cwd, "cc"), 0o755);
  const { code, stdout, stderr } = await bsdec(SOLVE, { cwd, env: { PATH: "", CC: "" } });
  expect(stderr).toMatch(/^note: no C compiler was found.*wasm engine\n$/);
  const { engine, status, y0, error } = JSON.parse(stdout);
  expect([code, engine, status]).toEqual([0, "wasm", "ok"]);
  expect(Math.abs(y0 - SMALL_EXACT)).toBeLessThan(Math.min(3 * error, 1e-2));
});
