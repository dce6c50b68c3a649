// Prints one group of fused tasks as a C loop nest.
import { type NodeOf, sizeOf } from "../../graph/node.ts";
import { REDUCE } from "../../graph/scalar.ts";
import type { Group } from "../schedule/schedule.ts";
import type { Storage } from "../schedule/storage.ts";
import { hasPaths, type Task } from "../schedule/tasks.ts";
import { Expressions, elementAt, type Scope } from "./expressions.ts";
import { fromAxes, type Index } from "./indexing.ts";

/** A reduction of at least this length keeps several running totals, so that each step need not wait for the last. */
const LONG_REDUCTION = 16;
const TOTALS = 4;
/** Longer loop bodies gain nothing from unrolling, and take longer to build. */
const LONGEST_UNROLLED_BODY = 16;

const STARTS = { sum: "0", prod: "1", min: "INFINITE", max: "-INFINITE" };

export function block(head: string, lines: readonly string[]): string[] {
  return [`${head}${head && " "}{`, ...lines.map((line) => `  ${line}`), "}"];
}

function countUp(name: string, limit: number | string, lines: readonly string[], step = "++"): string[] {
  return block(`for (long ${name} = 0; ${name} < ${limit}; ${name}${step})`, lines);
}

export function overVectors(lines: readonly string[]): string[] {
  return countUp("v", "vectors", lines);
}

/** The lines that go round a nest's innermost loop and round the whole of it, besides the body. */
class Nest {
  readonly before: string[] = [];
  readonly enter: string[] = [];
  /** These end the body, after every load. */
  readonly stores: string[] = [];
  readonly leave: string[] = [];
  readonly after: string[] = [];
  readonly code: Expressions;
  readonly index: Index;

  constructor(
    private readonly group: Group,
    private readonly scope: Scope,
    private readonly storage: Storage,
  ) {
    this.code = new Expressions(scope, storage);
    const axes = group.domain.map((_, axis) => `i${axis}`);
    this.index = group.tasks[0].flat ? { axes: [], flat: "i", wide: true } : fromAxes(axes, group.domain);
  }

  add(task: Task, number: number): void {
    const { code, index } = this;
    const { node, source, write } = task;
    // A shared value repeats in every lane, so one lane is stored.
    const lane = hasPaths(task) || index.wide ? "" : "[0]";
    if (write) {
      const home = this.storage.homes.get(node);
      if (home?.kind === "buffer" && home.write === write) return;
      const target = elementAt(code.slot(write.buffer, write.slot), hasPaths(task) ? sizeOf(node.shape) : 0, index);
      this.stores.push(`${target} = ${code.value(node, index)}${lane};`);
    } else if (task.kind === "map") {
      const value = code.make(node, index);
      const kept = this.storage.homes.get(node)?.kind !== "register";
      if (kept) this.stores.push(`${code.element(node, index)} = ${value}${lane};`);
    } else if (task.kind === "part") {
      const target = code.element(node, { axes: [], flat: `${task.start} + ${index.flat}` });
      this.stores.push(`${target} = ${code.value(source, index)}${lane};`);
    } else if (node.op === "scatter") {
      const size = sizeOf(node.shape);
      this.before.push(...countUp("i", size, [`${code.element(node, { axes: [], flat: "i" })} = splat(0)${lane};`]));
      const target = code.element(node, { axes: [], flat: code.lookup(node, index) });
      this.stores.push(`${target} += ${code.value(source, index)}${lane};`);
    } else if (node.op === "reduce") this.addReduction(node, `total${number}`, lane);
    else this.addPathSum(task, `total${number}`);
  }

  private addReduction(node: NodeOf<"reduce">, name: string, lane: string): void {
    const { step } = REDUCE[node.fn];
    const join = (a: string, b: string): string =>
      step === "add" ? `${a} + ${b}` : step === "mul" ? `${a} * ${b}` : `v_${step}(${a}, ${b})`;
    const count = (this.group.domain.at(-1) ?? 0) >= LONG_REDUCTION ? TOTALS : 1;
    const totals = Array.from({ length: count }, (_, i) => `${name}_${i}`);
    this.enter.push(`vf ${totals.map((total) => `${total} = splat(${STARTS[node.fn]})`).join(", ")};`);
    // The totals take turns: each step updates the first and sends it to the back.
    const next = [...totals.slice(1), "next"];
    const rotation = totals.map((total, i) => `${total} = ${next[i]};`).join(" ");
    this.stores.push(`{ const vf next = ${join(this.code.value(node.args[0], this.index), totals[0])}; ${rotation} }`);
    const target = this.code.element(node, fromAxes(this.index.axes.slice(0, -1), node.shape));
    this.leave.push(`${target} = (${totals.reduce(join)})${lane};`);
  }

  private addPathSum(task: Task, name: string): void {
    const lanes = `(vf *)(${this.code.scratch(this.storage.workspaces.get(task) as number)})`;
    const value = this.code.value(task.source, this.index);
    const whole = this.scope.fixed && this.scope.paths % 16 === 0;
    this.enter.push(`vf ${name} = splat(0);`);
    this.stores.push(`${name} += ${whole ? value : `keep(lane_numbers() < (int32_t)(paths - v * W), ${value})`};`);
    this.leave.push(`(${lanes})[${this.index.flat}] = ${name};`);
    this.after.push(`add_lanes(${this.code.address(task.node)}, ${lanes}, ${sizeOf(task.node.shape)});`);
  }

  print(): string[] {
    if (this.stores.length === 0) return [];
    const { domain, tasks } = this.group;
    const body = [...this.code.body, ...this.stores];
    const unroll = body.length <= LONGEST_UNROLLED_BODY ? ['_Pragma("GCC unroll 4")'] : [];
    const acrossPaths = tasks[0].kind === "pathsum";
    const outerAxes = this.index.wide ? [] : acrossPaths ? domain : domain.slice(0, -1);
    let inner = body;
    if (this.index.wide) inner = countUp("i", sizeOf(domain), body, " += W");
    else if (acrossPaths) inner = [...unroll, ...overVectors(body)];
    else if (domain.length > 0) inner = [...unroll, ...countUp(`i${outerAxes.length}`, domain[outerAxes.length], body)];
    const nest = outerAxes.reduceRight(
      (lines: string[], length, axis) => countUp(`i${axis}`, length, lines),
      [...this.enter, ...inner, ...this.leave],
    );
    return block("", [...this.code.prologue, ...this.before, ...nest, ...this.after]);
  }
}

export function printLoops(group: Group, scope: Scope, storage: Storage): string[] {
  const nest = new Nest(group, scope, storage);
  for (const [number, task] of group.tasks.entries()) nest.add(task, number);
  return nest.print();
}
