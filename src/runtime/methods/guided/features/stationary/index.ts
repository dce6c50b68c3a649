// `T = inf`. The paths are cut off at a last time, and what those still alive may be off by counts in the error.

import * as B from "../../../../../compiler/graph/build.ts";
import type { Equation } from "../../../../../compiler/problem.ts";
import * as P from "../../../../../compiler/program.ts";
import { pathsStay, unpaidAt } from "../../../../paths/unpaid.ts";
import type { Attachment, Feature } from "../../core/feature.ts";
import type { ModelParts } from "../../core/model/model.ts";

function attach({ equation, analysis, scheme }: ModelParts): Attachment {
  const lastTime = analysis.grid.times.at(-1) ?? 0;
  const sum = P.buffer("unpaid", "shared", equation.symbols.y.shape);
  return {
    sums: [sum],
    atEnd(end, start) {
      const unpaid = unpaidAt(equation, end.x, B.add(start, end.gain), lastTime);
      return [P.write(sum, B.pathsum(B.gate(scheme.discount(end.weight), unpaid)))];
    },
    conclude(outcome, { sample, parts }) {
      const unpaid = sample.meanOf(sum);
      const staying = parts.flatMap(({ value, loss }, a) => {
        const leftover = { weight: sample.sums.discount[a] / sample.paths, unpaid: unpaid[a] };
        return pathsStay(leftover, Math.max(Math.abs(value), Math.sqrt(loss)), lastTime);
      });
      const widened = (errors: readonly number[] = []): number[] => errors.map((each, a) => each + unpaid[a]);
      const { error, errorParts, reliable, warnings } = outcome;
      return {
        ...outcome,
        error: widened(error),
        errorParts: errorParts && { ...errorParts, timeStep: widened(errorParts.timeStep) },
        reliable: reliable && staying.length === 0,
        warnings: [...staying.slice(0, 1), ...warnings],
      };
    },
  };
}

export function stationaryFeature({ stationary }: Equation): Feature | undefined {
  return stationary ? { name: "stationary", timeless: true, attach } : undefined;
}
