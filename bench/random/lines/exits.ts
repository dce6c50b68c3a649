// Stationary problems on a line whose exits are rare or slow.
import { type Chance, formula } from "../frame.ts";
import type { Line } from "./line.ts";

/** A discounted cost, of which a failure 3 to 5.5 standard deviations away makes a large part. */
export function rareExit(chance: Chance): Line {
  const [deviations, discount] = [chance.within(3, 5.5), chance.within(0.2, 1)];
  const variance = 1 / deviations ** 2;
  // Kramers' rate of leaving by either side, to leading order.
  const rate = deviations * Math.sqrt(2 / Math.PI) * Math.exp(-(deviations ** 2) / 2);
  return {
    start: 0,
    reach: 1 / deviations,
    drift: "(-s)",
    noise: formula`theta * ${Math.sqrt(2 * variance)}`,
    source: "s^2",
    discount,
    domain: "abs(s) < 1",
    boundary: formula`${(chance.spanning(0.3, 3) * variance) / rate}`,
  };
}

/** The double well s⁴/4 − s²/2, at the temperature that makes its barrier 1 to 10 kT high. */
function doubleWell(chance: Chance): Pick<Line, "drift" | "noise"> {
  return { drift: "s - s^3", noise: formula`theta * ${Math.sqrt(0.5 / chance.spanning(1, 10))}` };
}

/** The mean time to cross the barrier from the bottom of one well. */
export function meanTime(chance: Chance): Line {
  const domain = formula`s < ${chance.within(0.3, 0.9)}`;
  return { ...doubleWell(chance), start: -1, reach: 0.15, source: "1", domain, boundary: "0" };
}

/** The chance of reaching the other well first. */
export function committor(chance: Chance): Line {
  const start = chance.within(-0.7, -0.1);
  return { ...doubleWell(chance), start, reach: 0.1, domain: "abs(s) < 0.9", boundary: "s > 0" };
}

/** The chance of ruin with exponential claims of mean 1, by Cramér and Lundberg. Most paths never leave. */
export function ruin(chance: Chance): Line {
  const premium = chance.within(1.15, 2);
  return {
    start: chance.within(1, 8),
    reach: 0.5,
    drift: formula`theta * ${premium}`,
    noise: "0",
    jump: { rate: "1", size: "log(uniform())" },
    domain: "s > 0",
    boundary: "1",
    exact: (_, s, theta) => Math.exp(-(1 - 1 / (theta * premium)) * s) / (theta * premium),
  };
}
