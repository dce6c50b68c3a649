// Medians of interleaved runs, and the rows that report them.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export interface Row {
  readonly label: string;
  readonly figure: string;
  /** A row without a target is for information. */
  readonly target?: { readonly text: string; readonly holds: boolean };
}

export type Report = (row: Row) => void;

export interface Bench {
  readonly report: Report;
  /** The problems to which a part that has several keeps. All, if there are none. */
  readonly names?: readonly string[];
  /** The rounds to take where a full run takes `usual`. */
  rounds(usual: number): number;
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Runs each trial once a round, so that a slow spell of the machine falls on all alike. */
export async function interleave<Key, Sample>(
  rounds: number,
  keys: readonly Key[],
  trial: (key: Key) => Sample | Promise<Sample>,
): Promise<Sample[][]> {
  const samples = keys.map((): Sample[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [at, key] of keys.entries()) samples[at].push(await trial(key));
  }
  return samples;
}

export function show(value: number, unit = ""): string {
  const digits = value !== 0 && Math.abs(value) < 0.01 ? value.toExponential(1) : String(Number(value.toPrecision(3)));
  return unit === "" || unit === "×" ? digits + unit : `${digits} ${unit}`;
}

export function atMost(label: string, value: number, limit: number, unit = "", detail?: string): Row {
  const figure = detail ? `${show(value, unit)} (${detail})` : show(value, unit);
  return { label, figure, target: { text: `≤ ${show(limit, unit)}`, holds: value <= limit } };
}

export function atLeast(label: string, value: number, limit: number, unit = "", detail?: string): Row {
  return {
    ...atMost(label, value, limit, unit, detail),
    target: { text: `≥ ${show(limit, unit)}`, holds: value >= limit },
  };
}

export async function withEnvironment<Result>(
  variables: Readonly<Record<string, string>>,
  work: () => Promise<Result>,
): Promise<Result> {
  const before = Object.keys(variables).map((name) => [name, process.env[name]] as const);
  Object.assign(process.env, variables);
  try {
    return await work();
  } finally {
    for (const [name, value] of before) {
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
    }
  }
}

export async function withFolder<Result>(work: (folder: string) => Promise<Result>): Promise<Result> {
  const folder = mkdtempSync(join(tmpdir(), "bsdec-bench-"));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export function withColdCache<Result>(work: () => Promise<Result>): Promise<Result> {
  return withFolder((folder) => withEnvironment({ BSDEC_CACHE: folder }, work));
}
