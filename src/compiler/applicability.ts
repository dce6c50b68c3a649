// Which methods can solve an equation.

import { driverWithoutZ, linearDriver, polynomialDriver, type Refusal } from "./analysis/driver.ts";
import { controlRefusal } from "./control/refusal.ts";
import { steered } from "./control/steering.ts";
import { sizeOf } from "./graph/node.ts";
import { type Equation, METHOD_NAMES, type MethodName } from "./problem.ts";
import { unsupportedTrait } from "./process/traits.ts";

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
  // A path that has partly ended has no one exponent.
  if (driver.quadratic !== 0 && equation.domain)
    return { applies: false, reason: "with a `domain` it needs f linear in y and z" };
  const reason =
    driver.quadratic === 0
      ? "f is linear in y and z (Feynman-Kac)"
      : "f is linear but for a constant times |z|² (Cole-Hopf)";
  return { applies: true, reason };
}

/** The quadrature over a jump's draws is a product rule, whose cost is a power of their number. */
const MOST_DRAWS = 3;

function finiteDifferences({ d, jumps, controls }: Equation): Applicability {
  const refuse = (reason: string): Applicability => ({ applies: false, reason });
  if (d > 1) return refuse(`it needs d = 1, but d = ${d}`);
  const widths = controls?.variables.flatMap(({ low, high }) => [...high.map((end, i) => end - low[i])]) ?? [];
  if (widths.length > 1 || !widths.every(Number.isFinite))
    return refuse("it takes a control only if that is one scalar with `low` and `high`");
  if (jumps.some(({ draws }) => draws.reduce((count, { symbol }) => count + sizeOf(symbol.shape), 0) > MOST_DRAWS))
    return refuse(`it takes a \`jump\` only if its size has at most ${MOST_DRAWS} draws`);
  return { applies: true, reason: "d = 1" };
}

function guided(equation: Equation): Applicability {
  if (equation.controls === undefined) return { applies: true, reason: "it takes any f" };
  const refusal = controlRefusal(equation);
  if (refusal) return { applies: false, reason: refusal };
  const plain = steered(equation);
  const lacking = unsupportedTrait(plain, "guided");
  const how = plain.steering?.kind === "learnt" ? "it learns the policy" : "the best controls have a closed form";
  return { applies: !lacking, reason: lacking ?? how };
}

export function applicabilityOf(equation: Equation, method: MethodName): Applicability {
  const lacking = unsupportedTrait(equation, method);
  if (lacking) return { applies: false, reason: lacking };
  switch (method) {
    case "guided":
      return guided(equation);
    case "classic":
      return { applies: true, reason: "it takes any f" };
    case "fd":
      return finiteDifferences(equation);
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
