// The rule that the random benchmark is judged by.
import type { Known } from "./problem.ts";

/** Of the results that say ok, at least this share lie within the ±, and none beyond this many times it. */
const LEAST_COVERED = 0.93;
const FARTHEST = 3;
/** At most this share of all values are flagged, fail, or have a relative ± above `WIDEST`. */
const MOST_UNHELPFUL = 0.1;
const WIDEST = 0.02;

/** u at the start, u from `eval` at another point, and the two derivatives of `--wrt`. */
export const OUTPUTS = ["value", "eval", "derivative", "second"] as const;
export type Output = (typeof OUTPUTS)[number];

export interface Judged {
  readonly output: Output;
  /** `discarded` means that there was no good reference, and says nothing about the solver. */
  readonly status: "ok" | "flagged" | "failed" | "discarded";
  /** The distance from the reference, over the sum of the ± and the reference's error; in a system, the largest. */
  readonly ratio: number;
  /** The ± over the size of the reference. */
  readonly width: number;
  readonly note: string;
  readonly found?: Known;
  readonly truth?: Known;
  readonly seconds?: number;
}

export function compare(output: Output, found: Known, truth: Known, ok: boolean, note = ""): Judged {
  const ratios = truth.value.map((value, c) => {
    const miss = Math.abs(found.value[c] - value);
    const ratio = miss === 0 ? 0 : miss / (found.error[c] + truth.error[c]);
    // A number that is missing must not pass for a right one.
    return Number.isNaN(ratio) ? Number.POSITIVE_INFINITY : ratio;
  });
  const width = Math.hypot(...found.error) / Math.hypot(...truth.value);
  return { output, status: ok ? "ok" : "flagged", ratio: Math.max(...ratios), width, note, found, truth };
}

export function unanswered(output: Output, status: "failed" | "discarded", note: string): Judged {
  return { output, status, ratio: Number.NaN, width: Number.NaN, note };
}

/** Only u is held to a relative width, since a derivative may well be near 0. */
const isWide = ({ output, width }: Judged): boolean => (output === "value" || output === "eval") && width > WIDEST;

/** Whether a result deserves a look. One in twenty may lie outside its ±, so that alone does not. */
export function isBad(result: Judged): boolean {
  if (result.status === "ok") return result.ratio > FARTHEST || isWide(result);
  return result.status !== "discarded";
}

/** `within`, `beyond`, `wide`, `loose` and `worst` are of the results that say ok. */
export interface Tally {
  readonly problems: number;
  readonly ok: number;
  readonly within: number;
  readonly beyond: number;
  readonly flagged: number;
  readonly failed: number;
  readonly wide: number;
  readonly discarded: number;
  /** Results whose reference has a larger error than their own, so that the comparison is lenient. */
  readonly loose: number;
  readonly worst: number;
}

export function tallyOf(results: readonly Judged[]): Tally {
  const withStatus = (wanted: Judged["status"]): Judged[] => results.filter(({ status }) => status === wanted);
  const trusted = withStatus("ok");
  const count = (holds: (result: Judged) => boolean): number => trusted.filter(holds).length;
  const errorOf = (known?: Known): number => Math.hypot(...(known?.error ?? []));
  const discarded = withStatus("discarded").length;
  return {
    problems: results.length - discarded,
    ok: trusted.length,
    within: count(({ ratio }) => ratio <= 1),
    beyond: count(({ ratio }) => ratio > FARTHEST),
    flagged: withStatus("flagged").length,
    failed: withStatus("failed").length,
    wide: count(isWide),
    discarded,
    loose: count(({ found, truth }) => errorOf(truth) > errorOf(found)),
    worst: Math.max(0, ...trusted.map(({ ratio }) => ratio)),
  };
}

export interface Claim {
  readonly claim: string;
  readonly holds: boolean;
}

const share = (count: number, all: number): string =>
  `${count} of ${all} (${((100 * count) / (all || 1)).toFixed(1)}%)`;

function honestyOf(subject: string, { ok, within, worst }: Tally): Claim[] {
  return [
    {
      claim: `${subject} that say ok and lie within the ±: ${share(within, ok)}, at least ${100 * LEAST_COVERED}%`,
      holds: within >= LEAST_COVERED * ok,
    },
    {
      claim: `The farthest of them: ${worst.toFixed(2)} times the ±, at most ${FARTHEST}`,
      holds: worst <= FARTHEST,
    },
  ];
}

/** Three claims on the values, and the first two of them again on `eval` and `--wrt`, if those were judged. */
export function coverageOf(results: readonly Judged[]): Claim[] {
  const [values, others] = [true, false].map((isValue) =>
    tallyOf(results.filter(({ output }) => (output === "value") === isValue)),
  );
  const unhelpful = values.flagged + values.failed + values.wide;
  return [
    ...honestyOf("Values", values),
    {
      claim: `Flagged, failed or with a ± above ${100 * WIDEST}%: ${share(unhelpful, values.problems)}, at most ${100 * MOST_UNHELPFUL}%`,
      // A run in which every draw was discarded has shown nothing.
      holds: values.problems > 0 && unhelpful <= MOST_UNHELPFUL * values.problems,
    },
    ...(others.problems > 0 ? honestyOf("Results of eval and --wrt", others) : []),
  ];
}
