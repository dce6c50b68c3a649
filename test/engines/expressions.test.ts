// Random well-typed expressions and their gradients on each engine, against mathjs. One program holds them all.
import { describe, expect, it } from "vitest";
import { gradient } from "../../src/compiler/graph/differentiate.ts";
import { at } from "../../src/compiler/problem.ts";
import { assign, buffer, load, write } from "../../src/compiler/program.ts";
import { createRandom } from "../../src/runtime/engines/random.ts";
import { randomExpression } from "../support/expressions.ts";
import { problemWith } from "../support/formulas.ts";
import { ENGINES, expectClose } from "./support.ts";

const PATHS = 19;
const TIME = 0.375;
const STEP = 1e-6;
/** For each dimension. EXPRESSIONS=300 makes a longer search. */
const COUNT = Number(process.env.EXPRESSIONS ?? 20);

const time = buffer("t", "shared", []);

function casesAt(d: number) {
  const x = buffer("x", "path", [d]);
  const points = createRandom(d).uniform(PATHS * d, -1.5, 1.5);
  const cases = Array.from({ length: COUNT }, (_, seed) => {
    const { text, oracle } = randomExpression(1000 * d + seed, d);
    const { equation } = problemWith(`d = ${d}\nf = ${text}`);
    const outputs = { value: buffer("value", "path", []), slope: buffer("slope", "path", [d]) };
    const [value, slope] = [equation.f, gradient(equation.f, equation.symbols.x)].map((graph) =>
      at(equation, graph, { t: load(time), x: load(x) }),
    );
    const point = (path: number): number[] => [...points.subarray(path * d, (path + 1) * d)];
    const last = point(PATHS - 1);
    const moved = (i: number, step: number): number => oracle(TIME, last.with(i, last[i] + step));
    return {
      text,
      outputs,
      statement: assign(write(outputs.value, value), write(outputs.slope, slope)),
      values: Array.from({ length: PATHS }, (_, path) => oracle(TIME, point(path))),
      lastSlope: last.map((_, i) => (moved(i, STEP) - moved(i, -STEP)) / (2 * STEP)),
    };
  });
  return { x, points, cases };
}

describe.each([1, 7])("d = %i", (d) => {
  const { x, points, cases } = casesAt(d);

  it.each(Object.entries(ENGINES))("%s agrees with mathjs and its finite differences", async (_name, create) => {
    const machine = await (await create()).load(
      { all: { paths: PATHS, body: cases.map((each) => each.statement) } },
      1,
    );
    machine.write(time, [TIME]);
    machine.write(x, points);
    machine.run("all");
    for (const { text, outputs, values, lastSlope } of cases) {
      expectClose(machine.read(outputs.value), values, { relative: 1e-4, absolute: 1e-4, label: text });
      const slope = machine.read(outputs.slope).subarray(-d);
      expectClose(slope, lastSlope, { relative: 1e-3, absolute: 1e-3, label: `the gradient of ${text}` });
    }
    machine.dispose();
    expect(cases.filter(({ values }) => new Set(values).size > 1).length).toBeGreaterThan(COUNT / 2);
  });
});
