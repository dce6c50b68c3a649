import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { generateC } from "../../src/compiler/backends/c/generate.ts";
import { check } from "../../src/compiler/check/check.ts";
import type { Problem } from "../../src/compiler/problem.ts";
import { solveProblem } from "../../src/io/solve.ts";
import { classicProgram } from "../../src/runtime/methods/classic/program.ts";
import { guidedProgram } from "../../src/runtime/methods/guided/assemble.ts";
import { runnable } from "../support/compiler.ts";

function example(name: string, set: Record<string, string> = {}) {
  const source = readFileSync(new URL(`../../examples/${name}.bsde`, import.meta.url), "utf8");
  return check(source, { set: new Map(Object.entries(set)) }).problem as Problem;
}

const CASES = runnable("native", "wasm").flatMap((engine) =>
  (["guided", "classic"] as const).map((method) => ({ engine, method })),
);

test.each(CASES)("$method on $engine gives the same digits with 1, 2 and 3 threads", async ({ engine, method }) => {
  const digits = async (threads: number, seed: number) => {
    const { result } = await solveProblem(example("hjb-10", { d: "20" }), {
      method,
      iters: 20,
      tol: method === "guided" ? 0.05 : undefined,
      engine,
      threads,
      seed,
    });
    return [result.y0, result.error, result.loss, result.z0];
  };
  const alone = await digits(1, 5);
  expect(await digits(2, 5)).toEqual(alone);
  expect(await digits(3, 5)).toEqual(alone);
  expect(await digits(2, 6)).not.toEqual(alone);
});

test.each(["hjb", "quadratic-gradient", "barenblatt"])(
  "the C of %s has the same lines for ten times d and N",
  (name) => {
    for (const programOf of [guidedProgram, classicProgram]) {
      const lines = (d: string, N: string) =>
        generateC(programOf(example(name, { d, N }).equation, { seed: 1 })).source.split("\n").length;
      expect(lines("1000", "200")).toBeLessThanOrEqual(1.02 * lines("100", "20"));
    }
  },
);
