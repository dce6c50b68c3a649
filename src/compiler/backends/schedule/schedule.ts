// Fuses tasks into loops and puts the loops in order.
//
// Stages come in threes: work that all paths share; one loop over the vectors of paths, holding many small loops; and
// kernels that need every vector at once. Each task joins the earliest loop of its shape that its inputs allow.
import { type Buffer, type Node, type Shape, sameShape } from "../../graph/node.ts";
import { domainOf, hasPaths, loadsOf, type Task, type Tasks } from "./tasks.ts";

const SHARED = 0;
const BY_VECTOR = 1;
const ACROSS_VECTORS = 2;

/** One loop nest, or one call of a kernel. */
export interface Group {
  readonly stage: number;
  /** Its place within the stage. */
  readonly rank: number;
  readonly domain: Shape;
  readonly tasks: Task[];
}

export interface Stage {
  readonly byVector: boolean;
  readonly groups: readonly Group[];
}

export interface Schedule {
  readonly stages: readonly Stage[];
  readonly groupOf: ReadonlyMap<Task, Group>;
}

/** A task must come after a group, or may be in it if `joinable`. */
interface Constraint {
  readonly group: Group;
  readonly joinable: boolean;
}

export function isKernel(task: Task): boolean {
  return task.kind === "normal" || task.kind === "rows" || task.kind === "matvec" || task.kind === "outer";
}

function phaseOf(task: Task): number {
  if (task.kind === "matvec" || task.kind === "outer" || task.kind === "pathsum") return ACROSS_VECTORS;
  return hasPaths(task) ? BY_VECTOR : SHARED;
}

function canShareLoop(task: Task, group: Group): boolean {
  const [member] = group.tasks;
  return !isKernel(task) && !isKernel(member) && task.flat === member.flat && sameShape(domainOf(task), group.domain);
}

function place(task: Task, constraints: readonly Constraint[], stages: Group[][]): Group {
  const earliest = constraints.reduce((latest, { group }) => Math.max(latest, group.stage), 0);
  const stage = earliest + ((phaseOf(task) - (earliest % 3) + 3) % 3);
  while (stages.length <= stage) stages.push([]);
  const groups = stages[stage];
  let first = 0;
  for (const { group, joinable } of constraints) {
    if (group.stage === stage) first = Math.max(first, group.rank + (joinable ? 0 : 1));
  }
  let group = groups.slice(first).find((candidate) => canShareLoop(task, candidate));
  if (group === undefined) {
    group = { stage, rank: groups.length, domain: domainOf(task), tasks: [] };
    groups.push(group);
  }
  group.tasks.push(task);
  return group;
}

export function schedule({ tasks, stored, writes }: Tasks): Schedule {
  const stages: Group[][] = [];
  const groupOf = new Map<Task, Group>();
  const producers = new Map<Node, Task[]>();
  const consumed = new Set<Node>();
  for (const task of tasks) {
    if (task.kind !== "store") for (const { node } of task.inputs) if (node !== task.node) consumed.add(node);
    if (task.write) consumed.add(task.write.slot);
  }

  /** A buffer is overwritten only after every read of it, and after the writes that were listed earlier. */
  const afterUsesOf = (buffer: Buffer): Constraint[] =>
    [...groupOf].flatMap(([other, group]) => [
      ...loadsOf(other, buffer, stored).map(({ aligned }) => ({ group, joinable: aligned })),
      ...(other.write?.buffer === buffer ? [{ group, joinable: true }] : []),
    ]);

  for (const task of tasks) {
    const constraints = task.inputs.flatMap(({ node, aligned }) =>
      (producers.get(node) ?? []).map((producer) => ({
        group: groupOf.get(producer) as Group,
        joinable: aligned && producer.kind === "map",
      })),
    );
    const destination = task.write ?? writes.find(({ value }) => value === task.node && !consumed.has(value));
    if (destination && (task.write || task.kind === "map")) constraints.push(...afterUsesOf(destination.buffer));
    groupOf.set(task, place(task, constraints, stages));
    if (!task.write) producers.set(task.node, [...(producers.get(task.node) ?? []), task]);
  }
  const all = stages.map((groups, stage) => ({ byVector: stage % 3 === BY_VECTOR, groups }));
  return { stages: all.filter(({ groups }) => groups.length > 0), groupOf };
}
