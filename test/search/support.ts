import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../../scripts/support.ts";
import { check } from "../../src/compiler/check/check.ts";
import type { Equation } from "../../src/compiler/problem.ts";

export function equationOf(source: string): Equation {
  const { problem, diagnostics } = check(source);
  if (!problem) throw new Error(diagnostics.map(({ message }) => message).join("\n"));
  return problem.equation;
}

export const sourceOf = (name: string) => readFileSync(join(ROOT, `${name}.bsde`), "utf8");
export const hard = (name: string) => equationOf(sourceOf(`bench/problems/hard/${name}`));

/** The examples and the benchmarks that are not among the hard ones. The searches never meet a control, and dates and domains have tests of their own. */
export const ORDINARY = ["examples", "bench/problems", "bench/problems/speed"].flatMap((folder) =>
  readdirSync(join(ROOT, folder))
    .filter((file) => file.endsWith(".bsde"))
    .map((file) => `${folder}/${file.slice(0, -5)}`)
    .filter((name) => !/^((min|max)imize|at|domain) /m.test(sourceOf(name))),
);

/** A Brownian motion from 0 over [0, 1], with `s` its standardised sum. Lines given replace those of the same name. */
export function brownian(lines: string): Equation {
  const defaults = ["d = 5", "grid { T = 1 }", "diffusion = 1", "g = cos(s)", "let s = sum(x) / sqrt(d)"];
  const kept = defaults.filter((line) => !new RegExp(`^${line.split(/ [={]/)[0]} `, "m").test(lines));
  return equationOf([lines, ...kept].join("\n"));
}
