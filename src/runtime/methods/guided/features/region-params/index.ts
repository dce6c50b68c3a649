// The equation of a whole region, whose params change from one batch to the next.
import * as B from "../../../../../compiler/graph/build.ts";
import type { Equation } from "../../../../../compiler/problem.ts";
import type { Feature } from "../../core/feature.ts";

export function regionParamsFeature({ regionParams }: Equation): Feature | undefined {
  if (regionParams === undefined) return undefined;
  return {
    name: "region params",
    rulesOut: ["preintegration"],
    // Over its range each has the mean 0 and the deviation 1.
    coefficients: regionParams.map(({ value, low, high }) =>
      B.mul(high > low ? Math.sqrt(12) / (high - low) : 0, B.sub(value, (low + high) / 2)),
    ),
    // The paths start all over the box, each from the network's own V.
    needsValue: true,
    feedsBack: true,
  };
}
