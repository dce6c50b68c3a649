// Runs the tasks of a program, one after another.

import { matrixOf } from "../../../compiler/backends/tfjs/operands.ts";
import type { Environment, Tensorflow } from "../../../compiler/backends/tfjs/routine.ts";
import { Runner } from "../../../compiler/backends/tfjs/runner.ts";
import { type Buffer, type Node, sizeOf } from "../../../compiler/graph/node.ts";
import { capacitiesOf, type Program } from "../../../compiler/program.ts";
import type { Machine } from "../engine.ts";
import { normalDraws } from "../random.ts";
import type { Task } from "./plan.ts";
import { Storage, type Window } from "./storage.ts";

export class TfjsMachine<Name extends string> implements Machine<Name> {
  private readonly runner = new Runner();
  private readonly storage: Storage;
  private readonly indices = new Map<Node, number>();
  private disposed = false;

  constructor(
    private readonly tf: Tensorflow,
    private readonly program: Program<Name>,
    private readonly tasks: ReadonlyMap<string, readonly Task[]>,
    private readonly seed: number,
  ) {
    this.storage = new Storage(tf, this.runner, capacitiesOf(program));
  }

  run(procedure: Name, paths?: number): void {
    this.checkLive();
    const { paths: most, variable } = this.program[procedure];
    const count = paths ?? most;
    if (count !== most && !(variable && Number.isInteger(count) && count >= 1 && count < most)) {
      throw new Error(`${procedure} cannot run on ${count} paths`);
    }
    this.perform(this.tasks.get(procedure) as Task[], this.environment({ first: 0, paths: count }));
  }

  write(buffer: Buffer, data: ArrayLike<number>, slot?: number): void {
    this.checkLive();
    this.storage.write(buffer, data, slot);
  }

  read(buffer: Buffer, slot?: number, paths?: number): Float32Array {
    this.checkLive();
    const data = this.storage.read(buffer, slot);
    return paths === undefined ? data : data.subarray(0, paths * sizeOf(buffer.shape));
  }

  dispose(): void {
    this.disposed = true;
    this.storage.dispose();
    this.runner.clear();
  }

  private checkLive(): void {
    if (this.disposed) throw new Error("the machine has been disposed");
  }

  private environment(window: Window): Environment & Window {
    const { first, paths } = window;
    return {
      first,
      paths,
      symbol: (node) => {
        const index = this.indices.get(node);
        if (index === undefined) throw new Error(`no value for ${node.op === "symbol" ? node.name : node.op}`);
        return index;
      },
      load: (buffer, slot) => this.storage.load(buffer, slot, window),
      normal: (channel, stream, step, count) =>
        matrixOf(this.tf, normalDraws({ seed: this.seed, channel, stream, step }, paths, count, first), paths, count),
    };
  }

  private perform(tasks: readonly Task[], environment: Environment & Window): void {
    for (const task of tasks) {
      if (task.kind === "assign") {
        const values = this.runner.run(task.routine, environment);
        for (const [at, target] of task.targets.entries()) {
          this.storage.store(target, values[2 * at] as number, values[2 * at + 1], environment);
        }
      } else if (task.kind === "loop") {
        const [count] = this.runner.run(task.count, environment) as number[];
        for (let index = 0; index + 1 <= count; index++) {
          this.indices.set(task.index, index);
          this.perform(task.body, environment);
        }
      } else this.performInChunks(task, environment.paths);
    }
  }

  private performInChunks({ chunk, sums, locals, body }: Extract<Task, { kind: "paths" }>, paths: number): void {
    const { storage } = this;
    for (const buffer of sums) storage.clear(buffer);
    for (let first = 0; first < paths; first += chunk) {
      const earlier = sums.map((buffer) => storage.take(buffer));
      this.perform(body, this.environment({ first, paths: Math.min(chunk, paths - first) }));
      for (const [at, buffer] of sums.entries()) storage.add(buffer, earlier[at]);
      for (const buffer of locals) storage.clear(buffer);
    }
  }
}
