// Picks the engine. Each is imported only when it is needed: tfjs alone takes longer to load than many solves.
import type { Engine, EngineName } from "../runtime/engines/engine.ts";
import { BuildError } from "../runtime/errors.ts";
import type { EngineOptions } from "../runtime/solve/engines.ts";

async function createEngine(name: EngineName, threads: number | undefined): Promise<Engine> {
  if (name === "tfjs") return (await import("../runtime/engines/tfjs/engine.ts")).createTfjsEngine();
  return (await import("../runtime/engines/native/engine.ts")).createNativeEngine({ threads });
}

/**
 * Does `work` on the chosen engine. If `auto` meets a build that fails, at any point, the work starts again on tfjs,
 * since a method sizes its budget by the engine.
 */
export async function withEngine<T>(options: EngineOptions, work: (engine: Engine) => Promise<T>): Promise<T> {
  const { engine = "auto", threads, onNotice } = options;
  if (engine !== "auto") return work(await createEngine(engine, threads));
  try {
    return await work(await createEngine("native", threads));
  } catch (error) {
    if (!(error instanceof BuildError)) throw error;
    options.signal?.throwIfAborted();
    onNotice?.(`${error.message.split("\n")[0].replace(/[.:]$/, "")}; using the slower tfjs engine`);
    return work(await createEngine("tfjs", threads));
  }
}
