// What an equation may have beyond a drift, a diffusion, f and g. A method that does not list a trait never meets it.
import type { Equation, MethodName } from "../problem.ts";

export type Trait = "gradient";

interface TraitRule {
  has(equation: Equation): boolean;
  /** Why a method without the trait does not apply: a clause with no full stop. */
  readonly reason: string;
}

const TRAITS: Readonly<Record<Trait, TraitRule>> = {
  gradient: {
    has: (equation) => equation.needsGradient,
    reason: "f uses a part of `grad(u)` that z = σᵀ∇u does not give, since the diffusion cannot be inverted",
  },
};

const SUPPORTED: Readonly<Record<MethodName, readonly Trait[]>> = {
  guided: [],
  classic: [],
  montecarlo: [],
  branching: [],
  picard: [],
};

export function traitsOf(equation: Equation): Trait[] {
  return (Object.keys(TRAITS) as Trait[]).filter((trait) => TRAITS[trait].has(equation));
}

/** Why the method cannot take the equation's traits, if it cannot. */
export function unsupportedTrait(equation: Equation, method: MethodName): string | undefined {
  const lacking = traitsOf(equation).find((trait) => !SUPPORTED[method].includes(trait));
  return lacking && TRAITS[lacking].reason;
}
