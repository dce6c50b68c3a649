// Turns a program into C. Each assignment goes through these passes:
//   tasks.ts     which nodes are stored; this comes first, since it fixes what depends on what
//   schedule.ts  which tasks share a loop, and in what order
//   storage.ts   where stored nodes live, which follows from when they are used
//   prefetch.ts  what each matrix product fetches for the loops after it
//   loops.ts, kernels.ts  the text
// The source holds numbers and our own names only, never text from a problem file.
import type { Buffer } from "../../graph/node.ts";
import * as P from "../../program.ts";
import { Arena, Layout, type Place, type Table } from "../schedule/layout.ts";
import { isKernel, schedule } from "../schedule/schedule.ts";
import { assignStorage } from "../schedule/storage.ts";
import { findTasks } from "../schedule/tasks.ts";
import type { Scope } from "./expressions.ts";
import { Kernels } from "./kernels.ts";
import { block, overVectors, printLoops } from "./loops.ts";
import { planFetches, printClaims } from "./prefetch.ts";

export interface Generated {
  readonly source: string;
  /** In the order of their numbers. */
  readonly procedures: readonly string[];
  readonly places: ReadonlyMap<Buffer, Place>;
  readonly tables: readonly Table[];
  /** Floats of memory in all, and of scratch for each thread. */
  readonly floats: number;
  readonly scratch: number;
  /** Offsets of the unused gaps between buffers. */
  readonly gaps: readonly number[];
  /** The most threads that could have work at once. */
  readonly parallelism: number;
}

/** Unused floats after each thread's scratch. Hardware prefetching would otherwise take lines from the next thread. */
const MOAT = 2 ** 14;
/** As in machine.h. */
const DEEPEST_LOOP = 8;

class Generator {
  readonly kernels = new Kernels();
  readonly functions: string[] = [];
  scratch = 0;
  parallelism = 1;
  private count = 0;

  constructor(readonly layout: Layout) {}

  private define(kind: string, parameters: string, lines: readonly string[]): string {
    const name = `${kind}${this.count++}`;
    this.functions.push(...block(`static __attribute__((noinline)) void ${name}(${parameters})`, lines), "");
    return name;
  }

  private assignment(writes: readonly P.Write[], scope: Scope): string {
    const tasks = findTasks(writes);
    const plan = schedule(tasks);
    const storage = assignStorage(tasks, plan, scope.paths);
    this.scratch = Math.max(this.scratch, scope.reserved + storage.floats);
    const fetches = planFetches(plan, storage, scope.paths);
    const stages = plan.stages.flatMap(({ byVector, groups }) => {
      const lines = groups.flatMap((group) =>
        isKernel(group.tasks[0])
          ? this.kernels.print(group.tasks[0], scope, storage, fetches.get(group.tasks[0]))
          : printLoops(group, scope, storage),
      );
      return byVector && lines.length > 0 ? overVectors(lines) : lines;
    });
    const name = this.define("assign", "const Frame *restrict frame", [
      "float *const memory = frame->machine->memory, *const scratch = frame->scratch;",
      "const float *const scalars = memory + SCALARS;",
      `const long paths = ${scope.fixed ? scope.paths : "frame->paths"}, vectors = (paths + W - 1) / W;`,
      ...printClaims(tasks.writes, scope, storage),
      ...stages,
    ]);
    return `${name}(frame);`;
  }

  /** Code that computes a loop's count, and the C expression that then holds it. */
  private countOf({ count }: P.Statement & { kind: "loop" }, scope: Scope): [string[], string] {
    if (count.op === "const") return [[], `${count.data[0]}`];
    // The count goes to a shared buffer that lives in this thread's scratch.
    const holder = P.buffer("count", "shared", []);
    const locals = new Map([...scope.locals, [holder, { offset: scope.reserved, stride: P.LANES, paths: 0 }]]);
    const call = this.assignment([P.write(holder, count)], { ...scope, locals, reserved: scope.reserved + P.LANES });
    return [[call], `(long)frame->scratch[${scope.reserved}]`];
  }

