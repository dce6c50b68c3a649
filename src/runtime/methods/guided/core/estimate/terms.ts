// The error of an estimate, as a list of named terms. Each is measured, or zero for a reason, or unknown.

import { sumOf } from "../../../../../numerics/summaries.ts";
import type { Warning } from "../../../../search/warning.ts";

/** What would shrink a term. */
export type ErrorKind =
  /** More paths. */
  | "sampling"
  /** More paths too: it is the noise in the measure of the time step's bias. */
  | "time-step noise"
  /** A finer grid. */
  | "time step"
  /** More training: it is a bias of second order in the network's error. */
  | "model"
  /** More training too: it is half the distance between a lower and an upper bound, and holds however large it is. */
  | "gap"
  /** Nothing: the paths end before the problem does. */
  | "cut-off"
  /** Nothing either. */
  | "rounding";

/** What a term rests on. An estimate with an unknown term is never reliable. */
type Basis =
  | { readonly state: "measured"; readonly samples: number }
  | { readonly state: "zero" | "unknown"; readonly reason: string };

export type ErrorTerm = Basis & {
  /** For messages: "the time step's bias". */
  readonly name: string;
  readonly kind: ErrorKind;
  /** A half-width at 95%. It is 0 if the term is unknown, so that the others can still be added up and worked on. */
  readonly size: number;
};

/** It is unknown unless `size` is a finite number that came from at least two samples, the fewest that have a spread. */
export function measuredTerm(name: string, kind: ErrorKind, size: number, samples: number): ErrorTerm {
  if (!(samples >= 2))
    return { name, kind, size: 0, state: "unknown", reason: "there were no samples to measure it on" };
  if (!Number.isFinite(size)) return { name, kind, size: 0, state: "unknown", reason: "its measurement is not finite" };
  return { name, kind, size, state: "measured", samples };
}

export function zeroTerm(name: string, kind: ErrorKind, reason: string): ErrorTerm {
  return { name, kind, size: 0, state: "zero", reason };
}

export function unknownTermWarnings(terms: readonly ErrorTerm[]): Warning[] {
  return terms.flatMap((term) => {
    if (term.state !== "unknown") return [];
    const message = `${term.name} is unknown, since ${term.reason}, and the ± leaves it out. Check that f and g are finite near the paths, and compare with \`bsdec verify\`.`;
    return { code: "unmeasured-error", message };
  });
}

/** The terms, and their sums by kind. */
export interface ErrorTotals {
  readonly terms: readonly ErrorTerm[];
  /** All of them, which is `sampling` + `timeStep` + `model`. */
  readonly error: number;
  /** With the rounding; with the time step's noise and the cut-off; and with the gap. */
  readonly sampling: number;
  readonly timeStep: number;
  readonly model: number;
  readonly rounding: number;
  readonly gap: number;
  readonly cutOff: number;
  /** The part of `timeStep` that only a finer grid would remove, and the part of the whole error that more paths would. */
  readonly certainTimeStep: number;
  readonly noise: number;
}

export function totalsOf(terms: readonly ErrorTerm[]): ErrorTotals {
  const of = (...kinds: ErrorKind[]): number =>
    sumOf(terms.filter(({ kind }) => kinds.includes(kind)).map(({ size }) => size));
  const [sampling, timeStep, model] = [
    of("sampling", "rounding"),
    of("time step", "time-step noise", "cut-off"),
    of("model", "gap"),
  ];
  return {
    terms,
    error: sampling + timeStep + model,
    sampling,
    timeStep,
    model,
    rounding: of("rounding"),
    gap: of("gap"),
    cutOff: of("cut-off"),
    certainTimeStep: of("time step"),
    noise: of("sampling", "time-step noise"),
  };
}
