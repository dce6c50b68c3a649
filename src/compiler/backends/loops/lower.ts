// Lowers a program to the loop IR. Each assignment goes through these passes:
//   tasks.ts     which nodes are stored; this comes first, since it fixes what depends on what
//   schedule.ts  which tasks share a loop, and in what order
//   storage.ts   where stored nodes live, which follows from when they are used
//   prefetch.ts  what each matrix product fetches for the loops after it
//   nests.ts, kernels.ts  the statements
// The result holds numbers and our own names only, never text from a problem file.
import type { Buffer } from "../../graph/node.ts";
import * as P from "../../program.ts";
import { Arena, Layout, type Place, type Table } from "../schedule/layout.ts";
import { isKernel, schedule } from "../schedule/schedule.ts";
import { assignStorage } from "../schedule/storage.ts";
import { findTasks } from "../schedule/tasks.ts";
import * as L from "./build.ts";
import { DEEPEST_LOOP, type Expression, type Routine, type Statement, type Variable } from "./ir.ts";
import { lowerKernel } from "./kernels.ts";
import { ADD_BLOCKS } from "./library/sums.ts";
import { lowerNest } from "./nests.ts";
import { lowerClaims, planFetches } from "./prefetch.ts";
import { PATHS_IN_HAND, type Scope, VECTOR, VECTORS } from "./scope.ts";

/** What the host needs to know to run a compiled program. */
export interface Manifest {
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

export interface Lowered {
  /** Runs the procedure whose number it is given. */
  readonly main: Routine;
  /** The offset of the table of scalar constants. */
  readonly scalars: number;
  readonly manifest: Manifest;
}

/** Unused floats after each thread's scratch. Hardware prefetching would otherwise take lines from the next thread. */
const MOAT = 2 ** 14;

class Lowering {
  scratch = 0;
  parallelism = 1;
  private count = 0;

  constructor(readonly layout: Layout) {}

  private task(name: string, number: Variable, body: readonly Statement[]): Routine {
    return { name: `${name}${this.count++}`, role: "control", parameters: [number], body };
  }

  private assignment(writes: readonly P.Write[], scope: Scope): Statement {
    const tasks = findTasks(writes);
    const plan = schedule(tasks);
    const storage = assignStorage(tasks, plan, scope.paths);
    this.scratch = Math.max(this.scratch, scope.reserved + storage.floats);
    const fetches = planFetches(plan, storage, scope.paths);
    const stages = plan.stages.flatMap(({ byVector, groups }) => {
      const statements = groups.flatMap((group) =>
        isKernel(group.tasks[0])
          ? lowerKernel(group.tasks[0], scope, storage, fetches.get(group.tasks[0]))
          : lowerNest(group, scope, storage),
      );
      return byVector && statements.length > 0 ? L.countUp(VECTOR, VECTORS, statements) : statements;
    });
    const body = [
      L.define(PATHS_IN_HAND, scope.fixed ? scope.paths : L.PATHS),
      L.define(VECTORS, L.divideUp(PATHS_IN_HAND, L.LANES)),
      ...lowerClaims(tasks.writes, scope, storage),
      ...stages,
    ];
    return L.run({ name: `assign${this.count++}`, role: "assignment", parameters: [], body });
  }

  /** Statements that compute a loop's count, and the expression that then holds it. */
  private countOf({ count }: P.Statement & { kind: "loop" }, scope: Scope): [Statement[], Expression] {
    if (count.op === "const") return [[], L.int(count.data[0])];
    // The count goes to a shared buffer that lives in this thread's scratch.
    const holder = P.buffer("count", "shared", []);
    const locals = new Map([...scope.locals, [holder, { offset: scope.reserved, stride: P.LANES, paths: 0 }]]);
    const call = this.assignment([P.write(holder, count)], { ...scope, locals, reserved: scope.reserved + P.LANES });
    const rounds = L.variable("int", "rounds");
    return [[call, L.define(rounds, L.firstLane(L.load(L.element("float", L.SCRATCH, scope.reserved))))], rounds];
  }

