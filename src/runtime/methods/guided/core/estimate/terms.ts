// The error of an estimate, as a list of named terms.
import { sumOf } from "../../../../../numerics/summaries.ts";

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
  /** Nothing. */
  | "rounding";

export interface ErrorTerm {
  /** For messages: "the time step's bias". */
  readonly name: string;
  readonly kind: ErrorKind;
  /** A half-width at 95%. */
  readonly size: number;
}

/** The terms, and their sums by kind. */
export interface ErrorTotals {
  readonly terms: readonly ErrorTerm[];
  /** All of them, which is `sampling` + `timeStep` + `model`. */
  readonly error: number;
  /** With the rounding, with the time step's noise, and with the gap. */
  readonly sampling: number;
  readonly timeStep: number;
  readonly model: number;
  readonly rounding: number;
  readonly gap: number;
  /** The part of `timeStep` that more paths would not remove, and the part of the whole error that they would. */
  readonly certainTimeStep: number;
  readonly noise: number;
}

export function totalsOf(terms: readonly ErrorTerm[]): ErrorTotals {
  const of = (...kinds: ErrorKind[]): number =>
    sumOf(terms.filter(({ kind }) => kinds.includes(kind)).map(({ size }) => size));
  const [sampling, timeStep, model] = [
    of("sampling", "rounding"),
    of("time step", "time-step noise"),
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
    certainTimeStep: of("time step"),
    noise: of("sampling", "time-step noise"),
  };
}
