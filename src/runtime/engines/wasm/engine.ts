// The wasm engine: a WebAssembly SIMD module for each program, emitted with no toolchain. It needs nothing of Node or
// of a browser. node.ts and browser.ts give it their threads.
import { lowerProgram } from "../../../compiler/backends/loops/lower.ts";
import { PAGE_BYTES } from "../../../compiler/backends/wasm/binary.ts";
import { generateWasm, pagesFor } from "../../../compiler/backends/wasm/generate.ts";
import { formatNumber } from "../../../compiler/numbers.ts";
import { assign, buffer, type Program, write } from "../../../compiler/program.ts";
import { BuildError, UsageError } from "../../errors.ts";
import { CompiledMachine } from "../compiled.ts";
import type { Engine, Machine } from "../engine.ts";
import { WasmInstance } from "./instance.ts";
import { findPlatform, type Memory, type Platform } from "./platform.ts";
import type { Spawn } from "./threads.ts";

export interface WasmOptions {
  /** Without `spawn` there is one, and the memory is not shared. */
  readonly threads?: number;
  readonly spawn?: Spawn;
  /** The bytes that a program may take, where the machine has fewer than WebAssembly can address. */
  readonly memory?: number;
}

/** Addresses are 32 bits wide. */
const ADDRESSABLE = 2 ** 32;

const gigabytes = (bytes: number): string => `${formatNumber(bytes / 1e9, 2)} GB`;

function requirePlatform(): Platform {
  const platform = findPlatform();
  if (platform === undefined) {
    throw new BuildError(
      "no-wasm",
      "WebAssembly is turned off",
      "Run Node without --jitless, or use another --engine.",
    );
  }
  const trial = { trial: { paths: 1, body: [assign(write(buffer("trial", "path", []), 1))] } };
  if (!platform.validate(generateWasm(lowerProgram(trial), 1))) {
    throw new BuildError(
      "no-wasm",
      "WebAssembly has no SIMD here",
      "It needs SSE4.1 or NEON, and a browser from 2023 or later.",
    );
  }
  return platform;
}

function allocate(platform: Platform, pages: number, shared: boolean, limit: number): Memory {
  const needs = `this run needs ${gigabytes(pages * PAGE_BYTES)} of memory`;
  const remedy = "Lower d, N, batch, hidden or --threads";
  if (pages * PAGE_BYTES > Math.min(limit, ADDRESSABLE)) {
    if (limit < ADDRESSABLE)
      throw new UsageError("out-of-memory", `${needs}, which is more than there is`, `${remedy}.`);
    const message = `${needs}, and the wasm engine can have ${gigabytes(ADDRESSABLE)}`;
    throw new UsageError("out-of-memory", message, `${remedy}, or use the native engine.`);
  }
  try {
    return new platform.Memory({ initial: pages, maximum: pages, shared });
  } catch {
    const help =
      `${remedy}. WebAssembly also reserves 10 GB of addresses. Under ulimit -v, lift that limit, ` +
      "or set NODE_OPTIONS=--disable-wasm-trap-handler, which needs Node 20.15 or later.";
    throw new UsageError("out-of-memory", `${needs}, which the system refused`, help);
  }
}

export function createWasmEngine({ spawn, threads: wanted = 1, memory: limit = Infinity }: WasmOptions = {}): Engine {
  const platform = requirePlatform();
  const most = spawn ? wanted : 1;
  return {
    name: "wasm",
    describe: () => `WebAssembly SIMD, ${most} thread${most === 1 ? "" : "s"}`,
    async load<Name extends string>(program: Program<Name>, wholeSeed: number): Promise<Machine<Name>> {
      const lowered = lowerProgram(program);
      const threads = Math.min(most, lowered.manifest.parallelism);
      const memory = allocate(platform, pagesFor(lowered, threads), threads > 1, limit);
      const { module, instance } = await platform.instantiate(generateWasm(lowered, threads), { env: { memory } });
      const seed = [wholeSeed % 2 ** 32, Math.floor(wholeSeed / 2 ** 32)] as const;
      instance.exports.start(0, ...seed);
      const stops: (() => void)[] = [];
      try {
        for (let thread = 1; spawn && thread < threads; thread++) stops.push(spawn({ module, memory, thread, seed }));
      } catch {
        // Threads that the system refuses are done without.
      }
      return new CompiledMachine(new WasmInstance(instance.exports, memory, stops), program, lowered.manifest);
    },
  };
}
