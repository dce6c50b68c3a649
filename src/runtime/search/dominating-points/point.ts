/** A part of the answer that plain paths sample badly. */
export interface DominatingPoint {
  /** What to add to the noise, and the factor on the spread of W(T). */
  readonly shift: Float64Array;
  readonly scale: number;
  /** A noise that shows it. */
  readonly noise: Float64Array;
  /** Of the answer. */
  readonly share: number;
  /** About how much of u it is, and the chance that a plain path shows it. */
  readonly stake: number;
  readonly chance: number;
  /** Why it cannot be sampled even with the shift: it is too thin, it has no end, or it is one of too many. */
  readonly difficulty?: "narrow" | "endless" | "many";
}

/** A part of the answer below this share does not matter: float32 would hardly show it. */
export const LEAST_SHARE = 1e-6;
