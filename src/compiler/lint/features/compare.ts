// Looks for a point at which two values of u differ.

import { largest } from "../../../numerics/vectors.ts";
import type { Node } from "../../graph/node.ts";
import { formatNumber } from "../../numbers.ts";
import { statedTime } from "../../problem.ts";
import type { PathPoint } from "../../process/host.ts";
import { inputsAt } from "../inputs.ts";
import { affordable, FormulaProbe } from "../probe.ts";
import type { RuleContext } from "../rule.ts";

/** Of the size of u along the paths. It lets a constant be rounded to five digits. */
const TOLERANCE = 1e-4;

export interface Difference {
  /** The two values and the file's own time, as text. */
  readonly found: string;
  readonly wanted: string;
  readonly time: string;
}

/** The first point at which `found` is below `wanted`, or unless `oneSided` above it. A point that is not finite shows nothing. */
export function firstDifference(
  { equation, sample, work }: RuleContext,
  [found, wanted]: readonly [Node, Node],
  points: readonly PathPoint[],
  oneSided = false,
): Difference | undefined {
  const probe = new FormulaProbe([found, wanted]);
  const valuesAt = (point: PathPoint): Float64Array[] => probe.at(inputsAt(equation, point));
  const rows = affordable(points, probe.cost, work).map((point) => ({ point, values: valuesAt(point) }));
  const [atStart] = valuesAt(sample.start);
  for (let i = 0; i < equation.k; i++) {
    const sizes = [atStart, ...rows.flatMap(({ values }) => values)].map((values) => values[i]);
    const allowed = TOLERANCE * largest(sizes.filter(Number.isFinite)) + 1e-12;
    for (const { point, values } of rows) {
      const gap = values[1][i] - values[0][i];
      if (!Number.isFinite(gap) || (oneSided ? gap : Math.abs(gap)) <= allowed) continue;
      const [a, b, time] = [values[0][i], values[1][i], statedTime(equation, point.t)].map((each) =>
        formatNumber(each),
      );
      return { found: a, wanted: b, time };
    }
  }
  return undefined;
}
