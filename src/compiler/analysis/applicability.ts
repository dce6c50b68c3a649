// Which methods can solve an equation.

import { type Equation, METHOD_NAMES, type MethodName } from "../problem.ts";
import { unsupportedTrait } from "../process/traits.ts";
import { driverWithoutZ, linearDriver, polynomialDriver, type Refusal } from "./driver.ts";

export interface Applicability {
  readonly applies: boolean;
  /** Why, or why not: a clause with no full stop, such as "f is a polynomial in y". */
  readonly reason: string;
}

/** What each method without a network needs. */
export const REQUIREMENTS = {
  montecarlo: "f linear in y and z, or a constant times |z|²",
  branching: "one equation whose f is a polynomial in y",
  picard: "an f that does not use z",
} as const;

export type ReferenceMethodName = keyof typeof REQUIREMENTS;

function refused(method: ReferenceMethodName, { reason }: Refusal): Applicability {
  return { applies: false, reason: `it needs ${REQUIREMENTS[method]}, but ${reason}` };
}

function montecarlo(equation: Equation): Applicability {
  const driver = linearDriver(equation);
  if ("reason" in driver) return refused("montecarlo", driver);
  const reason =
    driver.quadratic === 0
      ? "f is linear in y and z (Feynman-Kac)"
      : "f is linear but for a constant times |z|² (Cole-Hopf)";
  return { applies: true, reason };
}

export function applicabilityOf(equation: Equation, method: MethodName): Applicability {
  const lacking = unsupportedTrait(equation, method);
  if (lacking) return { applies: false, reason: lacking };
  switch (method) {
    case "guided":
    case "classic":
      return { applies: true, reason: "it takes any f" };
    case "montecarlo":
      return montecarlo(equation);
    case "branching": {
      const driver = polynomialDriver(equation);
      return "reason" in driver ? refused(method, driver) : { applies: true, reason: "f is a polynomial in y" };
    }
    case "picard": {
      const driver = driverWithoutZ(equation);
      return "reason" in driver ? refused(method, driver) : { applies: true, reason: "f does not use z" };
    }
  }
}

export function applicability(equation: Equation): Record<MethodName, Applicability> {
  const entries = METHOD_NAMES.map((method) => [method, applicabilityOf(equation, method)]);
  return Object.fromEntries(entries) as Record<MethodName, Applicability>;
}
