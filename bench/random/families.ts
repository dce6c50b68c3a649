// The families of the random benchmark. A family has one shape of formula and one or two dimensions, since constants are
// data to the native engine, and only a new shape needs a new build.
import { seeded } from "../../test/support/seeded.ts";
import { type Chance, chanceFrom, type Drawn, formula, framed, type Line, SCALES } from "./frame.ts";
import { expectation, integral, lognormalCall, normalCall, normcdf, reactionDiffusion } from "./references.ts";

/** E cos(k S + phase) for a normal S of mean 0. */
const meanCosine = (k: number, phase: number, variance = 1): number =>
  Math.cos(phase) * Math.exp((-k * k * variance) / 2);

function wave(chance: Chance): Line {
  const [k, phase, rate] = [chance.spanning(0.3, 3), chance.within(-3, 3), chance.within(-1, 4)];
  const value = Math.exp(-rate) * (1.5 + meanCosine(k, phase));
  return { f: formula`${-rate} * v`, g: formula`1.5 + cos(${k} * s + ${phase})`, value };
}

function kink(chance: Chance): Line {
  const [strike, rate] = [chance.within(-4, 4), chance.within(0, 1)];
  return {
    f: formula`${-rate} * v`,
    g: formula`max(s - ${strike}, 0)`,
    value: Math.exp(-rate) * normalCall(0, 1, strike),
  };
}

function digital(chance: Chance): Line {
  const strike = chance.within(-1, 5.5);
  return { g: formula`s > ${strike}`, value: normcdf(-strike) };
}

function tail(chance: Chance): Line {
  const [edge, stake, k] = [chance.within(3, 6), chance.spanning(1e-3, 1), chance.within(0.5, 1.5)];
  return { g: formula`cos(${k} * s) + ${stake / normcdf(-edge)} * (s > ${edge})`, value: meanCosine(k, 0) + stake };
}

function farSource(chance: Chance): Line {
  const [edge, stake, k] = [chance.within(2, 5), chance.spanning(1e-2, 1), chance.within(0.5, 1.5)];
  const time = integral((tau) => (tau > 0 ? normcdf(-edge / Math.sqrt(tau)) : 0), [0, 1]);
  return { f: formula`${stake / time} * (s < ${-edge})`, g: formula`cos(${k} * s)`, value: meanCosine(k, 0) + stake };
}

/** A bump in time of this area, well inside the horizon. */
function bump(chance: Chance, area: number): string {
  const [centre, width] = [chance.within(0.1, 0.9), chance.spanning(1e-4, 1e-2)];
  return formula`${area / (width * Math.sqrt(Math.PI))} * exp(-((tau - ${centre}) / ${width})^2)`;
}

function pulse(chance: Chance): Line {
  const [area, k] = [chance.spanning(0.03, 3), chance.within(0.5, 1.5)];
  return { f: bump(chance, area), g: formula`cos(${k} * s)`, value: meanCosine(k, 0) + area };
}

function burst(chance: Chance): Line {
  const [variance, k] = [chance.spanning(0.1, 2), chance.within(0.5, 1.2)];
  return {
    noise: `sqrt(1 + ${bump(chance, variance)})`,
    g: formula`cos(${k} * s)`,
    value: meanCosine(k, 0, 1 + variance),
  };
}

/** By the Cole-Hopf formula. The far well is deep enough to hold from 2% to 98% of the weight. */
function wells(chance: Chance): Line {
  const [c, far, odds] = [chance.spanning(0.3, 2), chance.within(2, 6), chance.within(-4, 4)];
  const depth = (far * far) / (1 + 4 * c) + odds / (2 * c);
  const g = (s: number): number => 3 + Math.min(s * s, (s - far) ** 2 - depth);
  const weight = expectation((s) => Math.exp(-2 * c * g(s)), [(far * far - depth) / (2 * far)]);
  return {
    f: formula`${-c} * shock2`,
    g: formula`3 + min(s^2, (s - ${far})^2 - ${depth})`,
    value: -Math.log(weight) / (2 * c),
  };
}

/** Allen-Cahn near its interface. A high rate is a long horizon. */
function reaction(chance: Chance): Line {
  const [rate, centre] = [chance.spanning(0.3, 8), chance.pick([-1, 1]) * chance.within(0.1, 1)];
  const value = reactionDiffusion(
    (v) => rate * (v - v ** 3),
    (s) => Math.tanh(s - centre),
  );
  return { f: formula`${rate} * (v - v^3)`, g: formula`tanh(s - ${centre})`, value };
}

