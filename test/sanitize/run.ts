// Runs the generated code of the examples under AddressSanitizer and UBSan, and the thread pool under ThreadSanitizer.
// Each solve runs as usual while its calls are recorded; a sanitized program then replays them.
// `npm run test:sanitize -- [--method NAME] [EXAMPLE…]` runs fewer.
import { execFile } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs, promisify } from "node:util";
import { example } from "../../bench/examples.ts";
import { applicability } from "../../src/compiler/applicability.ts";
import { generateC } from "../../src/compiler/backends/c/generate.ts";
import { METHOD_NAMES, type MethodName, type Problem } from "../../src/compiler/problem.ts";
import { packageFile } from "../../src/package.ts";
import { CompiledMachine, type Instance } from "../../src/runtime/engines/compiled.ts";
import type { Engine } from "../../src/runtime/engines/engine.ts";
import { withLibrary } from "../../src/runtime/engines/native/cache.ts";
import { findLoader } from "../../src/runtime/engines/native/machine.ts";
import { findToolchain, includeFolder } from "../../src/runtime/engines/native/toolchain.ts";
import { loadMethod } from "../../src/runtime/methods/load.ts";
import { familyOf } from "../../src/runtime/solve/family.ts";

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

interface Recording {
  readonly source: string;
  readonly trace: Uint8Array[];
}

/** Of each program that the solve loads. A region has several. */
async function record(problem: Problem, method: MethodName): Promise<Recording[]> {
  const recordings: Recording[] = [];
  const engine: Engine = {
    name: "native",
    describe: () => "recording",
    async load(program, seed) {
      const generated = generateC(program);
      const { source, floats, scratch, gaps } = generated;
      const trace = [words(floats, scratch, THREADS, gaps.length, ...gaps)];
      recordings.push({ source, trace });
      const instance = (await withLibrary(toolchain, source, openLibrary)).opened.open(floats, scratch, 2, seed);
      return new CompiledMachine(recording(instance as Instance, trace), program, generated);
    },
  };
  // The batch is no multiple of any vector width.
  const settings = { seed: 1, iters: 3, batch: () => 75, tol: 1e3 };
  const context = { engine, family: familyOf(problem), wantSamples: true, record: () => {}, pause: async () => {} };
  await (await loadMethod(method)).solve(problem.equation, settings, context);
  return recordings;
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
const { values, positionals } = parseArgs({ options: { method: { type: "string" } }, allowPositionals: true });
// Finite differences generate no code.
const methods = METHOD_NAMES.filter((method) => method !== "fd" && method === (values.method ?? method));
const cases = (positionals.length > 0 ? positionals : all).flatMap((name) => {
  const problem = example(name);
  return methods
    .filter((method) => applicability(problem.equation)[method].applies)
    .map((method) => ({ name, problem, method }));
});
if (cases.length === 0) throw new Error("no method that generates code applies to these examples");
let [passed, failed] = [0, 0];
async function work(): Promise<void> {
  for (let next = cases.shift(); next; next = cases.shift()) {
    for (const { source, trace } of await record(next.problem, next.method)) {
      for (const sanitizer of THREADED.includes(next.name) ? [ADDRESS, THREAD] : [ADDRESS]) {
        const fault = await replay(source, trace, sanitizer).catch((error: Error) => error.message);
        console.log(`${next.name} ${next.method} ${sanitizer[0]}: ${fault ?? "clean"}`);
        if (fault) failed++;
        else passed++;
      }
    }
  }
}
await Promise.all([work(), work()]);
console.log(`${passed} passed, ${failed} failed`);
process.exitCode = failed > 0 ? 1 : 0;
