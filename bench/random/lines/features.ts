// Everyday problems on a line, to which each feature of the language can be added. The ranges of the draws keep every
// term at about the size of the others, so that a solver which drops or misplaces one gets a wrong answer.
import { type Chance, formula } from "../frame.ts";
import { vectorOf } from "../vectors.ts";
import { type Dates, type Line, plus } from "./line.ts";

/** A call, a put or a straddle. */
function optionPayoff(chance: Chance): string {
  const strike = chance.within(-0.6, 0.6);
  return chance.pick([formula`max(s - ${strike}, 0)`, formula`max(${strike} - s, 0)`, formula`abs(s - ${strike})`]);
}

/** Each is positive, so that the answer is far from 0 and a relative error has a meaning. */
function payoff(chance: Chance): string {
  const [centre, k] = [chance.within(-0.8, 0.8), chance.within(0.7, 2.5)];
  return chance.pick([
    optionPayoff(chance),
    optionPayoff(chance),
    formula`clamp(s - ${centre}, 0, ${k})`,
    formula`0.2 + (s > ${centre})`,
    formula`sigmoid(${k} * (s - ${centre}))`,
    formula`1.2 + cos(${k} * s + ${centre})`,
  ]);
}

function plainLine(chance: Chance, isStationary: boolean): Line {
  const [trend, pull, noise] = [chance.within(-0.6, 0.6), chance.spanning(0.3, 3), chance.within(0.6, 1.2)];
  const seasonal = isStationary ? [] : [formula`${trend} * cos(${chance.within(2, 8)} * tau)`];
  const running = formula`${chance.within(0.1, 1)} / (1 + (s - ${chance.within(-1, 1)})^2)`;
  return {
    start: 0,
    reach: 0.3,
    drift: chance.pick([formula`${trend}`, formula`${trend}`, formula`${pull} * (${trend} - s)`, ...seasonal]),
    noise: formula`theta * ${noise}` + chance.pick(["", "", " * (1 - 0.3 * tanh(s))"]),
    source: isStationary ? running : chance.pick([undefined, undefined, running]),
    discount: chance.pick([0, chance.within(0.02, 0.2), chance.within(0.2, 1)]),
    g: isStationary ? undefined : payoff(chance),
  };
}

function withDomain(line: Line, chance: Chance): Line {
  const [low, high] = [chance.within(-2, -0.5), chance.within(0.5, 2)];
  const interval = formula`s > ${low} and s < ${high}`;
  const rebate = chance.within(0.05, 1);
  const bySide = formula`${rebate} + ${chance.within(0.2, 1)} * (s > 0)`;
  // With no horizon, only an interval makes sure that paths leave.
  if (!line.g) return { ...line, domain: interval, boundary: chance.pick(["0", bySide]) };
  return {
    ...line,
    domain: chance.pick([formula`s > ${low}`, formula`s < ${high}`, interval]),
    boundary: chance.pick([formula`${rebate}`, formula`${rebate} * (1 - tau / 2)`, bySide, line.g]),
  };
}

function withDates(line: Line, chance: Chance): Line {
  const count = chance.pick([2, 3, 4, 6, 12]);
  const times = vectorOf(count - 1, (i) => (i + 1) / count);
  const [amount, level] = [chance.within(0.2, 1) / count, chance.within(-0.5, 0.5)];
  const dividend = { shift: formula`${-amount}` };
  const coupon = { pay: formula`${amount} * (s > ${level})` };
  const autocall = { domain: formula`s < ${level + 1}`, boundary: formula`${chance.within(0.3, 1.5)}` };
  const fee = { shift: formula`${-amount} * s`, pay: formula`${amount} * sigmoid(s)` };
  const kinds: Omit<Dates, "times">[] = [dividend, coupon, autocall, fee, { ...coupon, ...autocall }];
  return { ...line, dates: { times, ...chance.pick(kinds) } };
}

