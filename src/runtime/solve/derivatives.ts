// The derivatives of `--wrt`: their public form, their mean over runs, and their rows in a table.

import { Moments, Z95 } from "../../numerics/statistics.ts";
import type { Slope } from "../methods/method.ts";
import { type Derivative, type Derivatives, toRows, toValue } from "./result.ts";

const FIELDS = ["value", "error", "second", "secondError"] as const;

export function derivativesOf(slopes: readonly Slope[], k: number): Derivatives {
  const shaped = (slope: Slope): Derivative => {
    const [value, error, second, secondError] = FIELDS.map((field) =>
      slope.isVector ? toRows(slope[field], k) : toValue(slope[field]),
    );
    return { value, error, second, secondError };
  };
  return Object.fromEntries(slopes.map((slope) => [slope.name, shaped(slope)]));
}

/** The errors come without parts, so they count as biases, which no averaging removes. The spread of the runs is a floor. */
export function combineSlopes(runs: readonly (readonly Slope[])[]): Slope[] {
  return runs[0].map((first, at) => {
    const [value, error, second, secondError] = FIELDS.map((field) =>
      first[field].map((_, i) => {
        const moments = new Moments();
        moments.add(
          Float64Array.from(runs, (run) => run[at][field][i]),
          runs.length,
        );
        return moments;
      }),
    );
    const bars = (errors: Moments[], values: Moments[]): number[] =>
      errors.map(({ mean }, i) => Math.max(mean, Z95 * Math.sqrt(values[i].varianceOfMean)));
    const means = (values: Moments[]): number[] => values.map(({ mean }) => mean);
    return {
      ...first,
      value: means(value),
      error: bars(error, value),
      second: means(second),
      secondError: bars(secondError, second),
    };
  });
}

/** One entry of one component. */
export interface DerivativeRow extends Readonly<Record<(typeof FIELDS)[number], number>> {
  /** Such as `vol` or `x0[2]`, and `u[1] by vol` in a system. */
  readonly label: string;
}

/** At most `most` rows for each name, and how many are left out. */
export function derivativeRows(
  derivatives: Derivatives,
  k: number,
  most: number,
): { rows: DerivativeRow[]; omitted: number } {
  const all = Object.entries(derivatives).map(([name, derivative]) => {
    const [value, error, second, secondError] = FIELDS.map((field) => [derivative[field]].flat(2) as number[]);
    const entries = value.length / k;
    return value.map((_, i): DerivativeRow => {
      const entry = entries > 1 ? `${name}[${(i % entries) + 1}]` : name;
      const label = k > 1 ? `u[${Math.floor(i / entries) + 1}] by ${entry}` : entry;
      return { label, value: value[i], error: error[i], second: second[i], secondError: secondError[i] };
    });
  });
  const rows = all.flatMap((each) => each.slice(0, most));
  return { rows, omitted: all.flat().length - rows.length };
}
