export interface Warning {
  readonly code: string;
  /** The cause, then a remedy. */
  readonly message: string;
}

/** A number as a warning shows it: three digits, with an exponent if it is very large or small. */
export function brief(value: number): string {
  const rounded = Number(value.toPrecision(3));
  const size = Math.abs(rounded);
  return size >= 1e5 || (size > 0 && size < 1e-3) ? rounded.toExponential().replace("+", "") : String(rounded);
}
