// How the solver comes by an engine. Which engines there are is known only to the host: Node, or a browser.
import type { Program } from "../../compiler/program.ts";
import type { Engine, Machine } from "../engines/engine.ts";
import type { EngineChoice } from "./settings.ts";

export interface EngineOptions {
  readonly engine?: EngineChoice;
  readonly threads?: number;
  readonly signal?: AbortSignal;
  /** Gets one line when `auto` falls back on a slower engine. */
  readonly onNotice?: (line: string) => void;
}

/** Does `work` on the engine that the options ask for. If that engine fails, it may start `work` again on another. */
export type WithEngine = <T>(options: EngineOptions, work: (engine: Engine) => Promise<T>) => Promise<T>;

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
      read: (buffer, slot, paths) => machine.read(buffer, slot, paths),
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

/** For a method that computes on the host, and so neither waits for a C compiler nor loads tfjs. */
export const withoutEngine: WithEngine = (_, work) =>
  work({
    name: "native",
    describe: () => "float64, in JavaScript",
    load: () => Promise.reject(new Error("this method has no engine")),
  });