  private loop(statement: P.Statement & { kind: "loop" }, scope: Scope): Statement[] {
    const depth = scope.loops.length;
    if (depth >= DEEPEST_LOOP) throw new Error("loops are nested too deeply");
    const [prepare, count] = this.countOf(statement, scope);
    const round = L.variable("int", "round");
    const inner = this.body(statement.body, { ...scope, loops: [...scope.loops, statement.index] });
    const body = [L.set(L.loopIndex(depth), round), ...inner];
    if (!statement.parallel) return [...prepare, L.countUp(round, count, body)];
    this.parallelism = Math.max(this.parallelism, count.kind === "constant" ? count.value : Number.POSITIVE_INFINITY);
    return [...prepare, { kind: "parallel", task: this.task("rounds", round, body), count }];
  }

  private blocks(statement: P.Statement & { kind: "paths" }, scope: Scope): Statement[] {
    const paths = Math.min(statement.block, scope.paths);
    const most = Math.ceil(scope.paths / statement.block);
    this.parallelism = Math.max(this.parallelism, most);
    const [own, copy] = [new Arena(), new Arena()];
    const used = [...P.buffersOf(statement.body)].filter((buffer) => buffer.scope === "local");
    const locals = new Map(used.map((buffer) => [buffer, own.place(buffer, paths)]));
    const sums = new Map(statement.sums.map((buffer) => [buffer, copy.place(buffer, 0)]));
    const sumFloats = copy.size;
    copy.take(Math.min(copy.size, MOAT));
    const copies = L.add(L.MEMORY, this.layout.arena.take(most * copy.size));
    const fixed = scope.multipleOf % paths === 0;
    const block = L.variable("int", "block");
    const start = L.mul(block, statement.block);
    const task = this.task("blocks", block, [
      L.set(L.FIRST, L.div(start, L.LANES)),
      L.set(L.PATHS, L.smaller(L.sub(L.PATHS, start), statement.block)),
      L.set(L.SUMS, L.add(copies, L.mul(block, copy.size))),
      { kind: "kernel", name: "clear", args: [L.SUMS, L.int(sumFloats)] },
      ...this.body(statement.body, { ...scope, paths, fixed, locals, sums, reserved: own.size, inBlock: true }),
    ]);
    const count = L.divideUp(L.PATHS, statement.block);
    const additions = [...sums].map(([buffer, { offset, stride }]) => {
      const out = L.add(L.MEMORY, this.layout.places.get(buffer)?.offset as number);
      return L.run(ADD_BLOCKS, out, L.add(copies, offset), count, stride * buffer.slots, copy.size);
    });
    return [{ kind: "parallel", task, count }, ...additions];
  }

  body(statements: readonly P.Statement[], scope: Scope): Statement[] {
    return statements.flatMap((statement) => {
      if (statement.kind === "assign") return this.assignment(statement.writes, scope);
      return statement.kind === "loop" ? this.loop(statement, scope) : this.blocks(statement, scope);
    });
  }
}

export function lowerProgram(program: P.Program): Lowered {
  const layout = new Layout(program);
  const lowering = new Lowering(layout);
  const chosen = L.variable("int", "procedure");
  const cases = Object.values(program).map(({ paths, variable, body, ...procedure }, number) => {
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
    return L.when(L.eq(chosen, number), lowering.body(body, scope));
  });
  const scalars = layout.finish();
  const { places, tables, arena } = layout;
  return {
    main: { name: "run_procedure", role: "control", parameters: [chosen], body: cases },
    scalars,
    manifest: {
      procedures: Object.keys(program),
      places,
      tables,
      floats: arena.size,
      gaps: arena.gaps,
      scratch: lowering.scratch + MOAT,
      parallelism: lowering.parallelism,
    },
  };
}
