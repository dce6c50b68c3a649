// Picks the engine. Each is imported only when it is needed: tfjs alone takes longer to load than many solves.
import type { Program } from "../compiler/program.ts";
import type { Engine, EngineName, Machine } from "../runtime/engines/engine.ts";
import { BuildError } from "../runtime/errors.ts";
import type { EngineChoice } from "../runtime/solve/settings.ts";

export interface EngineOptions {
  readonly engine?: EngineChoice;
  readonly threads?: number;
  readonly signal?: AbortSignal;
  /** Gets one line when `auto` falls back to tfjs. */
  readonly onNotice?: (line: string) => void;
}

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

/** Does `work`, then frees whatever it left loaded, however it ended. `onLoad` gets the seconds of each load. */
export async function withMachines<T>(
  engine: Engine,
  work: (engine: Engine) => Promise<T>,
  onLoad?: (seconds: number) => void,
): Promise<T> {
  const live = new Set<Machine>();
  async function load<Name extends string>(program: Program<Name>, seed: number): Promise<Machine<Name>> {
    const start = performance.now();
    const machine = await engine.load(program, seed);
    live.add(machine);
    onLoad?.((performance.now() - start) / 1000);
    return {
      run: (procedure, paths) => machine.run(procedure, paths),
      write: (buffer, data, slot) => machine.write(buffer, data, slot),
      read: (buffer, slot) => machine.read(buffer, slot),
      dispose: () => {
        if (live.delete(machine)) machine.dispose();
      },
    };
  }
  try {
    return await work({ name: engine.name, describe: () => engine.describe(), load });
  } finally {
    for (const machine of live) machine.dispose();
    live.clear();
  }
}
