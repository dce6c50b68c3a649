// Runs the start of a solve in this process, and watches what the method asks of the engine.
import { generateC } from "../../src/compiler/backends/c/generate.ts";
import type { Problem } from "../../src/compiler/problem.ts";
import type { Engine } from "../../src/runtime/engines/engine.ts";
import { createNativeEngine } from "../../src/runtime/engines/native/engine.ts";
import { classic } from "../../src/runtime/methods/classic/index.ts";
import { guided } from "../../src/runtime/methods/guided/index.ts";
import type { Progress, Settings } from "../../src/runtime/methods/method.ts";
import { settingsFor, type Trained } from "./problems.ts";

const THREADS = 2;

export interface Probe {
  /** Not a number unless it trained for some time. */
  readonly iterationSeconds: number;
  /** Over all the programs that it loaded. */
  readonly buildSeconds: number;
  readonly sourceBytes: number;
  readonly memoryBytes: number;
}

class Stopped extends Error {}

/** Stops once it has trained for `seconds` after its first iteration. The engine is native unless another is given. */
export async function probe(
  problem: Problem,
  method: Trained,
  seconds: number,
  overrides: Partial<Settings> = {},
  other?: Engine,
): Promise<Probe> {
  const watched = other ?? (await createNativeEngine({ threads: THREADS }));
  const found = { iterationSeconds: Number.NaN, buildSeconds: 0, sourceBytes: 0, memoryBytes: 0 };
  const engine: Engine = {
    ...watched,
    async load(program, seed) {
      const { source, floats, scratch } = generateC(program);
      found.sourceBytes += source.length;
      found.memoryBytes += 4 * (floats + THREADS * scratch);
      const start = performance.now();
      const machine = await watched.load(program, seed);
      found.buildSeconds += (performance.now() - start) / 1000;
      return machine;
    },
  };
  let first: { readonly done: number; readonly time: number } | undefined;
  const pause = async ({ phase, done }: Progress): Promise<void> => {
    if (phase === "train" && done === 0) return;
    const time = performance.now() / 1000;
    first ??= { done, time };
    if (phase === "train") found.iterationSeconds = (time - first.time) / (done - first.done);
    if (phase !== "train" || time - first.time >= seconds) throw new Stopped();
  };
  try {
    const settings = { ...settingsFor(problem, method), ...overrides };
    await { classic, guided }[method].solve(problem.equation, settings, { engine, record: () => {}, pause });
  } catch (error) {
    if (!(error instanceof Stopped)) throw error;
  }
  return found;
}
