// The cases of a sweep: every combination of the values that `--vary` lists.
import { roundTo } from "../../compiler/numbers.ts";
import { UsageError } from "../../runtime/errors.ts";

export interface Variation {
  readonly name: string;
  /** Each as `--set` takes it. */
  readonly values: readonly string[];
}

export interface Shard {
  /** From 1 to `count`. */
  readonly index: number;
  readonly count: number;
}

export const MAX_CASES = 10_000;

const NUMBER = "[+-]?(?:\\d+(?:\\.\\d+)?|\\.\\d+)(?:[eE][+-]?\\d+)?";
const PLAIN = new RegExp(`^${NUMBER}$`);
const RANGE = new RegExp(`^(${NUMBER}) ?\\.\\. ?(${NUMBER})(?: ?: ?([x*])?(${NUMBER}))?$`);
const FORMS = "Write a list or a range: lambda=1,2,5 or d=1..10 or r=0..1:0.25 (a step) or d=10..1000:x10 (a factor).";

/** One spelling for each number, so that `1.0` finds the result stored for `1`. */
export function canonicalValue(text: string): string {
  const trimmed = text.trim().replace(/\s+/g, " ");
  return numberOf(trimmed)?.toString() ?? trimmed;
}

/** Undefined for an expression, such as `1/3` or `[1, 2]`. */
export function numberOf(value: string): number | undefined {
  return PLAIN.test(value) && Number.isFinite(Number(value)) ? Number(value) : undefined;
}

function splitAtCommas(list: string): string[] {
  const items = [""];
  let depth = 0;
  for (const character of list) {
    depth += Number("([".includes(character)) - Number(")]".includes(character));
    if (character === "," && depth === 0) items.push("");
    else items[items.length - 1] += character;
  }
  return items.map(canonicalValue);
}

function tooMany(what: string): UsageError {
  return new UsageError("too-many-cases", `${what}, and a sweep may have ${MAX_CASES} cases`, "Use a coarser grid.");
}

function expand(item: string, refuse: (problem: string) => UsageError): string[] {
  if (item === "") throw refuse("a value is missing");
  const match = RANGE.exec(item);
  if (!match) {
    if (/^[^([]*(?::|\.\.)/.test(item)) throw refuse(`${item} is not a range`);
    return [item];
  }
  const [first, last, step] = [Number(match[1]), Number(match[2]), Number(match[4] ?? 1)];
  const geometric = match[3] !== undefined;
  if (match[4] === undefined && !(Number.isInteger(first) && Number.isInteger(last))) {
    throw refuse(`${item} needs a step, since its ends are not whole numbers`);
  }
  const steps = geometric ? Math.log(last / first) / Math.log(step) : (last - first) / step;
  if (!(steps >= 0 && Number.isFinite(steps)) || (geometric && step <= 0)) {
    throw refuse(`the steps of ${item} never lead from ${first} to ${last}`);
  }
  const length = Math.floor(steps + 1e-9) + 1;
  if (length > MAX_CASES) throw tooMany(`the range ${item} has ${length} values`);
  return Array.from({ length }, (_, i) => {
    const value = geometric ? first * step ** i : first + i * step;
    // Rounding takes 0.30000000000000004 to 0.3, and 5e-17 to 0.
    return !geometric && Math.abs(value) < 1e-9 * Math.abs(step) ? "0" : String(roundTo(value, 13));
  });
}

/** Reads `NAME=A,B,…`, where an item may be a range. Repeated values count once. */
export function parseVariation(text: string): Variation {
  const refuse = (problem: string): UsageError => new UsageError("bad-vary", `--vary ${text}: ${problem}`, FORMS);
  const match = /^\s*([^=\s]+)\s*=(.*)$/s.exec(text);
  if (!match) throw refuse("expected NAME=VALUES");
  return { name: match[1], values: [...new Set(splitAtCommas(match[2]).flatMap((item) => expand(item, refuse)))] };
}

/** Each case as a value for each variation. The last variation changes fastest. */
export function combinations(variations: readonly Variation[], fixed: ReadonlyMap<string, string>): string[][] {
  for (const [i, { name }] of variations.entries()) {
    if (fixed.has(name)) throw new UsageError("bad-vary", `${name} is given to both --set and --vary`, "Drop one.");
    if (variations.findIndex((other) => other.name === name) < i) {
      throw new UsageError("bad-vary", `${name} is given to --vary twice`, "List all its values in one --vary.");
    }
  }
  const count = variations.reduce((product, { values }) => product * values.length, 1);
  if (count > MAX_CASES) throw tooMany(`these values have ${count} combinations`);
  return variations.reduce<string[][]>(
    (cases, { values }) => cases.flatMap((start) => values.map((value) => [...start, value])),
    [[]],
  );
}

export function parseShard(text: string): Shard {
  const [index, count] = /^(\d{1,9})\/(\d{1,9})$/.exec(text)?.slice(1).map(Number) ?? [0, 0];
  if (index >= 1 && index <= count) return { index, count };
  throw new UsageError("bad-shard", `--shard ${text}: expected I/N, with I from 1 to N`, "The first of four is 1/4.");
}

/** Shards take turns over the whole grid, so their shares do not depend on what is already done. */
export function shardOf(position: number, count: number): number {
  return (position % count) + 1;
}
