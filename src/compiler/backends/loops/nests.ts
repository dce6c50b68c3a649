// Lowers one group of fused tasks to a loop nest.
import { type NodeOf, sizeOf } from "../../graph/node.ts";
import { REDUCE } from "../../graph/scalar.ts";
import { LANES } from "../../program.ts";
import type { Group } from "../schedule/schedule.ts";
import type { Storage } from "../schedule/storage.ts";
import { hasPaths, type Task } from "../schedule/tasks.ts";
import * as L from "./build.ts";
import { ARITHMETIC, Expressions, elementAt } from "./expressions.ts";
import { fromAxes, type Index } from "./indexing.ts";
import type { Expression, Statement, Variable } from "./ir.ts";
import { PATHS_IN_HAND, type Scope, VECTOR, VECTORS } from "./scope.ts";
import { named } from "./sharing.ts";

/** A reduction of at least this length keeps several running totals, so that each step need not wait for the last. */
const LONG_REDUCTION = 16;
const TOTALS = 4;
/** Longer loop bodies gain nothing from unrolling, and take longer to build. */
const LONGEST_UNROLLED_BODY = 16;

/** The statements that go round a nest's innermost loop and round the whole of it, besides the body. */
class Nest {
  readonly before: Statement[] = [];
  readonly enter: Statement[] = [];
  /** These end the body, after every load. */
  readonly stores: Statement[] = [];
  readonly leave: Statement[] = [];
  readonly after: Statement[] = [];
  readonly code: Expressions;
  readonly counters: readonly Variable[];
  readonly index: Index;

  constructor(
    private readonly group: Group,
    private readonly scope: Scope,
    private readonly storage: Storage,
  ) {
    const wide = group.tasks[0].flat;
    this.code = new Expressions(scope, storage);
    this.counters = (wide ? [0] : group.domain).map(() => L.variable("int", "i"));
    this.index = wide ? { axes: [], flat: this.counters[0], wide } : fromAxes(this.counters, group.domain);
  }

  add(task: Task): void {
    const { code, index } = this;
    const { node, source, write } = task;
    if (write) {
      const home = this.storage.homes.get(node);
      if (home?.kind === "buffer" && home.write === write) return;
      const target = elementAt(code.slot(write.buffer, write.slot), hasPaths(task), sizeOf(node.shape), index);
      this.stores.push(L.store(target, code.value(node, index)));
    } else if (task.kind === "map") {
      const value = code.make(node, index);
      if (this.storage.homes.get(node)?.kind !== "register")
        this.stores.push(L.store(code.element(node, index), value));
    } else if (task.kind === "part") {
      const target = code.element(node, { axes: [], flat: L.add(task.start, index.flat) });
      this.stores.push(L.store(target, code.value(source, index)));
    } else if (node.op === "scatter") {
      this.before.push(
        L.repeat("i", sizeOf(node.shape), (flat) => [L.store(code.element(node, { axes: [], flat }), 0)]),
      );
      const target = code.element(node, { axes: [], flat: code.lookup(node, index) });
      this.stores.push(L.store(target, code.value(source, index), true));
    } else if (node.op === "reduce") this.addReduction(node);
    else this.addPathSum(task);
  }

  private addReduction(node: NodeOf<"reduce">): void {
    const { step, start } = REDUCE[node.fn];
    const join = ARITHMETIC[step as keyof typeof ARITHMETIC];
    const length = (this.group.domain.at(-1) ?? 0) >= LONG_REDUCTION ? TOTALS : 1;
    const totals = Array.from({ length }, () => L.variable("floats", "total", true));
    this.enter.push(...totals.map((total) => L.define(total, start)));
    // The totals take turns: each step updates the first and sends it to the back.
    const turn: Statement[] = [];
    const next = [...totals.slice(1), named(turn, join(this.code.value(node.args[0], this.index), totals[0]), "next")];
    this.stores.push(L.block([...turn, ...totals.map((total, i) => L.set(total, next[i]))]));
    const target = this.code.element(node, fromAxes(this.index.axes.slice(0, -1), node.shape));
    const result = (totals as Expression[]).reduce((a, b) => named(this.leave, join(a, b), "e"));
    this.leave.push(L.store(target, result));
  }

  private addPathSum(task: Task): void {
    const lanes = this.code.scratch(this.storage.workspaces.get(task) as number);
    const value = this.code.value(task.source, this.index);
    const total = L.variable("floats", "total", true);
    const whole = this.scope.fixed && this.scope.paths % LANES === 0;
    const inHand = L.lanesBelow(L.sub(PATHS_IN_HAND, L.mul(VECTOR, L.LANES)));
    this.enter.push(L.define(total, 0));
    this.stores.push(L.set(total, L.add(total, whole ? value : L.keep(inHand, value))));
    this.leave.push(L.store(L.element("vector", lanes, this.index.flat), total));
    const args = [this.code.address(task.node), lanes, L.int(sizeOf(task.node.shape))];
    this.after.push({ kind: "kernel", name: "add_lanes", args });
  }

  statements(): Statement[] {
    if (this.stores.length === 0) return [];
    const { counters, group, index } = this;
    const { domain, tasks } = group;
    const body = [...this.code.body, ...this.stores];
    const unroll = body.length <= LONGEST_UNROLLED_BODY;
    const acrossPaths = tasks[0].kind === "pathsum";
    const outerAxes = index.wide ? [] : acrossPaths ? domain : domain.slice(0, -1);
    const last = outerAxes.length;
    let inner = body;
    if (index.wide) inner = [L.countUp(counters[0], sizeOf(domain), body, { step: L.LANES })];
    else if (acrossPaths) inner = [L.countUp(VECTOR, VECTORS, body, { unroll })];
    else if (domain.length > 0) inner = [L.countUp(counters[last], domain[last], body, { unroll })];
    const nest = outerAxes.reduceRight(
      (statements: Statement[], length, axis) => [L.countUp(counters[axis], length, statements)],
      [...this.enter, ...inner, ...this.leave],
    );
    return [L.block([...this.code.prologue, ...this.before, ...nest, ...this.after])];
  }
}

export function lowerNest(group: Group, scope: Scope, storage: Storage): Statement[] {
  const nest = new Nest(group, scope, storage);
  for (const task of group.tasks) nest.add(task);
  return nest.statements();
}
