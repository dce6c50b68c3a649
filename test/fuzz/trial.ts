// One trial of the fuzzer: a mutated input, and what must hold whatever it is.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { readerOfFiles } from "../../src/compiler/data/reader.ts";
import { CODES } from "../../src/compiler/diagnostics/codes.ts";
import { hasErrors } from "../../src/compiler/diagnostics/diagnostic.ts";
import { renderDiagnostics } from "../../src/compiler/diagnostics/render.ts";
import { levelsOf } from "../../src/compiler/features.ts";
import { format } from "../../src/compiler/format/format.ts";
import { type Node, topological } from "../../src/compiler/graph/node.ts";
import { lint } from "../../src/compiler/lint/lint.ts";
import type { Problem } from "../../src/compiler/problem.ts";
import { problemOf } from "../../src/io/model/evaluate.ts";
import { decodeModel } from "../../src/io/model/file.ts";
import { UsageError } from "../../src/runtime/errors.ts";
import { regionOf, restoreFormula } from "../../src/runtime/methods/guided/outputs/region/stored.ts";
import { openSaved } from "../../src/runtime/methods/guided/saved.ts";
import { familyOf } from "../../src/runtime/solve/family.ts";
import { settingsOf } from "../../src/runtime/solve/settings.ts";
import { randomExpression } from "../support/expressions.ts";
import { completed } from "../support/formulas.ts";
import { seeded } from "../support/seeded.ts";
import { mutateModel, mutateSource, mutateTable, randomOverrides } from "./mutate.ts";
import { mutateNetwork } from "./network.ts";

function filesIn(folder: string, ending: string): Buffer[] {
  const url = new URL(folder, import.meta.url);
  return readdirSync(url)
    .filter((name) => name.endsWith(ending))
    .sort()
    .map((name) => readFileSync(new URL(name, url)));
}

