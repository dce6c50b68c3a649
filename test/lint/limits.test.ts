import { expect, test } from "vitest";
import { lint } from "../../src/compiler/lint/lint.ts";
import { EXTREMES } from "../support/extremes.ts";

test.each(EXTREMES.filter(({ slow }) => !slow))("$name: $code", ({ code, source }) => {
  const { problem, diagnostics } = lint(source);
  const errors = diagnostics.filter(({ severity }) => severity === "error");
  expect([...new Set(errors.map((error) => error.code))]).toEqual(code === null ? [] : [code]);
  expect(problem !== undefined).toBe(code === null);
  if (code === "too-large") expect(errors).toHaveLength(1);
});
