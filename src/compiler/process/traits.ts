// What an equation may have beyond a drift, a diffusion, f and g. A method that does not list a trait never meets it.

import type { Equation, MethodName } from "../problem.ts";
import { isInterrupted } from "./events.ts";

export type Trait =
  | "gradient"
  | "dates"
  | "jumps"
  | "boundary"
  | "stationary"
  | "obstacle"
  | "control"
  | "region"
  | "regionControl"
  | "eventGradient"
  | "jumpControl"
  | "obstacleControl"
  | "obstacleStationary"
  | "systemGradient"
  | "systemObstacle"
  | "systemControl";

interface TraitRule {
  has(equation: Equation): boolean;
  /** Why a method without the trait does not apply: a clause with no full stop. */
  readonly reason: string;
}

export const hasObstacle = ({ obstacle, dates }: Equation): boolean =>
  Boolean(obstacle) || dates.some((each) => each.obstacle);

const TRAITS: Readonly<Record<Trait, TraitRule>> = {
  gradient: {
    has: (equation) => equation.needsGradient,
    reason: "f uses a part of `grad(u)` that z = σᵀ∇u does not give, since the diffusion cannot be inverted",
  },
  stationary: { has: ({ stationary }) => stationary, reason: "it does not take a stationary problem, `T = inf`" },
  boundary: { has: ({ domain }) => domain !== undefined, reason: "it does not take a `domain`" },
  // On dates too, where `dates` alone is not enough.
  obstacle: { has: hasObstacle, reason: "it does not take an `obstacle`" },
  // With the keys `x`, `pay`, `domain` and `boundary`.
  dates: { has: ({ dates }) => dates.length > 0, reason: "it does not take the dates of an `at` block" },
  jumps: { has: ({ jumps }) => jumps.length > 0, reason: "it does not take a `jump`" },
  control: {
    has: ({ controls }) => controls !== undefined,
    reason: "it does not take a control, from `minimize` or `maximize`",
  },
  region: { has: ({ regional }) => regional, reason: "it does not take a `region`" },
  eventGradient: {
    has: (equation) => equation.needsGradient && (isInterrupted(equation) || hasObstacle(equation)),
    reason:
      "with dates, a `jump`, a `domain` or an `obstacle`, f may use only the part of `grad(u)` that z = σᵀ∇u gives",
  },
  jumpControl: {
    has: ({ jumps, controls }) => jumps.length > 0 && controls !== undefined,
    reason: "it does not take a control together with a `jump`",
  },
  obstacleControl: {
    has: (equation) => hasObstacle(equation) && equation.controls !== undefined,
    reason: "it does not take a control together with an `obstacle`",
  },
  obstacleStationary: {
    has: (equation) => hasObstacle(equation) && equation.stationary,
    reason: "it does not take an `obstacle` with `T = inf`",
  },
  regionControl: {
    has: ({ regional, controls }) => regional && controls !== undefined,
    reason: "it does not take a control together with a `region`",
  },
  systemGradient: {
    has: ({ k, needsGradient }) => k > 1 && needsGradient,
    reason: "in a system, f may use only the part of `grad(u)` that z = σᵀ∇u gives",
  },
  systemObstacle: {
    has: (equation) => equation.k > 1 && hasObstacle(equation),
    reason: "it does not take an `obstacle` in a system",
  },
  systemControl: {
    has: ({ k, controls }) => k > 1 && controls !== undefined,
    reason: "it does not take a control in a system",
  },
};

const SUPPORTED: Readonly<Record<MethodName, readonly Trait[]>> = {
  guided: ["control", "region", "gradient", "obstacle", "jumps", "dates", "boundary", "stationary"],
  classic: [],
  montecarlo: ["jumps", "dates", "boundary", "stationary"],
  branching: [],
  picard: [],
  fd: [
    "gradient",
    "eventGradient",
    "jumpControl",
    "systemGradient",
    "dates",
    "jumps",
    "boundary",
    "stationary",
    "obstacle",
    "obstacleControl",
    "obstacleStationary",
    "control",
  ],
};

export const ALL_TRAITS = Object.keys(TRAITS) as readonly Trait[];

export function traitsOf(equation: Equation): Trait[] {
  return ALL_TRAITS.filter((trait) => TRAITS[trait].has(equation));
}

/** Why the method cannot take the equation's traits, if it cannot. */
export function unsupportedTrait(equation: Equation, method: MethodName): string | undefined {
  const lacking = traitsOf(equation).find((trait) => !SUPPORTED[method].includes(trait));
  return lacking && TRAITS[lacking].reason;
}
