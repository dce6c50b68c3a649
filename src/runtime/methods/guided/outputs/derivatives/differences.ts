// Central differences of five readings, at 0, ±h and ±2h, with the parts of their errors.

import { Mean, RULE_OF_THREE, Z95 } from "../../../../../numerics/statistics.ts";
import { commonWarnings, type Warning } from "../../../../search/warning.ts";
import { certainPart, standardError, timeStepOf } from "../../core/estimate/assess.ts";
import type { Reading } from "./readings.ts";

/** The shifts of a stencil, in steps. */
export const STENCIL = [-2, -1, 0, 1, 2] as const;
/** For the first and the second derivative: the rule of fourth order, and by how much those with h and 2h differ. */
const RULES = [
  { value: [1 / 12, -2 / 3, 0, 2 / 3, -1 / 12], change: [1 / 4, -1 / 2, 0, 1 / 2, -1 / 4] },
  { value: [-1 / 12, 4 / 3, -5 / 2, 4 / 3, -1 / 12], change: [-1 / 4, 1, -3 / 2, 1, -1 / 4] },
] as const;
/** The share of that change which the rule is off by if u is so rough that the error falls only as h. If smooth, far less. */
const TRUNCATION = 2 / 3;
/** The model's bias is taken to vary by its own size over this many steps. */
const BIAS_STEPS = 4;
/** On the growth of that bias with the shift, since the probe may blame the network for only a part of a growing loss. */
const GROWTH_MARGIN = 2;

export interface Spacing {
  readonly step: number;
  /** Of the axis. */
  readonly scale: number;
  /** The ratio of the levels, and the steps of the finest. */
  readonly ratio: number;
  readonly steps: number;
}

/** Each part is a half-width at 95%. */
export interface Difference {
  readonly value: number;
  readonly error: number;
  /** What the error is judged against. A second derivative that is small beside the first over the scale matters little. */
  readonly size: number;
  /** What more paths would remove, and what a longer step would. */
  readonly noise: number;
  readonly rounding: number;
  /** What a shorter step surely would. */
  readonly truncation: number;
  /** Those that most of the readings have. One reading alone may be flagged by chance. */
  readonly warnings: readonly Warning[];
}

/**
 * The network stays as it was trained, so the bias b of the estimate grows with the shift s, as (√b + c s)² at worst.
 * That moves the first derivative by up to 2 c √b, and the second by 2 c², however short the step is.
 */
function modelParts(biases: readonly number[], step: number): [first: number, second: number] {
  const [farBelow, below, own, above, farAbove] = biases;
  const growth = Math.max(0, (farBelow + farAbove - 2 * own) / 8, (below + above - 2 * own) / 2) / step ** 2;
  const reach = BIAS_STEPS * step;
  return [
    Math.max(2 * Math.sqrt(own * growth), Math.abs(farAbove - farBelow) / (4 * step), own / reach),
    2 * GROWTH_MARGIN * growth + own / reach ** 2,
  ];
}

/** The first and the second derivative of one component. */
export function differences(readings: readonly Reading[], { step, scale, ratio, steps }: Spacing): Difference[] {
  const biases = modelParts(
    readings.map(({ bias }) => bias),
    step,
  );
  const slope = (readings[3].value - readings[1].value) / (2 * step);
  const warnings = commonWarnings(
    readings.map((reading) => reading.warnings ?? []),
    1 / 2,
  );
  return RULES.map((rule, order) => {
    const unit = step ** -(order + 1);
    const combine = (weights: readonly number[], of: (reading: Reading) => number): number =>
      unit * readings.reduce((total, reading, i) => total + weights[i] * of(reading), 0);
    const overGroups = (weights: readonly number[], column: number): Mean => {
      const mean = new Mean();
      for (const group of readings[0].groups.keys())
        mean.add(Float64Array.of(combine(weights, ({ groups }) => groups[group][column])), 1, group);
      return mean;
    };
    const [value, gap, ...changes] = [0, 1, 2, 3].map((column) => overGroups(rule.value, column));
    const change = overGroups(rule.change, 0);
    const rounding = combine(rule.value.map(Math.abs), (reading) => reading.rounding);
    const { timeStep, certainTimeStep } = timeStepOf({ gap, changes, ratio }, rounding, steps);
    // Few paths may cross a jump between two readings, and then the groups can agree by chance.
    const unseen = RULE_OF_THREE * unit * Math.max(...readings.map(({ grain }, i) => Math.abs(rule.value[i]) * grain));
    const noise = Z95 * standardError(value) + unseen + timeStep - certainTimeStep;
    const estimate = combine(rule.value, (reading) => reading.value);
    return {
      value: estimate,
      size: Math.max(Math.abs(estimate), Math.abs(slope) / scale ** order),
      error: noise + certainTimeStep + rounding + TRUNCATION * Math.abs(change.mean) + biases[order],
      noise,
      rounding,
      truncation: TRUNCATION * certainPart(change, rounding),
      warnings,
    };
  });
}
