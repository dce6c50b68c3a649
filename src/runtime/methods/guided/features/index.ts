// The features that an equation has.
import type { Steered } from "../../../../compiler/control/steering.ts";
import type { Feature } from "../core/feature.ts";
import { datesFeature } from "./dates/index.ts";
import { exerciseFeature } from "./exercise/index.ts";
import { exitsFeature } from "./exits/index.ts";
import { jumpsFeature } from "./jumps/index.ts";
import { baselineFeature } from "./policy/baseline.ts";
import { policyFeature } from "./policy/index.ts";
import { regionParamsFeature } from "./region-params/index.ts";
import { stationaryFeature } from "./stationary/index.ts";

/** In the order in which they wrap the scheme and revise an estimate. Saved networks keep their heads in this order too. */
const FEATURES: readonly ((equation: Steered) => Feature | undefined)[] = [
  jumpsFeature,
  datesFeature,
  exitsFeature,
  stationaryFeature,
  baselineFeature,
  policyFeature,
  exerciseFeature,
  regionParamsFeature,
];

export function featuresOf(equation: Steered): Feature[] {
  return FEATURES.flatMap((featureOf) => featureOf(equation) ?? []);
}
