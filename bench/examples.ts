import { readFileSync } from "node:fs";
import { check } from "../src/compiler/check/check.ts";
import type { Problem } from "../src/compiler/problem.ts";

export function exampleText(name: string): string {
  return readFileSync(new URL(`../examples/${name}.bsde`, import.meta.url), "utf8");
}

export function example(name: string): Problem {
  const { problem } = check(exampleText(name), { name });
  if (problem === undefined) throw new Error(`examples/${name}.bsde has errors`);
  return problem;
}
