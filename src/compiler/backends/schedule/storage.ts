// Gives each stored node a home: a register, the buffer that it is bound for, or scratch memory that is reused.
import { type Node, sizeOf } from "../../graph/node.ts";
import { LANES, type Write } from "../../program.ts";
import { padded } from "./layout.ts";
import type { Group, Schedule } from "./schedule.ts";
import { isPlainSlot, loadsOf, summedRows, type Task, type Tasks } from "./tasks.ts";

export type Home =
  /** It is used only inside the loop that makes it. */
  | { readonly kind: "register" }
  | { readonly kind: "buffer"; readonly write: Write }
  /** With `oneVector`, it lives within one pass of a loop over vectors, so each pass uses the same memory. */
  | { readonly kind: "scratch"; readonly offset: number; readonly oneVector: boolean };

export interface Storage {
  readonly homes: ReadonlyMap<Node, Home>;
  /** Offsets of the working memory that the `outer` and `pathsum` kernels need. */
  readonly workspaces: ReadonlyMap<Task, number>;
  readonly floats: number;
}

/** A piece of scratch, in use from one group to another, counted through the whole schedule. */
interface Lease {
  readonly from: number;
  readonly to: number;
  readonly floats: number;
  readonly grant: (offset: number) => void;
}

/** The widest panel of the `outer` kernel, in floats. */
const PANEL = 4 * LANES;

/** First fit, in order of first use. Returns the floats used. */
function grantAll(leases: Lease[]): number {
  let live: { offset: number; end: number; to: number }[] = [];
  let size = 0;
  for (const lease of leases.sort((a, b) => a.from - b.from)) {
    live = live.filter(({ to }) => to >= lease.from).sort((a, b) => a.offset - b.offset);
    let offset = 0;
    for (const other of live) if (other.offset < offset + lease.floats) offset = Math.max(offset, other.end);
    live.push({ offset, end: offset + lease.floats, to: lease.to });
    size = Math.max(size, offset + lease.floats);
    lease.grant(offset);
  }
  return size;
}

/** The write whose buffer a node can be computed straight into: nothing else in the assignment touches that buffer. */
function directWrite(node: Node, { tasks, stored, writes }: Tasks): Write | undefined {
  // The `outer` kernel writes past its end, and `add_rows` reads past it.
  if (node.op === "outer" || tasks.some((task) => summedRows(task.node) === node)) return undefined;
  return writes.find(
    ({ buffer, slot, value }) =>
      value === node &&
      node.path === (buffer.scope !== "shared") &&
      isPlainSlot(slot) &&
      writes.filter((other) => other.buffer === buffer).length === 1 &&
      tasks.every((task) => loadsOf(task, buffer, stored).length === 0),
  );
}

function workspaceOf({ kind, node }: Task, paths: number): number {
  if (kind === "pathsum") return padded(sizeOf(node.shape)) * LANES;
  return kind === "outer" ? padded(paths) * sizeOf(node.args[0].shape.slice(0, -1)) * PANEL : 0;
}

export function assignStorage(all: Tasks, { stages, groupOf }: Schedule, paths: number): Storage {
  const times = new Map<Group, { at: number; stageStart: number; stageEnd: number }>();
  for (const { byVector, groups } of stages) {
    const start = times.size;
    for (const group of groups) {
      const at = times.size;
      // The groups of a loop over vectors take turns, so what outlives a pass is in use throughout the loop.
      times.set(group, { at, stageStart: byVector ? start : at, stageEnd: byVector ? start + groups.length - 1 : at });
    }
  }
  const groupsTouching = new Map<Node, Set<Group>>([...all.stored].map((node) => [node, new Set()]));
  const homes = new Map<Node, Home>();
  const workspaces = new Map<Task, number>();
  const leases: Lease[] = [];
  const mapped = new Set<Node>();
  for (const [task, group] of groupOf) {
    for (const node of [task.node, ...task.inputs.map((input) => input.node)]) groupsTouching.get(node)?.add(group);
    if (task.kind === "map") mapped.add(task.node);
    const floats = workspaceOf(task, paths);
    const at = times.get(group)?.at ?? 0;
    if (floats > 0) leases.push({ from: at, to: at, floats, grant: (offset) => workspaces.set(task, offset) });
  }

  for (const [node, groups] of groupsTouching) {
    const write = directWrite(node, all);
    if (write) homes.set(node, { kind: "buffer", write });
    else if (groups.size === 1 && mapped.has(node)) homes.set(node, { kind: "register" });
    else {
      const [{ stage }] = groups;
      const oneVector = node.path && node.op !== "matvec" && [...groups].every((group) => group.stage === stage);
      const spans = [...groups].flatMap((group) => times.get(group) ?? []);
      const size = sizeOf(node.shape);
      leases.push({
        from: Math.min(...spans.map((span) => (oneVector ? span.at : span.stageStart))),
        to: Math.max(...spans.map((span) => (oneVector ? span.at : span.stageEnd))),
        floats: node.path ? size * (oneVector ? LANES : padded(paths)) : padded(size) + LANES,
        grant: (offset) => homes.set(node, { kind: "scratch", offset, oneVector }),
      });
    }
  }
  return { homes, workspaces, floats: grantAll(leases) };
}
