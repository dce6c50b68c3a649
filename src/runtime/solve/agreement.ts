// When two answers with error bars count as the same.
import { componentsOf, toValue, type Value } from "./result.ts";

/** Two answers agree within this many times the sum of their errors: 2.9 to 4.2 standard errors of pure noise. */
export const ALLOWANCE = 1.5;

export interface Agreement {
  /** In the shape of y. */
  readonly difference: Value;
  readonly allowed: Value;
  /** Whether every component is within what is allowed. */
  readonly agree: boolean;
}

interface Measured {
  readonly y0: Value;
  readonly error: Value;
}

export function agreementOf(a: Measured, b: Measured): Agreement {
  const difference = componentsOf(a.y0).map((value, i) => Math.abs(value - componentsOf(b.y0)[i]));
  const allowed = componentsOf(a.error).map((error, i) => ALLOWANCE * (error + componentsOf(b.error)[i]));
  const agree = difference.every((each, i) => each <= allowed[i]);
  return { difference: toValue(difference), allowed: toValue(allowed), agree };
}