/** A linear-quadratic control with little noise, by its Riccati equation. */
function quiet(chance: Chance): Line {
  const [noise, gain, target] = [chance.spanning(1e-3, 0.1), chance.spanning(0.2, 5), chance.within(0.5, 2)];
  const value = target ** 2 / (1 + 2 * gain) + (noise ** 2 * Math.log1p(2 * gain)) / (2 * gain);
  return { noise: String(noise), f: formula`${-gain / 2} * slope2`, g: formula`(s - ${target})^2`, value };
}

/** An Ornstein-Uhlenbeck process over up to 20 of its relaxation times. */
function reverting(chance: Chance): Line {
  const [rate, level] = [chance.spanning(0.5, 20), chance.within(-1, 1)];
  const [mean, deviation] = [-level * Math.expm1(-rate), Math.sqrt(-Math.expm1(-2 * rate) / (2 * rate))];
  const strike = mean + deviation * chance.within(-2, 2);
  const value = 2 * normalCall(mean, deviation, strike) - (mean - strike);
  return { drift: formula`${rate} * (${level} - s)`, g: formula`abs(s - ${strike})`, value };
}

/** A kink in z. Since g rises with s, the best or worst drift is a constant. */
function ambiguity(chance: Chance): Line {
  const [drift, slope, centre] = [chance.within(-1.5, 1.5), chance.spanning(0.5, 5), chance.within(-1, 1)];
  const value = expectation((s) => 1 / (1 + Math.exp(-slope * (s + drift - centre))));
  return { f: formula`${drift} * sqrt(shock2)`, g: formula`sigmoid(${slope} * (s - ${centre}))`, value };
}

/** A call on the geometric mean of correlated prices, which is lognormal. */
function basket(chance: Chance, d: number): Drawn {
  const [price, horizon, correlation] = [
    chance.spanning(...SCALES),
    chance.spanning(0.02, 30),
    chance.within(0.05, 0.9),
  ];
  const [spread, growth] = [chance.spanning(0.02, 2), chance.within(0, 0.08) * horizon];
  const spreads = Array.from({ length: d }, () => spread * chance.within(0.6, 1.4));
  const [sum, squares] = [1, 2].map((power) => spreads.reduce((total, each) => total + each ** power, 0));
  const deviation = Math.sqrt(correlation * sum * sum + (1 - correlation) * squares) / d;
  const mean = price * Math.exp(growth - squares / (2 * d) + deviation ** 2 / 2);
  const strike = mean * Math.exp(deviation * chance.within(-2, 3));
  const statements = [
    `let volatility = [${spreads.join(", ")}] / sqrt(T)`,
    `let C = [if i == j then 1 else ${correlation} for i in 1..d, j in 1..d]`,
    `d = ${d}\nx0 = ${price}\ngrid { T = ${horizon} }`,
    `drift = ${growth} / T * x\ndiffusion = diag(volatility * x) @ chol(C)\nf = -${growth} / T * y`,
    `g = max(exp(mean(log(x))) - ${strike}, 0)\n`,
  ];
  return { source: statements.join("\n"), truth: Math.exp(-growth) * lognormalCall(mean, deviation, strike) };
}

type Family = (chance: Chance) => Drawn;

function along(line: (chance: Chance) => Line, ...dimensions: number[]): Family {
  return (chance) => framed(line(chance), chance.pick(dimensions), chance);
}

export const FAMILIES: Readonly<Record<string, Family>> = {
  wave: along(wave, 3, 50),
  kink: along(kink, 2, 20),
  digital: along(digital, 1, 10),
  tail: along(tail, 2, 30),
  "far-source": along(farSource, 1, 6),
  pulse: along(pulse, 2, 12),
  burst: along(burst, 4),
  wells: along(wells, 2, 10),
  reaction: along(reaction, 1, 10),
  quiet: along(quiet, 1, 5),
  reverting: along(reverting, 1, 4),
  ambiguity: along(ambiguity, 2, 8),
  basket: (chance) => basket(chance, chance.pick([3, 16])),
};

/** The families take turns, from number 1. A problem depends on its seed and its number alone. */
export function familyOf(number: number): string {
  const names = Object.keys(FAMILIES);
  return names[(number - 1) % names.length];
}

export function drawProblem(seed: number, number: number): Drawn {
  return FAMILIES[familyOf(number)](chanceFrom(seeded(seeded(seed).between(0, 2 ** 30) + number)));
}
