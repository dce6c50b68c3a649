// Matrix products of sizes that leave part of a tile over in every direction, against sums worked out here.
import { describe, test } from "vitest";
import * as B from "../../src/compiler/graph/build.ts";
import { assign, buffer, load, write } from "../../src/compiler/program.ts";
import { createRandom } from "../../src/runtime/engines/random.ts";
import { ENGINES, expectClose } from "./support.ts";

const PATHS = 24;
const range = (count: number) => Array.from({ length: count }, (_, at) => at);
const sum = (count: number, term: (at: number) => number) => range(count).reduce((total, at) => total + term(at), 0);

const cases = [
  [1, 1, 1],
  [7, 3, 1],
  [13, 22, 3],
  [8, 16, 1],
].map(([outputs, inputs, group]) => ({
  sizes: { outputs, inputs, group },
  matrix: buffer("matrix", "shared", [outputs, inputs]),
  x: buffer("x", "path", [group, inputs]),
  y: buffer("y", "path", [group, outputs]),
  forward: buffer("forward", "path", [group, outputs]),
  backward: buffer("backward", "path", [group, inputs]),
  outer: buffer("outer", "shared", [outputs, inputs]),
}));

const body = cases.map(({ matrix, x, y, forward, backward, outer }) =>
  assign(
    write(forward, B.matvec(load(matrix), load(x))),
    write(backward, B.matvec(load(matrix), load(y), true)),
    write(outer, B.outer(load(y), load(x))),
  ),
);
const program = { all: { paths: PATHS, body }, some: { paths: PATHS, variable: true, body } };

describe.each(Object.entries(ENGINES))("%s", (_name, create) => {
  test("multiplies on any number of paths, whatever the paths beyond them hold", async () => {
    const machine = await (await create()).load(program, 1);
    const random = createRandom(1);
    for (const paths of [PATHS, 1, 10, 19]) {
      const data = cases.map(({ sizes: { outputs, inputs, group }, matrix, x, y }) => {
        const a = random.normal(outputs * inputs, 1);
        const [xs, ys] = [inputs, outputs].map((size) =>
          random.normal(PATHS * group * size, 1).fill(Number.NaN, paths * group * size),
        );
        machine.write(matrix, a);
        machine.write(x, xs);
        machine.write(y, ys);
        return { a, xs, ys };
      });
      machine.run(paths === PATHS ? "all" : "some", paths);
      for (const [at, { sizes, forward, backward, outer }] of cases.entries()) {
        const { outputs, inputs, group } = sizes;
        const { a, xs, ys } = data[at];
        const rows = paths * group;
        const table = (height: number, width: number, entry: (row: number, column: number) => number) =>
          range(height).flatMap((row) => range(width).map((column) => entry(row, column)));
        const expected = new Map([
          [forward, table(rows, outputs, (p, o) => sum(inputs, (i) => a[o * inputs + i] * xs[p * inputs + i]))],
          [backward, table(rows, inputs, (p, i) => sum(outputs, (o) => a[o * inputs + i] * ys[p * outputs + o]))],
          [outer, table(outputs, inputs, (o, i) => sum(rows, (p) => ys[p * outputs + o] * xs[p * inputs + i]))],
        ]);
        for (const [result, values] of expected) {
          const label = `${result.name} of ${outputs} × ${inputs} on ${paths} paths`;
          expectClose(machine.read(result).subarray(0, values.length), values, { absolute: 2e-5, label });
        }
      }
    }
    machine.dispose();
  });
});
