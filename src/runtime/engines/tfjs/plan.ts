// Lowers each statement of a program once, and decides how many paths to take at a time.

import { lower } from "../../../compiler/backends/tfjs/lower.ts";
import { peakElements, type Routine, type Tensorflow } from "../../../compiler/backends/tfjs/routine.ts";
import { type Buffer, type Node, sizeOf } from "../../../compiler/graph/node.ts";
import { buffersOf, type Statement } from "../../../compiler/program.ts";

export type Task =
  /** The routine gives a slot and a value for each target in turn. */
  | { readonly kind: "assign"; readonly routine: Routine; readonly targets: readonly Buffer[] }
  | { readonly kind: "loop"; readonly count: Routine; readonly index: Node; readonly body: readonly Task[] }
  | {
      readonly kind: "paths";
      /** Paths at a time: all of them, unless they would need too much memory. */
      readonly chunk: number;
      readonly sums: readonly Buffer[];
      readonly locals: readonly Buffer[];
      readonly body: readonly Task[];
    };

/** The most elements that tasks need at once on `paths` paths, besides the buffers that outlive them. */
export function workingElements(tasks: readonly Task[], paths: number): number {
  const needs = tasks.map((task) => {
    if (task.kind === "assign") return peakElements(task.routine, paths);
    if (task.kind === "loop") return Math.max(peakElements(task.count, paths), workingElements(task.body, paths));
    const taken = Math.min(task.chunk, paths);
    const locals = task.locals.reduce((size, { shape, slots }) => size + slots * sizeOf(shape), 0);
    return taken * locals + workingElements(task.body, taken);
  });
  return needs.reduce((most, need) => Math.max(most, need), 0);
}

/** `budget` is the number of elements that the paths in hand should stay within. */
export function planTasks(tf: Tensorflow, body: readonly Statement[], paths: number, budget: number): Task[] {
  return body.map((statement): Task => {
    if (statement.kind === "assign") {
      const outputs = statement.writes.flatMap(({ buffer, slot, value }) => [
        { node: slot, path: false },
        { node: value, path: buffer.scope !== "shared" },
      ]);
      return { kind: "assign", routine: lower(tf, outputs), targets: statement.writes.map(({ buffer }) => buffer) };
    }
    const inner = planTasks(tf, statement.body, paths, budget);
    if (statement.kind === "loop") {
      const count = lower(tf, [{ node: statement.count, path: false }]);
      return { kind: "loop", count, index: statement.index, body: inner };
    }
    const { block, sums } = statement;
    const locals = [...buffersOf(statement.body)].filter(({ scope }) => scope === "local");
    const whole: Task = { kind: "paths", chunk: paths, sums, locals, body: inner };
    const perPath = (workingElements([whole], paths) - workingElements([whole], 0)) / paths;
    return { ...whole, chunk: Math.min(paths, block * Math.max(1, Math.floor(budget / perPath / block))) };
  });
}
