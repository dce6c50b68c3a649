// Mutations of problem files and of model files.
import { createHash } from "node:crypto";
import { childrenOf, type Expr, valuesOf } from "../../grammar/ast.ts";
import { parse } from "../../grammar/parse.ts";
import { BUILTINS } from "../../src/compiler/check/names/vocabulary.ts";
import type { Seeded } from "../support/seeded.ts";

const TOKENS = [
  ..."( ) [ ] { } , .. = == < + - * / ^ ** @ # \" ' | ; . \\ : × · − ² π σ 😀 \n \r \r\n \t \u00a0 \ufeff \ud800 \u0000".split(
    " ",
  ),
  ..."let param if then else and or not for in grid train classic times T N d x0 drift diffusion f g pde pde: initial step exact reference title euler".split(
    " ",
  ),
  ..."at jump minimize maximize region domain boundary obstacle pay rate size low high inf".split(" "),
  "# bsdec: ignore[unused-name]",
  "__proto__",
  "constructor",
];

const VALUES = [
  ..."normal() uniform(d) inf x>0".split(" "),
  'read("rates.csv")',
  'headings("surface.csv")',
  'labels("surface.csv")',
  'read("assets.csv", "vol")',
  "inf",
  ..."0 1 2 -1 0.5 1e-320 1e308 1e999 1e9 0/0 1/0 d T N x0 t x y u z dt dW iter i j pi [] [[]] [1] [[1]] 1..0 1..d".split(
    " ",
  ),
  ...'grad(u) hess(u) laplacian(u) diff(u,t) diff(u,x[1],x[d]) eye(d) ones(d) diag(x) x[1] x[2..1] x[1..d] [1,2] [[1,2],[3,4]] [[1],[2]] "text" euler constructor'.split(
    " ",
  ),
];

/** `$` is the expression in hand, and `?` any other. */
const WRAPPERS = [
  ..."($)+? ?*($) ($)/? ($)^? ($)@? ?@($) -($) ($)<? ($)[?] ($)[?,?] x[$] [$] [$,?] [[$],[?]] ($)..? diag(?)@($)".split(
    " ",
  ),
  "if ? then $ else ?",
  "if $ then ? else ?",
  "not ($) and ?",
  "[$ for i in 1..?]",
  "[$ for i in 1..d, j in ?..2]",
  "sum($ for i in 1..d)",
  "max($ for j in i..?)",
  "mean($ for i in ?)",
  "prod($ for i in 1..3, j in 1..i - 1)",
  "diff($, t)",
  "interp(1..9, (1..9)^2, $)",
  "interp([0, 1], [1], [[?], [2]], $, ?)",
  "logsumexp($ for i in 1..?)",
  "concat($, ?)",
  "laplacian(sum($))",
  "grad(norm($))",
  "div(($) * grad(u))",
  "trace(hess($))",
  "diff($, x[1], x[?])",
];

/** Added to a sound file, these mix the features. `?` is any expression. */
const ADDITIONS = [
  "domain = ? < 1",
  "domain = abs(x - x0) < 1 or t > ?\nboundary = ?",
  "obstacle = ?",
  "at ? { pay = 1 }",
  "at [0, T / 2, T] { x = x + ?, pay = ? }",
  "at T / 2 { domain = ? < 1, boundary = ?, obstacle = ? }",
  "jump { rate = ?, size = normal() }",
  "jump { rate = ones(d), size = ? * uniform() }",
  "minimize a { low = ?, high = 1 }",
  "maximize b { low = 0, size = ? }",
  "region { x0 = x0 - 1..x0 + ? }",
  "param p = 1\nregion { p = 0..? }",
];

function expressionsOf(source: string): Expr[] {
  const found = parse(source).file.statements.flatMap(valuesOf);
  for (let i = 0; i < found.length; i++) found.push(...childrenOf(found[i]));
  return found;
}

/** Keeps the syntax sound, so that the change reaches the checker and the mathematical checks. */
function mutateTree(random: Seeded, source: string): string {
  const expressions = expressionsOf(source);
  if (expressions.length === 0) return source;
  const textOf = ({ span }: Expr): string => source.slice(span.start, span.end);
  const other = (): string => `(${random.uniform() < 0.6 ? random.pick(VALUES) : textOf(random.pick(expressions))})`;
  if (random.uniform() < 0.2) return `${source}\n${random.pick(ADDITIONS).replace(/\?/g, other)}\n`;
  const target = random.pick(expressions);
  const [name, { arity }] = random.pick([...BUILTINS]);
  const template = random.pick([
    "?",
    `${name}($${", ?".repeat(Math.max(arity[0] - 1, 0))})`,
    random.pick(WRAPPERS),
    random.pick(WRAPPERS),
  ]);
  const text = template.replace(/[$?]/g, (mark) => (mark === "$" ? textOf(target) : other()));
  return `${source.slice(0, target.span.start)}(${text})${source.slice(target.span.end)}`;
}

