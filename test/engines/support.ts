import { expect } from "vitest";
import { check } from "../../src/compiler/check/check.ts";
import type { Problem } from "../../src/compiler/problem.ts";
import type { Engine, EngineName } from "../../src/runtime/engines/engine.ts";
import { createNativeEngine } from "../../src/runtime/engines/native/engine.ts";
import { createTfjsEngine } from "../../src/runtime/engines/tfjs/engine.ts";
import { createNodeWasmEngine } from "../../src/runtime/engines/wasm/node.ts";
import { TARGETS, withTarget } from "../native/targets.ts";
import { HAS_COMPILER } from "../support/compiler.ts";

/** Those that can run here. */
export const ENGINES: Partial<Record<EngineName, () => Promise<Engine>>> = {
  tfjs: () => createTfjsEngine(),
  ...(HAS_COMPILER && { native: () => createNativeEngine({ threads: 2 }) }),
  wasm: async () => createNodeWasmEngine({ threads: 2 }),
};

/** The same, with the native engine once for each compiler and vector width that this machine can run. */
export const EVERY_TARGET: { name: string; create: () => Promise<Engine> }[] = [
  { name: "tfjs", create: ENGINES.tfjs },
  { name: "wasm", create: ENGINES.wasm },
  ...TARGETS.map((target) => ({
    name: `native, ${target.name}`,
    create: () => withTarget(target, async (engine) => engine),
  })),
];

export function problemOf(source: string): Problem {
  const { problem, diagnostics } = check(source);
  if (!problem) throw new Error(`${diagnostics.map(({ message }) => message).join("; ")} in:\n${source}`);
  return problem;
}

/** Each value within `relative` of its own size, plus `absolute`. NaN and the infinities must match exactly. */
export function expectClose(
  actual: ArrayLike<number>,
  expected: ArrayLike<number>,
  { relative = 0, absolute = 0, label = "" },
): void {
  expect(actual.length, `${label} length`).toBe(expected.length);
  const wrong = Array.from(expected).findIndex((value, at) =>
    Number.isFinite(value)
      ? !(Math.abs(actual[at] - value) <= relative * Math.abs(value) + absolute)
      : !Object.is(actual[at], value),
  );
  if (wrong >= 0) expect.fail(`${label}[${wrong}] is ${actual[wrong]}, not ${expected[wrong]}`);
}

export function largest(values: ArrayLike<number>): number {
  return Array.from(values).reduce((most, value) => Math.max(most, Math.abs(value)), 0);
}
