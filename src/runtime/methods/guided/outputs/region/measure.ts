// The error of the surface, against corrected estimates at fresh points.

import { Z95 } from "../../../../../numerics/statistics.ts";
import { meanOf } from "../../../../../numerics/summaries.ts";
import { commonWarnings, type Warning } from "../../../../search/warning.ts";
import type { RegionError } from "../../../method.ts";
import type { PointEstimate } from "../../core/estimate/at.ts";
import type { Read } from "./reader.ts";

/** The bars of the estimates err on the wide side, so at least this share of the squared residuals is blamed on the surface. */
const LEAST_SHARE = 1 / 3;

/** Each estimate has few paths, and may be flagged by chance. A warning counts once most of them have it. */
const FLAGGED_SHARE = 1 / 2;

export interface Measure {
  readonly error: RegionError;
  /** Root mean squares: of u, and of the time step's bias in the corrected estimates. */
  readonly size: number;
  readonly timeStep: number;
  /** Why the estimates, and so the error, cannot be trusted. */
  readonly warnings: readonly Warning[];
}

const meanSquare = (values: readonly number[]): number => meanOf(values.map((each) => each * each));

/**
 * The noise of the estimates is taken out, down to what so few of them can resolve. Their bias from the guide is
 * added, at half its 95% size, since the surface was fitted to estimates with the same one.
 */
export function measured(
  readings: readonly Read[],
  truths: readonly Pick<PointEstimate, "u" | "errors" | "warnings">[],
): Measure {
  const column = (name: "sampling" | "certainTimeStep" | "model"): number[] =>
    truths.flatMap(({ errors }) => errors.map((each) => each[name]));
  const [u, timeStep, model] = [truths.flatMap((truth) => truth.u), column("certainTimeStep"), column("model")];
  const residuals = readings.flatMap((reading) => reading.u).map((each, i) => each - u[i]);
  const noise = meanSquare(column("sampling")) / Z95 ** 2;
  const seen = Math.max(
    meanSquare(residuals) - noise,
    LEAST_SHARE * meanSquare(residuals),
    noise * Math.sqrt(2 / residuals.length),
  );
  const rms = Math.sqrt(seen + meanSquare(model) / Z95 ** 2);
  const largest = residuals.reduce((most, each) => Math.max(most, Math.abs(each)), 0);
  return {
    error: { rms, worst: Math.max(rms, largest * Math.sqrt(seen / (seen + noise)) || 0), points: truths.length },
    size: Math.sqrt(meanSquare(u)),
    timeStep: Math.sqrt(meanSquare(timeStep)) / Z95,
    warnings: commonWarnings(
      truths.map(({ warnings }) => warnings),
      FLAGGED_SHARE,
    ),
  };
}
