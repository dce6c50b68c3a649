// Runs the generated code of the examples under AddressSanitizer and UBSan, and the thread pool under ThreadSanitizer.
// Each solve runs as usual while its calls are recorded; a sanitized program then replays them. Give names to run fewer.
import { execFile } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { applicability } from "../../src/compiler/analysis/applicability.ts";
import { generateC } from "../../src/compiler/backends/c/generate.ts";
import { check } from "../../src/compiler/check/check.ts";
import { type Equation, METHOD_NAMES, type MethodName } from "../../src/compiler/problem.ts";
import { packageFile } from "../../src/package.ts";
import { CompiledMachine, type Instance } from "../../src/runtime/engines/compiled.ts";
import type { Engine } from "../../src/runtime/engines/engine.ts";
import { withLibrary } from "../../src/runtime/engines/native/cache.ts";
import { findLoader } from "../../src/runtime/engines/native/machine.ts";
import { findToolchain, includeFolder } from "../../src/runtime/engines/native/toolchain.ts";
import { loadMethod } from "../../src/runtime/methods/load.ts";

const THREADS = 3;
const RUNS_OF_EACH_PROCEDURE = 4;
const ADDRESS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-DPOISON_GAPS"];
const THREAD = ["-fsanitize=thread"];
/** These also run under ThreadSanitizer. */
const THREADED = ["hjb", "call"];

const run = promisify(execFile);
const toolchain = await findToolchain();
const openLibrary = await findLoader();

function words(...values: number[]): Uint8Array {
  return new Uint8Array(BigInt64Array.from(values, BigInt).buffer);
}

function recording(instance: Instance, trace: Uint8Array[]): Instance {
  const counts = new Map<number, number>();
  return {
    ...instance,
    run(procedure, paths) {
      counts.set(procedure, (counts.get(procedure) ?? 0) + 1);
      if ((counts.get(procedure) ?? 0) <= RUNS_OF_EACH_PROCEDURE) trace.push(words(0, procedure, paths, 0, 0));
      instance.run(procedure, paths);
    },
    copy(offset, host, size, paths, toHost) {
      trace.push(words(1 + Number(toHost), offset, size, paths, host.length));
      if (!toHost) trace.push(new Uint8Array(host.slice().buffer));
      instance.copy(offset, host, size, paths, toHost);
    },
  };
}

async function record(equation: Equation, method: MethodName): Promise<{ source: string; trace: Uint8Array[] }> {
  const recorded = { source: "", trace: [] as Uint8Array[] };
  const engine: Engine = {
    name: "native",
    describe: () => "recording",
    async load(program, seed) {
      const generated = generateC(program);
      const { source, floats, scratch, gaps } = generated;
      Object.assign(recorded, { source, trace: [words(floats, scratch, THREADS, gaps.length, ...gaps)] });
      const instance = (await withLibrary(toolchain, source, openLibrary)).opened.open(floats, scratch, 2, seed);
      return new CompiledMachine(recording(instance as Instance, recorded.trace), program, generated);
    },
  };
  // The batch is no multiple of any vector width.
  const settings = { seed: 1, iters: 3, batch: () => 75, tol: 1e3 };
  const context = { engine, wantSamples: true, record: () => {}, pause: async () => {} };
  await (await loadMethod(method)).solve(equation, settings, context);
  return recorded;
}

async function replay(source: string, trace: Uint8Array[], sanitizer: readonly string[]): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), "bsdec-sanitize-"));
  const [code, program, calls] = ["program.c", "program", "trace"].map((name) => join(folder, name));
  try {
    writeFileSync(code, source + readFileSync(new URL("replay.c", import.meta.url), "utf8"));
    writeFileSync(calls, Buffer.concat(trace));
    await run(toolchain.command, [
      ...toolchain.flags,
      "-O1",
      "-g1",
      ...sanitizer,
      "-I",
      includeFolder(),
      code,
      "-o",
      program,
      "-lm",
    ]);
    await run(program, [calls]);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const all = readdirSync(packageFile("examples"))
  .filter((name) => name.endsWith(".bsde"))
  .map((name) => name.replace(".bsde", ""));
const cases = (process.argv.length > 2 ? process.argv.slice(2) : all).flatMap((name) => {
  const equation = check(readFileSync(packageFile(`examples/${name}.bsde`), "utf8")).problem?.equation as Equation;
  // Finite differences generate no code.
  const methods = METHOD_NAMES.filter((method) => method !== "fd" && applicability(equation)[method].applies);
  return methods.map((method) => ({ name, equation, method }));
});
let [passed, failed] = [0, 0];
async function work(): Promise<void> {
  for (let next = cases.shift(); next; next = cases.shift()) {
    const { source, trace } = await record(next.equation, next.method);
    for (const sanitizer of THREADED.includes(next.name) ? [ADDRESS, THREAD] : [ADDRESS]) {
      const fault = await replay(source, trace, sanitizer).catch((error: Error) => error.message);
      console.log(`${next.name} ${next.method} ${sanitizer[0]}: ${fault ?? "clean"}`);
      if (fault) failed++;
      else passed++;
    }
  }
}
await Promise.all([work(), work()]);
console.log(`${passed} passed, ${failed} failed`);
process.exitCode = failed > 0 ? 1 : 0;