function mutateText(random: Seeded, source: string, corpus: readonly string[]): string {
  const pieces = random.pick([source.split(/(?<=\n)/), source.split(/\b/), source.split(/\b/), source.split("")]);
  const at = random.between(0, Math.max(pieces.length - 1, 0));
  const foreignLine = (): string => `${random.pick(random.pick(corpus).split("\n"))}\n`;
  random.pick([
    (): unknown => pieces.splice(at, random.between(1, 3)),
    (): unknown => pieces.splice(at),
    (): unknown => pieces.splice(at, random.between(0, 1), random.pick(TOKENS)),
    (): unknown => pieces.splice(at, 1, random.pick(pieces) ?? ""),
    (): unknown => pieces.splice(at, 0, (pieces[at] ?? "").repeat(random.pick([1, 2, 300]))),
    (): unknown => pieces.unshift(foreignLine()),
  ])();
  return pieces.join("");
}

export function mutateSource(random: Seeded, corpus: readonly string[]): string {
  let source = random.pick(corpus);
  const sound = random.uniform() < 0.6;
  for (let count = random.pick([1, 1, 2, 3]); count > 0; count--) {
    source = sound ? mutateTree(random, source) : mutateText(random, source, corpus);
  }
  return source;
}

export function randomOverrides(random: Seeded): Map<string, string> {
  if (random.uniform() < 0.8) return new Map();
  return new Map([
    [random.pick(["d", "T", "N", "x0", "r", "lambda", "__proto__"]), random.pick([...VALUES, ...VALUES, ...TOKENS])],
  ]);
}

const JSON_VALUES = [
  "null",
  "true",
  "-1",
  "0",
  "1.5",
  "1e999",
  "4294967296",
  '""',
  '"__proto__"',
  "[]",
  "{}",
  "[[[]]]",
  '{"__proto__":1}',
];

/** Replaces one value anywhere in a JSON text, going into strings that hold JSON themselves. */
function mutateJson(random: Seeded, text: string): string {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    return text.slice(0, random.between(0, text.length));
  }
  if (typeof value === "string" && random.uniform() < 0.8) return JSON.stringify(mutateJson(random, value));
  if (typeof value !== "object" || value === null || random.uniform() < 0.1) return random.pick(JSON_VALUES);
  const entries = Object.entries(value).map(([key, each]) => [key, JSON.stringify(each)]);
  if (entries.length === 0) return random.pick(JSON_VALUES);
  const at = entries[0][0] === "__metadata__" && random.uniform() < 0.7 ? 0 : random.between(0, entries.length - 1);
  if (random.uniform() < 0.1) entries.splice(at, 1);
  else entries[at][1] = mutateJson(random, entries[at][1]);
  if (Array.isArray(value)) return `[${entries.map(([, each]) => each)}]`;
  return `{${entries.map(([key, each]) => `${JSON.stringify(key)}:${each}`)}}`;
}

/** Makes the checksum right again, so that the change reaches the reader behind it. */
function resealed(bytes: Buffer): Buffer {
  const key = '"sha256":"';
  const at = bytes.indexOf(key) + key.length;
  if (at >= key.length && at + 64 <= bytes.length)
    bytes.write(
      createHash("sha256")
        .update(bytes.subarray(at + 64))
        .digest("hex"),
      at,
      "latin1",
    );
  return bytes;
}

export function mutateModel(random: Seeded, original: Buffer): Buffer {
  const end = 8 + Number(original.readBigUInt64LE());
  if (random.uniform() < 0.7) {
    const header = Buffer.from(mutateJson(random, original.toString("utf8", 8, end)));
    const prefix = Buffer.alloc(8);
    prefix.writeBigUInt64LE(BigInt(header.length));
    return resealed(Buffer.concat([prefix, header, original.subarray(end)]));
  }
  const bytes = Buffer.from(original);
  for (let count = random.between(1, 4); count > 0; count--) {
    bytes[random.between(0, random.pick([8, end, bytes.length]) - 1)] = random.between(0, 255);
  }
  const kept = bytes.subarray(0, random.pick([bytes.length, random.between(0, bytes.length)]));
  return random.uniform() < 0.7 ? resealed(kept) : kept;
}

const CELLS = ["", ",", ";", "\t", "\n", '"', "#", "%", "-", "0", "1e39", "1,5", "n/a", "Total", "Vol", "\ufffd"];

export function mutateTable(random: Seeded, text: string): string {
  const pieces = text.split(random.pick([/(?<=\n)/, /([,\n])/]));
  for (let count = random.between(1, 3); count > 0; count--) {
    pieces.splice(
      random.between(0, pieces.length),
      random.between(0, 2),
      random.pick([random.pick(CELLS), random.pick(pieces)]),
    );
  }
  return pieces.join("");
}
