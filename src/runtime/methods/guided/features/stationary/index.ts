// `T = inf`. The paths are cut off at a last time, and no search looks for an exit that is too rare for them.

import * as B from "../../../../../compiler/graph/build.ts";
import { formatCount, formatNumber } from "../../../../../compiler/numbers.ts";
import type { Equation } from "../../../../../compiler/problem.ts";
import * as P from "../../../../../compiler/program.ts";
import { RULE_OF_THREE } from "../../../../../numerics/statistics.ts";
import { pathsStay, unpaidAt } from "../../../../paths/unpaid.ts";
import { valuesOnFaces } from "../../../../search/edge.ts";
import { withTerms } from "../../core/estimate/assess.ts";
import type { Estimate } from "../../core/estimate/point.ts";
import { measuredTerm } from "../../core/estimate/terms.ts";
import type { Attachment, Feature } from "../../core/feature.ts";
import type { ModelParts } from "../../core/model/model.ts";

/**
 * An exit that pays within this many spreads of Y from the answer is left to the sampling error. A two-valued payoff lies
 * that far from its mean once it is rarer than 1 in 100, which is about where a first sample stops showing it well.
 */
const ORDINARY_EXIT = 10;

function withCutOff(estimate: Estimate, unpaid: readonly number[], lastTime: number): Estimate {
  const { sample, parts, warnings } = estimate;
  const staying = parts.flatMap(({ value, loss }, a) => {
    const leftover = { weight: sample.sums.discount[a] / sample.paths, unpaid: unpaid[a] };
    return pathsStay(leftover, Math.max(Math.abs(value), Math.sqrt(loss)), lastTime);
  });
  const name = "what the paths that have not ended are still owed";
  return {
    ...estimate,
    parts: parts.map((part, a) => withTerms(part, 0, measuredTerm(name, "cut-off", unpaid[a], sample.paths))),
    warnings: [...staying, ...warnings],
  };
}

/** An exit that no path took may still have a chance of 3 in their number, and counts by what it would pay. */
function withRareExits(estimate: Estimate, paid: readonly Float64Array[]): Estimate {
  const { sample, scales } = estimate;
  const warnings = [...estimate.warnings];
  const parts = estimate.parts.map((part, a) => {
    const farthest = Math.max(0, ...paid.map((value) => Math.abs(value[a] - part.value)));
    const size = (RULE_OF_THREE * Math.max(0, farthest - ORDINARY_EXIT * scales[a])) / sample.paths;
    if (size > Math.max(part.error, Math.abs(part.value) / 10)) {
      const message =
        `an exit that pays ${formatNumber(farthest, 2)} more or less than u is too rare for ${formatCount(sample.paths)} paths, ` +
        `and may move the answer by ${formatNumber(size, 2)}. If the problem has one direction, state it with d = 1 and use --method fd.`;
      warnings.push({ code: "rare-exit", message });
    }
    return withTerms(part, 0, measuredTerm("the part of exits that no path took", "sampling", size, sample.paths));
  });
  return { ...estimate, parts, warnings };
}

function attach({ equation, analysis, scheme }: ModelParts): Attachment {
  const lastTime = analysis.grid.times.at(-1) ?? 0;
  const sum = P.buffer("unpaid", "shared", equation.symbols.y.shape);
  return {
    sums: [sum],
    atEnd(end, start) {
      const unpaid = unpaidAt(equation, end.x, B.add(start, end.gain), lastTime);
      return [P.write(sum, B.pathsum(B.gate(scheme.discount(end.weight), unpaid)))];
    },
    reviser(_, start) {
      const paid = valuesOnFaces(equation, Float64Array.from(start.x));
      return { revise: (estimate) => withRareExits(withCutOff(estimate, estimate.sample.meanOf(sum), lastTime), paid) };
    },
  };
}

export function stationaryFeature({ stationary }: Equation): Feature | undefined {
  return stationary ? { name: "stationary", timeless: true, attach } : undefined;
}
