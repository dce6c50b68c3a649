// The tfjs engine. It needs no C compiler, and it is the oracle for the native engine.

import { sizeOf } from "../../../compiler/graph/node.ts";
import { roundTo } from "../../../compiler/numbers.ts";
import { capacitiesOf, type Procedure, type Program } from "../../../compiler/program.ts";
import { UsageError } from "../../errors.ts";
import type { Engine, Machine } from "../engine.ts";
import { memoryLimit } from "../memory.ts";
import { type Backend, loadBackend } from "./load.ts";
import { TfjsMachine } from "./machine.ts";
import { planTasks, type Task, workingElements } from "./plan.ts";

/** WebAssembly addresses are 32 bits wide. */
const WASM_BYTES = 2 ** 32;

/** XNNPACK's packed copies of matrices, the operands that a call makes for itself, and gaps in the heap. */
const OVERHEAD = 1.5;

export interface TfjsOptions {
  /** The bytes that the paths in hand should stay within; a larger batch is taken in parts. */
  readonly workingBytes?: number;
}

function bytesNeeded(program: Program, tasks: ReadonlyMap<string, readonly Task[]>): number {
  let stored = 0;
  for (const [{ scope, shape, slots }, paths] of capacitiesOf(program)) {
    if (scope !== "local") stored += slots * sizeOf(shape) * (scope === "path" ? paths : 1);
  }
  const working = [...tasks].map(([name, list]) => workingElements(list, program[name].paths));
  return 4 * OVERHEAD * (stored + Math.max(0, ...working));
}

function checkMemory(bytes: number, { kind }: Backend): void {
  const installed = memoryLimit();
  const limit = kind === "wasm" ? Math.min(installed, WASM_BYTES) : installed;
  if (bytes <= 0.9 * limit) return;
  const gigabytes = (count: number): number => roundTo(count / 1e9, 2);
  const other = limit < installed && bytes < installed ? ", or use the native engine" : "";
  throw new UsageError(
    "out-of-memory",
    `this run needs ${gigabytes(bytes)} GB of memory, and the tfjs engine can have ${gigabytes(0.9 * limit)} GB`,
    `Lower d, N, batch or hidden${other}.`,
  );
}

export async function createTfjsEngine({ workingBytes = 2 ** 28 }: TfjsOptions = {}): Promise<Engine> {
  const backend = await loadBackend();
  return {
    name: "tfjs",
    describe: () => backend.description,
    async load<Name extends string>(program: Program<Name>, seed: number): Promise<Machine<Name>> {
      const tasks = new Map<string, Task[]>();
      for (const [name, { body, paths }] of Object.entries<Procedure>(program)) {
        tasks.set(name, planTasks(backend.tf, body, paths, workingBytes / 4));
      }
      checkMemory(bytesNeeded(program, tasks), backend);
      return new TfjsMachine(backend.tf, program, tasks, seed);
    },
  };
}
