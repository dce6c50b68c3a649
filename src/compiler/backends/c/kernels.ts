// Prints calls of the fixed kernels, and one wrapper with constant sizes for each shape of product.
import { sizeOf } from "../../graph/node.ts";
import type { Storage } from "../schedule/storage.ts";
import { summedRows, type Task } from "../schedule/tasks.ts";
import { Expressions, type Scope } from "./expressions.ts";
import { SCALAR } from "./indexing.ts";
import { block } from "./loops.ts";
import type { Fetch } from "./prefetch.ts";

export class Kernels {
  readonly definitions: string[] = [];
  private readonly names = new Map<string, string>();

  private wrapper(parameters: string, call: string): string {
    let name = this.names.get(call);
    if (name === undefined) {
      name = `product${this.names.size}`;
      this.names.set(call, name);
      this.definitions.push(...block(`static __attribute__((noinline)) void ${name}(${parameters})`, [call]), "");
    }
    return name;
  }

  print(task: Task, scope: Scope, storage: Storage, fetches: readonly Fetch[] = []): string[] {
    const code = new Expressions(scope, storage);
    const { node } = task;
    const matrix = summedRows(node);
    if (matrix) {
      const sum = `add_rows(${code.address(node)}, ${code.address(matrix)}, ${matrix.shape.join(", ")});`;
      return block("", [...code.prologue, sum]);
    }
    const [a, b] = node.args;
    const paths = scope.fixed ? `${scope.paths}` : "paths";
    const group = sizeOf(b.shape.slice(0, -1));
    const inputs = b.shape[b.shape.length - 1];
    const pointers = fetches.map((_, i) => `, const void *ahead${i}`).join("");
    const ahead = `(Ahead){{${fetches.map((_, i) => `ahead${i}`).join(", ")}}, {${fetches.map(({ floats }) => 4 * floats).join(", ")}}}`;
    const rest = ["paths", ...fetches.map(({ buffer, slot }) => code.slot(buffer, slot))].join(", ");
    let call: string;
    if (node.op === "normal") {
      const key = `frame->machine->seed, ${node.channel}, ${code.whole(a)}, ${code.whole(b)}, (frame->first + v) * W`;
      call = `draw_normals(&${code.element(node, SCALAR)}, ${node.shape[0]}, ${key});`;
    } else if (node.op === "matvec") {
      const outputs = node.shape[node.shape.length - 1];
      const strides = node.transposed ? `1, ${outputs}` : `${inputs}, 1`;
      const name = this.wrapper(
        `vf *out, const float *a, const vf *x, long paths${pointers}`,
        `matvec(out, a, x, ${outputs}, ${inputs}, ${strides}, (${paths} + W - 1) / W * ${group}, ${ahead});`,
      );
      call = `${name}(${[node, a, b].map((each) => code.address(each)).join(", ")}, ${rest});`;
    } else {
      const name = this.wrapper(
        `float *out, const vf *a, const vf *b, vf *panel, long paths${pointers}`,
        `outer(out, a, b, panel, ${node.shape[0]}, ${inputs}, ${group}, ${paths}, ${ahead});`,
      );
      const panel = `(vf *)(${code.scratch(storage.workspaces.get(task) as number)})`;
      call = `${name}(${[node, a, b].map((each) => code.address(each)).join(", ")}, ${panel}, ${rest});`;
    }
    return block("", [...code.prologue, call]);
  }
}
