import { expect, test } from "vitest";
import { solve } from "../../src/index.ts";
import { pacesOf } from "../../src/runtime/paths/jumps/pace.ts";
import { isEndless } from "../../src/runtime/search/lifetime.ts";
import { problemOf } from "../events/support.ts";
import { HOPELESS } from "../support/extremes.ts";
import { problemWith } from "../support/formulas.ts";

test.each(HOPELESS)("$name: $code", async ({ source, code }) => {
  for (const method of ["guided", "montecarlo"] as const)
    await expect(solve(source, { method, engine: "wasm", threads: 1 })).rejects.toMatchObject({ code });
});

test.each([
  "domain = x^2 > -1; f = 1 - y",
  "domain = x^2 > -1; f = 1 - y^3",
  "domain = abs(x) < 1000; f = 1",
  "domain = x < 10; drift = -x; f = 1 + 12 * z",
])("paths are not taken to be endless with %s", (lines) => {
  const { equation } = problemOf(`d = 1; grid { T = inf }; diffusion = 1; boundary = 0; ${lines}`);
  expect(isEndless(equation)).toBe(false);
});

test.each([
  "drift = -200 * x\njump { rate = norm(x), size = 1 }",
  "drift = 50\ndomain = x < 1\njump { rate = exp(x[1]), size = 1 }",
  "d = 1000\njump { rate = 1000 * ones(d), size = 1 }",
])("the rate is not taken to be vast with %j", (lines) => {
  expect(pacesOf(problemWith(lines).equation)).toHaveLength(1);
});
