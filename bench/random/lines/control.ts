// Control problems on a line in which a local search fails: in the state, in the control, or in the volatility.
import { type Chance, formula } from "../frame.ts";
import type { Control, Line } from "./line.ts";

const learnt = (sense: Control["sense"], low: number, high: number): Control => ({
  sense,
  low,
  high,
  closedForm: false,
});

/** A near, shallow well and a far, deep one. Travel to the far one costs from a third to 1.5 times what it saves. */
export function farWell(chance: Chance): Line {
  const [near, far, depth] = [chance.within(0.1, 0.4), chance.within(1.2, 2), chance.within(0.3, 1)];
  const power = chance.pick([2, 4]);
  const price = Number(((depth * chance.spanning(0.33, 1.5)) / far ** power).toPrecision(4));
  return {
    start: 0,
    reach: 0.1,
    drift: "a",
    noise: formula`theta * ${chance.within(0.15, 0.5)}`,
    source: formula`${price} * a^${power}`,
    g: formula`min((s - ${near})^2 + ${depth}, 4 * (s + ${far})^2)`,
    control: { ...learnt("minimize", -3, 3), closedForm: power === 2 },
  };
}

/** A cost with two best speeds, a cost with a kink at rest, or a response that is S-shaped. */
export function nonConvex(chance: Chance): Line {
  const [price, half] = [chance.spanning(0.3, 1.5), chance.within(2, 3)];
  const common = { start: chance.within(0.2, 1), reach: 0.2, noise: formula`theta * ${chance.within(0.3, 0.7)}` };
  const regulator = { ...common, drift: "a", g: "s^2", control: learnt("minimize", -2, 2) };
  return chance.pick<Line>([
    { ...regulator, source: formula`${price} * (a^2 - 1)^2` },
    { ...regulator, source: formula`${price} * abs(a)` },
    {
      ...common,
      drift: formula`${chance.within(5, 8)} * a^4 / (${half}^4 + a^4) - ${chance.within(0.2, 0.8)} * s`,
      source: "(-a)",
      g: chance.pick(["s", "4 * tanh(s / 4)"]),
      control: learnt("maximize", 0, 4),
    },
  ]);
}

/** Barenblatt's equation, a passport option, or a portfolio with exponential utility. The last two can switch the noise off. */
export function volatility(chance: Chance): Line {
  const [k, centre] = [chance.within(0.8, 2), chance.within(-0.5, 0.5)];
  const common = { start: 0, reach: 0.15 };
  const payoffs = [formula`1.2 + cos(${k} * s + ${centre})`, formula`clamp(s - ${centre}, 0, ${k})`];
  const range = learnt(chance.pick(["minimize", "maximize"]), chance.within(0.3, 0.6), chance.within(0.8, 1.2));
  return chance.pick<Line>([
    { ...common, noise: "theta * a", g: chance.pick(payoffs), control: range },
    { ...common, noise: "theta * a", g: formula`max(${k} - abs(s - ${centre}), 0)`, control: range },
    {
      ...common,
      noise: formula`theta * ${chance.within(0.2, 0.5)} * (a - s)`,
      g: "max(s, 0)",
      control: learnt("maximize", -1, 1),
    },
    {
      ...common,
      drift: formula`${chance.within(0.3, 0.9)} * a`,
      noise: "theta * a",
      g: formula`-exp(${-k} * s)`,
      control: learnt("maximize", 0, 1.5),
    },
  ]);
}

/** The near exit has a toll, which may or may not be worth the way to the far one. */
export function twoExits(chance: Chance): Line {
  const toll = chance.within(0.5, 2.5);
  return {
    start: chance.within(0.3, 0.7),
    reach: 0.1,
    drift: "a",
    noise: formula`theta * ${chance.within(0.25, 0.6)}`,
    source: formula`${chance.within(0.5, 2)} + a^2 / 6`,
    domain: "abs(s) < 1",
    boundary: formula`${toll} * (s > 0)`,
    g: chance.pick([undefined, formula`${toll + 1}`]),
    control: { ...learnt("minimize", -5, 5), closedForm: true },
  };
}

/**
 * The least chance of ruin before a goal, by the share a of the risk that is kept. The constant a = 2 premium / gain, which
 * maximises drift / noise², is best (Pestien and Sudderth).
 */
export function reinsurance(chance: Chance): Line {
  const [gain, goal] = [chance.within(0.3, 1), chance.within(3, 5)];
  const premium = chance.within(0.2 * gain, 0.45 * gain);
  return {
    start: chance.within(0.5, 2),
    reach: 0.3,
    drift: formula`${gain} * a - ${premium}`,
    noise: "theta * a",
    domain: formula`s > 0 and s < ${goal}`,
    boundary: formula`s < ${goal / 2}`,
    control: learnt("minimize", 0, 1),
    exact: (_, s, theta) => {
      const decay = gain ** 2 / (2 * premium * theta ** 2);
      return 1 - Math.expm1(-decay * s) / Math.expm1(-decay * goal);
    },
  };
}
