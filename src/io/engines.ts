// Picks the engine. Each is imported only when it is needed: tfjs alone takes longer to load than many solves.
import type { Engine, EngineName } from "../runtime/engines/engine.ts";
import { BuildError } from "../runtime/errors.ts";
import type { EngineOptions } from "../runtime/solve/engines.ts";

async function createEngine(name: EngineName, threads: number | undefined): Promise<Engine> {
  if (name === "tfjs") return (await import("../runtime/engines/tfjs/engine.ts")).createTfjsEngine();
  if (name === "wasm") return (await import("../runtime/engines/wasm/node.ts")).createNodeWasmEngine({ threads });
  return (await import("../runtime/engines/native/engine.ts")).createNativeEngine({ threads });
}

/** Fastest first. Only tfjs can do without WebAssembly, on its TensorFlow backend. */
const PREFERENCE: readonly EngineName[] = ["native", "wasm", "tfjs"];

/**
 * Does `work` on the chosen engine. If `auto` meets an engine that cannot run here, or a build that fails at any point,
 * the work starts again on the next, since a method sizes its budget by the engine.
 */
export async function withEngine<T>(options: EngineOptions, work: (engine: Engine) => Promise<T>): Promise<T> {
  const { engine: choice = "auto", threads, onNotice } = options;
  const names = choice === "auto" ? PREFERENCE : [choice];
  const reasons: string[] = [];
  for (let at = 0; ; at++) {
    try {
      const engine = await createEngine(names[at], threads);
      if (at > 0) onNotice?.(`${reasons.splice(0).join(", and ")}; using the slower ${engine.name} engine`);
      return await work(engine);
    } catch (error) {
      if (!(error instanceof BuildError) || at === names.length - 1) throw error;
      options.signal?.throwIfAborted();
      reasons.push(error.message.split("\n")[0].replace(/[.:]$/, ""));
    }
  }
}