  private loop(statement: P.Statement & { kind: "loop" }, scope: Scope): string[] {
    const depth = scope.loops.length;
    if (depth >= DEEPEST_LOOP) throw new Error("loops are nested too deeply");
    const [prepare, count] = this.countOf(statement, scope);
    const body = this.body(statement.body, { ...scope, loops: [...scope.loops, statement.index] });
    const round = [`frame->index[${depth}] = round;`, ...body];
    if (!statement.parallel) {
      return [...prepare, ...block(`for (long round = 0, count = ${count}; round < count; round++)`, round)];
    }
    const rounds = statement.count.op === "const" ? statement.count.data[0] : Number.POSITIVE_INFINITY;
    this.parallelism = Math.max(this.parallelism, rounds);
    return [...prepare, `in_parallel(frame, ${this.define("round", "Frame *frame, long round", round)}, ${count});`];
  }

  private blocks(statement: P.Statement & { kind: "paths" }, scope: Scope): string[] {
    const paths = Math.min(statement.block, scope.paths);
    const most = Math.ceil(scope.paths / statement.block);
    this.parallelism = Math.max(this.parallelism, most);
    const [own, copy] = [new Arena(), new Arena()];
    const used = [...P.buffersOf(statement.body)].filter((buffer) => buffer.scope === "local");
    const locals = new Map(used.map((buffer) => [buffer, own.place(buffer, paths)]));
    const sums = new Map(statement.sums.map((buffer) => [buffer, copy.place(buffer, 0)]));
    const sumFloats = copy.size;
    copy.take(Math.min(copy.size, MOAT));
    const copies = `frame->machine->memory + ${this.layout.arena.take(most * copy.size)}`;
    const fixed = scope.multipleOf % paths === 0;
    const task = this.define("block", "Frame *frame, long block", [
      `enter_block(frame, block, ${statement.block}, ${copies} + block * ${copy.size}, ${sumFloats});`,
      ...this.body(statement.body, { ...scope, paths, fixed, locals, sums, reserved: own.size, inBlock: true }),
    ]);
    const count = `(frame->paths + ${statement.block - 1}) / ${statement.block}`;
    const additions = [...sums].map(([buffer, { offset, stride }]) => {
      const out = `frame->machine->memory + ${this.layout.places.get(buffer)?.offset}`;
      return `add_blocks(${out}, ${copies} + ${offset}, ${stride * buffer.slots}, ${copy.size}, ${count});`;
    });
    return [`in_parallel(frame, ${task}, ${count});`, ...additions];
  }

  body(statements: readonly P.Statement[], scope: Scope): string[] {
    return statements.flatMap((statement) => {
      if (statement.kind === "assign") return this.assignment(statement.writes, scope);
      return statement.kind === "loop" ? this.loop(statement, scope) : this.blocks(statement, scope);
    });
  }
}

export function generateC(program: P.Program): Generated {
  const layout = new Layout(program);
  const generator = new Generator(layout);
  const cases = Object.values(program).flatMap(({ paths, variable, body, ...procedure }, number) => {
    const multipleOf = variable ? (procedure.multipleOf ?? 1) : paths;
    const scope = {
      layout,
      loops: [],
      paths,
      fixed: !variable,
      multipleOf,
      locals: new Map(),
      sums: new Map(),
      reserved: 0,
    };
    return block(`if (procedure == ${number})`, generator.body(body, scope));
  });
  const source = [
    // With quotes, a file of that name in the user's own folder would be found first.
    "#include <machine.h>",
    "",
    `#define SCALARS ${layout.finish()}`,
    "",
    ...generator.kernels.definitions,
    ...generator.functions,
    ...block("static void run_procedure(Frame *frame, int procedure)", cases),
    "",
  ].join("\n");
  const { places, tables, arena } = layout;
  const { parallelism } = generator;
  const scratch = generator.scratch + MOAT;
  return {
    source,
    procedures: Object.keys(program),
    places,
    tables,
    floats: arena.size,
    gaps: arena.gaps,
    scratch,
    parallelism,
  };
}