const USES = [
  "g = e\nexact = e\nf = -diff(e, t) - laplacian(e) / 2",
  "drift = e * x\ndiffusion = diag(1 + x^2) @ (eye(d) + e)\nf = dot(x, grad(u))",
  "g = [e, 1]\nf = y * norm(z[1])\nstep = x + e * dt + dW",
  "f = e * y\ntrain { iters = 10, rate = 1 / iter, batch = 2 * iter, hidden = [2, d], y0 = [0, 1] }",
];
const EQUATIONS = [
  "pde: diff(u, t) + (1 + e^2) * laplacian(u) + e * sum(grad(u)) = norm(grad(u))^2\ng = e",
  "pde: diff(u, t) = div(exp(e) * grad(u)) + div(x * u)\ninitial = e\nstep = euler",
  "pde: diff(u, t) + laplacian(u) + sin(e) * diff(u, x[1], x[d]) / 2 = u\ng = e",
  "pde: diff(u, t) + laplacian(u) + grad(u) @ x = [e, u[1]]\ng = [e, 1]",
];
const DATA = new Map(
  ["portfolio", "surface"].flatMap((example) => {
    const folder = new URL(`../../examples/${example}/`, import.meta.url);
    return readdirSync(folder).map((name) => [name, readFileSync(new URL(name, folder), "utf8")] as const);
  }),
);
const READS_DATA = [
  DATA.get("portfolio.bsde") as string,
  DATA.get("surface.bsde") as string,
  completed(`let A = read("assets.csv")\nlet C = read("correlation.csv")\nf = det(C) * y
diffusion = interp(A[1..10, 1], cumsum(A[1..10, 2]), C, x, t)\ndrift = interp([0, 1, 2], concat(t, x[2..3]), x)`),
];
const MANUAL = readFileSync(new URL("../../docs/language.md", import.meta.url), "utf8");
export const SOUND = [
  ...READS_DATA,
  ...filesIn("../../examples/", ".bsde").map(String),
  ...filesIn("../../bench/problems/pde/", ".bsde").map(String),
  ...EQUATIONS.flatMap((lines, seed) =>
    [1, 3].map((d) => `d = ${d}\ngrid { T = 1 }\nlet e = ${randomExpression(seed, d, 2).text}\n${lines}\n`),
  ),
  ...["boundaries", "dates", "jumps", "exercise", "controls"].flatMap((folder) =>
    filesIn(`../../bench/problems/${folder}/`, ".bsde").map(String),
  ),
  ...[...MANUAL.matchAll(/```bsde\n([^`]*)```/g)].map((match) => match[1]),
  ...Array.from({ length: 24 }, (_, seed) => {
    const d = 1 + (seed % 3);
    return completed(`d = ${d}\nlet e = ${randomExpression(seed, d, 2).text}\n${USES[seed % USES.length]}`);
  }),
];
const FAULTY = filesIn("../lint/codes/", ".bsde").map(String);
const WITH_NETWORKS = filesIn("../fixtures/models-2/", ".safetensors");
const MODELS = [...filesIn("../fixtures/", ".safetensors"), ...WITH_NETWORKS];

/** Each graph has its stated shape, and only its own variables and no empty tensors in it. */
function checkProblem({ equation, exact }: Problem): void {
  const { d, drift, diffusion, step, f, g } = equation;
  const { t, dt, x, y, z, gradient, dW } = equation.symbols;
  const { dates, jumps, domain, obstacle } = equation;
  const controls = equation.controls?.variables.map(({ symbol }) => symbol) ?? [];
  type Expected = [Node | undefined, readonly number[], Node[]];
  const likeU = [obstacle, domain?.boundary, ...dates.flatMap((at) => [at.pay, at.obstacle, at.exit?.boundary])];
  const graphs: Expected[] = [
    [drift, [d], [t, x, ...controls]],
    [diffusion.times, [d], [t, x, dW, ...controls]],
    [diffusion.gradient, [...y.shape, d], [t, x, z, ...controls]],
    [step.next, [d], [t, x, dt, dW, ...controls]],
    [equation.needsGradient ? undefined : f, y.shape, [t, x, y, z, ...controls]],
    [equation.writtenF, y.shape, [t, x, y, z, gradient, ...controls]],
    ...likeU.map((graph): Expected => [graph, y.shape, [t, x]]),
    ...dates.map((at): Expected => [at.x, [d], [t, x]]),
    ...jumps.map(({ size, draws }): Expected => [size, [d], [t, x, ...draws.map(({ symbol }) => symbol)]]),
    ...(domain ? levelsOf(domain.faces) : []).map((level): Expected => [level, level.shape.slice(0, 1), [t, x]]),
    [g, y.shape, [x]],
    [exact, y.shape, [t, x]],
  ];
  for (const [graph, shape, symbols] of graphs) {
    if (!graph) continue;
    assert.deepEqual(graph.shape, shape);
    for (const node of topological([graph])) {
      assert(node.op !== "symbol" || symbols.includes(node), "a graph has a foreign variable");
      assert(!node.shape.includes(0), "a graph has an empty tensor");
    }
  }
  const grid = new Set(equation.times);
  assert(
    dates.every(({ times }) => times.every((time) => grid.has(time))),
    "a date is not on the grid",
  );
  assert(equation.x0.length === d && equation.x0.every(Number.isFinite), "x0 is unsound");
  assert(
    equation.times.every((time, n) => (n === 0 ? time === 0 : time > equation.times[n - 1])),
    "the grid is unsound",
  );
}

/** A region is checked again at its corners, and with its params as variables. */
function tryRegion(problem: Problem): void {
  try {
    familyOf(problem);
  } catch (error) {
    if (!(error instanceof UsageError && error.code === "bad-region")) throw error;
  }
}

/** Whether the source made a problem. Throws if anything else goes wrong. */
export function trySource(source: string, set: ReadonlyMap<string, string> = new Map(), data = DATA): boolean {
  const { problem, diagnostics, values } = lint(source, { set, reader: readerOfFiles((path) => data.get(path)) });
  assert.equal(problem === undefined, hasErrors(diagnostics), "there must be either a problem or an error");
  for (const { code, severity, span, fix } of diagnostics) {
    assert.equal(CODES.get(code)?.severity, severity, `${code} is not in the catalogue`);
    for (const { start, end } of [span, ...(fix?.edits ?? []).map((edit) => edit.span)]) {
      assert(start >= 0 && start <= end && end <= source.length, `${code} points outside the file`);
    }
  }
  renderDiagnostics(diagnostics, source, "fuzz.bsde");
  for (const { shape, constant } of values.values())
    assert(!constant || constant.length === shape.reduce((a, b) => a * b, 1));
  if (problem) {
    checkProblem(problem);
    tryRegion(problem);
  }
  const { text } = format(source);
  if (text !== undefined) assert.equal(format(text).text, text, "formatting is not idempotent");
  return problem !== undefined;
}

function tryModel(bytes: Buffer): boolean {
  try {
    const file = decodeModel(bytes);
    const problem = problemOf(file);
    checkProblem(problem);
    if (file.overrides.method === "guided") {
      openSaved(problem.equation, settingsOf(problem, file.overrides), file.checkpoint).writeTo({ write() {} });
      const [family, region] = [familyOf(problem), regionOf(file.checkpoint)];
      if (family && region) restoreFormula(family, region.formula);
    }
    return true;
  } catch (error) {
    if (error instanceof UsageError && ["bad-model", "bad-region"].includes(error.code)) return false;
    throw error;
  }
}

export interface Trial {
  readonly kind: "problem" | "model" | "table";
  readonly input: string | Buffer;
  readonly set?: ReadonlyMap<string, string>;
  /** Whether the input was accepted. It throws on a fault of ours. */
  run(): boolean;
}

export function trialOf(seed: number): Trial {
  const random = seeded(seed);
  if (random.uniform() < 0.2) {
    const input =
      random.uniform() < 0.4
        ? mutateNetwork(random, random.pick(WITH_NETWORKS))
        : mutateModel(random, random.pick(MODELS));
    return { kind: "model", input, run: () => tryModel(input) };
  }
  if (random.uniform() < 0.1) {
    const name = random.pick([...DATA.keys()].filter((each) => each.endsWith(".csv")));
    const input = mutateTable(random, DATA.get(name) as string);
    const [source, data] = [random.pick(READS_DATA), new Map(DATA).set(name, input)];
    return { kind: "table", input, run: () => trySource(source, undefined, data) };
  }
  const [input, set] = [mutateSource(random, random.uniform() < 0.85 ? SOUND : FAULTY), randomOverrides(random)];
  return { kind: "problem", input, set, run: () => trySource(input, set) };
}