function withJumps(line: Line, chance: Chance): Line {
  const rate = chance.spanning(0.1, 5);
  // Frequent jumps are small, so that they add about as much variance as the noise does.
  const scale = chance.within(0.3, 0.8) / Math.sqrt(Math.max(rate, 0.5));
  const sizes = [
    formula`${scale} * (${chance.within(-1, 0.5)} + normal())`,
    formula`${chance.pick([-1, 1]) * scale} * log(uniform())`,
    formula`${-scale}`,
  ];
  const rates = [formula`${rate}`, formula`${rate}`, formula`${2 * rate} * sigmoid(-s)`];
  return { ...line, jump: { rate: chance.pick(rates), size: chance.pick(sizes) } };
}

function withObstacle(line: Line, chance: Chance): Line {
  const g = optionPayoff(chance);
  // A discount, and no running reward, give a reason to stop early.
  const option = { ...line, g: line.g && g, source: undefined, discount: chance.within(0.1, 1) };
  const boundary = line.boundary && `max(${line.boundary}, ${g})`;
  return line.dates && chance.pick([true, false])
    ? { ...option, boundary, dates: { ...line.dates, obstacle: g } }
    : { ...option, boundary, obstacle: g };
}

function withControl(line: Line, chance: Chance): Line {
  const sense = chance.pick(["minimize", "maximize"] as const);
  const [bound, price] = [chance.within(0.4, 2), chance.spanning(0.2, 2)];
  const cost = sense === "minimize" ? price : -price;
  const steered = (penalty: string | undefined, closedForm: boolean): Line => ({
    ...line,
    drift: plus(line.drift, "a"),
    source: plus(line.source, penalty),
    control: { sense, low: -bound, high: bound, closedForm },
  });
  const uncertain: Line = {
    ...line,
    noise: `a * ${line.noise}`,
    control: { sense, low: chance.within(0.5, 0.9), high: chance.within(1, 1.4), closedForm: false },
  };
  return chance.pick([
    steered(formula`${cost} * a^2`, true),
    steered(undefined, true),
    steered(formula`${cost} * (cosh(a) - 1)`, false),
    uncertain,
  ]);
}

function withNonlinearity(line: Line, chance: Chance): Line {
  const [c, level] = [chance.spanning(0.3, 1.5), chance.within(0.1, 0.6)];
  const signed = chance.pick([-1, 1]) * chance.within(0.2, 0.7);
  // These fall as v rises, which makes a stationary solution unique.
  const monotone = [formula`${-c} * v * abs(v)`, formula`${-c} * max(v - ${level}, 0)`];
  const others = line.g ? [formula`${c} * sin(2 * v)`, formula`${-c} * sigmoid(4 * (${level} - v)) * v`] : [];
  const ofValue = [...monotone, ...others].map((reaction): Line => ({ ...line, reaction }));
  // A learnt policy is refused with an f that is nonlinear in the gradient.
  const terms = line.control ? [] : [formula`${signed} * shock^2`, formula`${signed} * shock`];
  return chance.pick([...ofValue, ...terms.map((term): Line => ({ ...line, source: plus(line.source, term) }))]);
}

function withRegime(line: Line, chance: Chance): Line {
  const rates = [chance.spanning(0.3, 3), chance.spanning(0.3, 3)] as const;
  return { ...line, regime: { g: payoff(chance), source: formula`${chance.within(0.1, 1)} * sigmoid(s)`, rates } };
}

/** In the order in which they are added, since a later one may adapt to an earlier one. */
const ADDITIONS = {
  // The plain line is drawn with no g, and `T = inf` needs a domain.
  stationary: withDomain,
  domain: withDomain,
  dates: withDates,
  jumps: withJumps,
  obstacle: withObstacle,
  control: withControl,
  nonlinear: withNonlinearity,
  system: withRegime,
} as const;

export type Feature = keyof typeof ADDITIONS;
export const FEATURES = Object.keys(ADDITIONS) as readonly Feature[];

export function lineWith(features: readonly Feature[], chance: Chance): Line {
  const added = FEATURES.filter((feature) => features.includes(feature));
  return added.reduce((line, each) => ADDITIONS[each](line, chance), plainLine(chance, added.includes("stationary")));
}
