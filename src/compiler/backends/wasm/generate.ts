// Emits the loop IR of a program as a WebAssembly module. Its memory holds the buffers, the pool's words, and each
// thread's scratch, in that order. What a C frame holds is in globals, of which each thread has its own.
import * as L from "../loops/build.ts";
import { DEEPEST_LOOP, type Field, type Routine, type Statement } from "../loops/ir.ts";
import type { Lowered } from "../loops/lower.ts";
import { named } from "../loops/sharing.ts";
import { encodeModule, type Func, PAGE_BYTES } from "./binary.ts";
import { emitFunction, type Linker } from "./function.ts";
import { WIDTH } from "./instructions.ts";
import { control, KERNELS } from "./kernels.ts";
import { FLOAT_BYTES } from "./linear.ts";
import { createPool, type Pool, poolWords } from "./pool.ts";
import { Products } from "./products.ts";

/** What the module exports. Those from `work` on are there only with more than one thread: see pool.ts. */
export interface Exports {
  /** Each instance calls this first. The caller is thread 0. */
  start(thread: number, seedLow: number, seedHigh: number): void;
  run(procedure: number, paths: number): void;
  work?(thread: number): void;
  close?(): void;
  abandon?(): void;
  failed?(): number;
}

/** The loops' indices come last. */
const GLOBALS: readonly Field["name"][] = ["scratch", "sums", "paths", "first", "seedLow", "seedHigh", "index"];

/** The pages of memory that a module for this many threads imports. */
export function pagesFor({ manifest }: Lowered, threads: number): number {
  return Math.ceil((FLOAT_BYTES * (manifest.floats + poolWords(threads) + threads * manifest.scratch)) / PAGE_BYTES);
}

function tasksOf(body: readonly Statement[]): Routine[] {
  return body.flatMap((each) => (each.kind === "parallel" ? each.task : "body" in each ? tasksOf(each.body) : []));
}

function inTurn({ task, count }: Statement & { kind: "parallel" }): Statement[] {
  const body: Statement[] = [];
  const [rounds, paths] = [named(body, count), named(body, L.PATHS)];
  return [
    ...body,
    L.repeat("number", rounds, (number) => [L.run(task, number), L.set(L.PATHS, paths), L.set(L.FIRST, 0)]),
  ];
}

class ModuleLinker implements Linker {
  /** In the order of their indices. */
  readonly routines: Routine[] = [];
  readonly pool: Pool | undefined;
  private readonly indices = new Map<Routine, number>();
  private readonly products = new Products();
  private readonly tasks: Routine[];
  private readonly constants: Partial<Record<Field["name"], number>>;

  constructor({ main, scalars, manifest }: Lowered, threads: number) {
    this.tasks = tasksOf(main.body);
    this.pool = threads > 1 ? createPool(L.add(L.MEMORY, manifest.floats), threads, this.tasks) : undefined;
    this.constants = { lanes: WIDTH, memory: 0, scalars: FLOAT_BYTES * scalars };
  }

  indexOf(routine: Routine): number {
    if (!this.indices.has(routine)) this.indices.set(routine, this.routines.push(routine) - 1);
    return this.indices.get(routine) as number;
  }

  field({ name, depth }: Field): ReturnType<Linker["field"]> {
    const constant = this.constants[name];
    return constant === undefined ? { global: GLOBALS.indexOf(name) + depth } : { constant };
  }

  expand(statement: Parameters<Linker["expand"]>[0]): readonly Statement[] {
    if (statement.kind === "kernel") return KERNELS[statement.name](...statement.args);
    if (statement.kind !== "parallel") return [this.products.call(statement)];
    return this.pool ? [L.run(this.pool.fork, this.tasks.indexOf(statement.task), statement.count)] : inTurn(statement);
  }
}

/** With more than one thread, the memory must be shared. */
export function generateWasm(lowered: Lowered, threads: number): Uint8Array {
  const { floats, scratch } = lowered.manifest;
  const linker = new ModuleLinker(lowered, threads);
  const start = control("start", ["thread", "low", "high"], (thread, low, high) => [
    L.set(L.SCRATCH, L.add(L.add(L.MEMORY, floats + poolWords(threads)), L.mul(thread, scratch))),
    L.set(L.SEED[0], low),
    L.set(L.SEED[1], high),
  ]);
  const run = control("run", ["procedure", "paths"], (procedure, paths) => [
    L.set(L.PATHS, paths),
    L.run(lowered.main, procedure),
  ]);
  const exported = [start, run, ...(linker.pool?.exported ?? [])];
  for (const routine of exported) linker.indexOf(routine);
  const functions: Func[] = [];
  // Emitting a function adds those that it calls to the list.
  for (const routine of linker.routines)
    functions.push({ ...emitFunction(routine, linker), exported: exported.includes(routine) });
  const globals = GLOBALS.length - 1 + DEEPEST_LOOP;
  return encodeModule({ pages: pagesFor(lowered, threads), shared: threads > 1, globals, functions });
}
