// Lowers the tasks that are one call each: sums of rows, normal draws and matrix products.
import { sizeOf } from "../../graph/node.ts";
import type { Storage } from "../schedule/storage.ts";
import { summedRows, type Task } from "../schedule/tasks.ts";
import * as L from "./build.ts";
import { Expressions } from "./expressions.ts";
import { SCALAR } from "./indexing.ts";
import type { Statement } from "./ir.ts";
import { DRAW_NORMALS } from "./library/random.ts";
import { ADD_ROWS } from "./library/sums.ts";
import type { Fetch } from "./prefetch.ts";
import { PATHS_IN_HAND, type Scope, VECTOR } from "./scope.ts";

export function lowerKernel(task: Task, scope: Scope, storage: Storage, fetches: readonly Fetch[] = []): Statement {
  const code = new Expressions(scope, storage);
  const after = (call: Statement): Statement => L.block([...code.prologue, call]);
  const { node } = task;
  const matrix = summedRows(node);
  if (matrix) {
    const [rows, columns] = matrix.shape;
    return after(L.run(ADD_ROWS, code.address(node), code.address(matrix), rows, columns, columns));
  }
  const [a, b] = node.args;
  if (node.op === "normal") {
    const { base, index } = code.element(node, SCALAR);
    const key = [...L.SEED, node.channel, code.whole(a), code.whole(b), L.mul(L.add(L.FIRST, VECTOR), L.LANES)];
    return after(L.run(DRAW_NORMALS, L.add(base, L.mul(index, L.LANES)), node.shape[0], ...key));
  }
  const operands = {
    out: code.address(node),
    a: code.address(a),
    b: code.address(b),
    inputs: b.shape[b.shape.length - 1],
    group: sizeOf(b.shape.slice(0, -1)),
    paths: scope.fixed ? L.int(scope.paths) : PATHS_IN_HAND,
    ahead: fetches.map(({ buffer, slot, floats }) => ({ address: code.slot(buffer, slot), floats })),
  };
  if (node.op === "matvec") {
    return after({
      kind: "matvec",
      ...operands,
      outputs: node.shape[node.shape.length - 1],
      transposed: node.transposed,
    });
  }
  const panel = code.scratch(storage.workspaces.get(task) as number);
  return after({ kind: "outer", ...operands, outputs: node.shape[0], panel });
}
