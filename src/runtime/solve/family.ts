// A `region`, as one equation for all of its box. Faults are found before any training.

import { formatNumber } from "../../compiler/numbers.ts";
import type { Equation, Problem } from "../../compiler/problem.ts";
import { regionParamsOf } from "../../compiler/region-params.ts";
import { UsageError } from "../errors.ts";
import type { Family } from "../methods/method.ts";

function refusal(reason: string, help: string): UsageError {
  return new UsageError("bad-region", `cannot cover the region: ${reason}`, help);
}

/** Which params are high: none, all, each alone, and all but each. */
function cornersOf(count: number): boolean[][] {
  const alone = Array.from({ length: count + 1 }, (_, high) => Array.from({ length: count }, (_, i) => i === high));
  const all = [...alone, ...alone.map((corner) => corner.map((isHigh) => !isHigh))];
  return [...new Map(all.map((corner) => [corner.join(), corner])).values()];
}

export function familyOf({ region, origin, equation: own, params }: Problem): Family | undefined {
  if (region === undefined) return undefined;
  if (region.x0 && origin.usesX0)
    throw refusal("a formula uses x0, which varies", "Give that value a param of its own, and use it in the formula.");
  const regionParams = regionParamsOf(region.params);
  const whole = origin.recheck(new Map(), regionParams);
  if (typeof whole === "string") {
    const culprit =
      regionParams.find((param) => typeof origin.recheck(new Map(), [param]) === "string") ?? regionParams[0];
    const help = "Take it out of the region, and run `bsdec sweep` over it. All times up to T are covered as it is.";
    throw refusal(`\`${culprit.name}\` varies, but ${whole}`, help);
  }
  const corners = cornersOf(regionParams.length).map((corner): Equation => {
    const values = regionParams.map(({ name, low, high }, i) => [name, corner[i] ? high : low] as const);
    const equation = origin.recheck(new Map(values.map(([name, value]) => [name, String(value)])));
    if (typeof equation !== "string") return equation;
    const place = values.map(([name, value]) => `${name} = ${formatNumber(value)}`).join(", ");
    throw refusal(`at ${place}, ${equation}`, "Narrow the ranges.");
  });
  // Without a range of its own, x0 may still follow the params.
  const end = (pick: (...values: number[]) => number): Float64Array =>
    own.x0.map((x, i) => pick(x, ...corners.map(({ x0 }) => x0[i])));
  const { low, high } = region.x0 ?? { low: end(Math.min), high: end(Math.max) };
  return {
    equation: { ...whole, regionParams, x0: own.x0 },
    regionParams,
    low,
    high,
    own: regionParams.map(({ name }) => params.get(name)?.[0] ?? Number.NaN),
    corners,
  };
}
