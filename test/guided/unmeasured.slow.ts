// An error term that could not be measured is unknown, and the result is then not ok.
import { expect, test } from "vitest";
import { check } from "../../src/compiler/check/check.ts";
import { withEngine } from "../../src/io/engines.ts";
import { guided } from "../../src/runtime/methods/guided/index.ts";
import { runMethod } from "../../src/runtime/solve/run.ts";
import { FASTEST } from "../support/compiler.ts";

const LINE = "d = 1\nx0 = 0.2\ntrain guided { hidden = [8] }\n";
const NONLINEAR = `${LINE}grid { T = 1 }\ndiffusion = 1\nf = sin(y) / 2\ng = cos(x)`;
const EXERCISE = `${LINE}grid { T = 1 }\ndiffusion = 1\nat [0.5] { obstacle = x }\nf = -0.1 * y\ng = max(x, 0)`;
const EXITS = `${LINE}grid { T = inf }\ndiffusion = 1\ndomain = abs(x) < 1\nboundary = 0\nf = 1`;
const POLICY = `${LINE}maximize s { low = 0.5, high = 1 }\ngrid { T = 1 }\ndiffusion = s\ng = x^2`;

/** Solves on an engine whose buffer of this name reads as `value` throughout. */
async function solveWith(source: string, name?: string, value = Number.NaN) {
  const { equation } = check(source).problem;
  return withEngine({ engine: FASTEST, threads: 1 }, async (engine) => {
    const load = async (...args) => {
      const machine = await engine.load(...args);
      const read = (buffer, ...rest) =>
        machine.read(buffer, ...rest).map((each) => (buffer.name === name ? value : each));
      return new Proxy(machine, { get: (target, key) => (key === "read" ? read : target[key]?.bind(target)) });
    };
    const broken = { name: engine.name, describe: () => engine.describe(), load };
    return (await runMethod(guided, equation, { seed: 1, iters: 100, hidden: [8], enough: 0.02 }, broken, {})).outcome;
  });
}

test.each([NONLINEAR, EXERCISE, EXITS, POLICY])("with nothing broken, %j is reliable", async (source) => {
  expect(await solveWith(source)).toMatchObject({ reliable: true });
});

test.each([
  ["the rounding of float32", NONLINEAR, "discount", Number.NaN],
  ["the bias from linearising f", NONLINEAR, "probe.biases", Number.NaN],
  ["the bias from linearising f", NONLINEAR, "probe.coverage", 0],
  ["the duality gap", EXERCISE, "exercise.hindsight", Number.NaN],
  ["what the paths that have not ended are still owed", EXITS, "unpaid", Number.NaN],
  ["what a better policy could gain", POLICY, "audit.seen.weight", 0],
  ["what a better policy could gain", POLICY, "audit.seen.x", Number.NaN],
  ["what a better policy could gain", POLICY, "audit.sum0", 0],
  ["what a better policy could gain", POLICY, "audit.sum6", Number.NaN],
])("%s is unknown if, in %j, %s reads %d", async (term, source, name, value) => {
  const { reliable, warnings, y0 } = await solveWith(source, name, value);
  expect(y0.every(Number.isFinite)).toBe(true);
  expect(reliable).toBe(false);
  expect(warnings).toContainEqual({ code: "unmeasured-error", message: expect.stringContaining(`${term} is unknown`) });
});
