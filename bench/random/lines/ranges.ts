// Problems on a line in which X or u lives in a range that a step or a network can leave. They are stated as users
// write them, with no logarithms and no more guards than a square root needs.
import { type Chance, formula } from "../frame.ts";
import { gammaCdf } from "../references.ts";
import type { Line } from "./line.ts";

/** A sequential test. The belief s never leaves (0, 1). */
export function belief(chance: Chance): Line {
  const loss = "-min(s, 1 - s)";
  const signal = chance.within(1.5, 5);
  return {
    start: chance.within(0.35, 0.5),
    reach: 0.1,
    noise: formula`theta * ${signal} * s * (1 - s)`,
    // Information comes at the rate signal², and is cheap enough for the test to go on at the start.
    source: formula`${-chance.within(0.01, 0.05)} * ${signal}^2`,
    obstacle: loss,
    g: loss,
  };
}

/** A square-root process that breaks Feller's condition: the chance that it stays above 0, or the price of a bond. */
export function squareRoot(chance: Chance): Line {
  const [noise, pull] = [chance.within(0.8, 1.6), chance.spanning(0.5, 3)];
  const inflow = chance.within(0.1 * noise ** 2, 0.42 * noise ** 2);
  const process = {
    start: chance.within(0.3, 0.8),
    reach: 0.15,
    drift: formula`${inflow} - ${pull} * s`,
    noise: formula`theta * ${noise} * sqrt(max(s, 0))`,
    g: "1",
  };
  // The formula of Cox, Ingersoll and Ross.
  const bond = (tau: number, s: number, theta: number): number => {
    const [variance, left] = [(theta * noise) ** 2, 1 - tau];
    const root = Math.sqrt(pull ** 2 + 2 * variance);
    const denominator = (root + pull) * Math.expm1(root * left) + 2 * root;
    const level = ((2 * root * Math.exp(((root + pull) * left) / 2)) / denominator) ** ((2 * inflow) / variance);
    return level * Math.exp((-2 * Math.expm1(root * left) * s) / denominator);
  };
  // After a change of time, s is a squared Bessel process, whose time of reaching 0 has an inverse gamma law.
  const survival = (tau: number, s: number, theta: number): number => {
    const variance = (theta * noise) ** 2;
    return gammaCdf(1 - (2 * inflow) / variance, (2 * pull * s) / (variance * Math.expm1(pull * (1 - tau))));
  };
  return chance.pick<Line>([
    { ...process, domain: "s > 0", boundary: "0", exact: survival },
    { ...process, reaction: "(-s) * v", exact: bond },
  ]);
}

/** Fisher-KPP in a ball of radius 1, where u stays in [0, 1]: growth from a small population, or its steady state. */
export function habitat(chance: Chance): Line {
  const common = {
    start: chance.within(0.2, 0.5),
    reach: 0.1,
    noise: formula`theta * ${chance.within(0.15, 0.6)}`,
    reaction: formula`${chance.spanning(3, 12)} * v * (1 - v)`,
    domain: "s < 1",
  };
  const small = chance.spanning(0.02, 0.2);
  return chance.pick<Line>([
    { ...common, boundary: "0", g: formula`${small} * (1 - s^2)` },
    { ...common, boundary: formula`${small}`, relaxesFrom: "1" },
  ]);
}

/** A call that starts from a thousandth to a tenth of a standard deviation above its barrier. */
export function nearBarrier(chance: Chance): Line {
  const gap = chance.spanning(1e-3, 0.1);
  return {
    start: 0,
    reach: gap / 2,
    drift: formula`${chance.within(-0.3, 0.3)}`,
    noise: "theta",
    discount: chance.within(0, 0.1),
    domain: formula`s > ${-gap}`,
    boundary: "0",
    g: formula`max(s - ${chance.within(0, 1)}, 0)`,
  };
}

/** A double barrier so narrow that from about a tenth to 1e-4 of the paths survive. */
export function corridor(chance: Chance): Line {
  const half = chance.within(0.36, 0.7);
  return {
    start: chance.within(-0.1, 0.1),
    reach: 0.15,
    drift: formula`${chance.within(-0.3, 0.3)}`,
    noise: "theta",
    domain: formula`abs(s) < ${half}`,
    boundary: "0",
    g: chance.pick(["1", "max(s, 0)"]),
  };
}

/**
 * An American put at the money, whose drift outruns its noise. A path comes back from time τ with a chance of about
 * exp(−τ / 2 noise²), which is under 1e-8 for all the horizons that are asked about, so the perpetual put is exact.
 */
export function quietAmerican(chance: Chance): Line {
  const [noise, discount, put] = [chance.spanning(0.02, 0.1), chance.within(0.02, 0.2), "max(-s, 0)"];
  return {
    start: 0,
    reach: noise ** 2 / 4,
    drift: "1",
    noise: formula`theta * ${noise}`,
    discount,
    obstacle: put,
    g: put,
    exact: (_, s, theta) => {
      const variance = (theta * noise) ** 2;
      const decay = (1 + Math.sqrt(1 + 2 * discount * variance)) / variance;
      return decay * s < -1 ? -s : Math.exp(-decay * s - 1) / decay;
    },
  };
}
