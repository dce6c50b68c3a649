// What a report draws of a region: u along each axis through the file's own point, and over the first two.

import { horizonOf, statedTime } from "../../../../../compiler/problem.ts";
import { Z95 } from "../../../../../numerics/statistics.ts";
import type { Family, RegionViews } from "../../../method.ts";
import { standardErrorOf } from "../../core/estimate/at.ts";
import type { Site } from "./box.ts";
import type { Corrector } from "./corrector.ts";
import type { Fitter } from "./fitter.ts";

/** Points on a curve, corrected points beside it, and cells along a side of the map. */
const [CURVE, CORRECTED, CELLS] = [81, 5, 24];
/** Of the coordinates of x. */
const MOST_COORDINATES = 3;

interface Axis {
  readonly name: string;
  readonly low: number;
  readonly high: number;
  move(site: Site, to: number): Site;
}

function axesOf({ equation, regionParams, low, high }: Family): Axis[] {
  const coordinates = [...low.keys()].map(
    (i): Axis => ({
      name: equation.d === 1 ? "x" : `x[${i + 1}]`,
      low: low[i],
      high: high[i],
      move: (site, to) => ({ ...site, x: site.x.with(i, to) }),
    }),
  );
  const params = regionParams.map(
    (param, i): Axis => ({ ...param, move: (site, to) => ({ ...site, values: site.values.with(i, to) }) }),
  );
  const time: Axis = {
    name: "t",
    low: 0,
    high: equation.stationary ? 0 : horizonOf(equation),
    move: (site, to) => ({ ...site, t: statedTime(equation, to) }),
  };
  const varies = (axis: Axis): boolean => axis.high > axis.low;
  const [first, ...others] = coordinates.filter(varies).slice(0, MOST_COORDINATES);
  return [...(first ? [first] : []), ...params, ...others, time].filter(varies);
}

function along({ low, high }: Axis, count: number): number[] {
  return Array.from({ length: count }, (_, n) => low + ((high - low) * n) / (count - 1));
}

export async function viewsOf(
  family: Family,
  fitter: Fitter,
  corrector: Corrector,
  paths: number,
): Promise<RegionViews> {
  const own: Site = { t: 0, x: [...family.equation.x0], values: family.own };
  const axes = axesOf(family);
  const curves: RegionViews["curves"][number][] = [];
  for (const axis of axes) {
    const at = along(axis, CURVE);
    const corrected = [];
    for (const place of along(axis, CORRECTED)) {
      const { u, errors } = await corrector.corrected(axis.move(own, place), paths);
      corrected.push({ at: place, u, error: errors.map((each) => Z95 * standardErrorOf(each)) });
    }
    curves.push({
      name: axis.name,
      at,
      u: fitter.read(at.map((to) => axis.move(own, to))).map(({ u }) => u),
      corrected,
    });
  }
  if (axes.length < 2) return { curves };
  const [across, up] = axes.slice(0, 2).map((axis) => ({ name: axis.name, at: along(axis, CELLS + 1) }));
  const middles = ({ at }: typeof across): number[] => at.slice(1).map((end, n) => (at[n] + end) / 2);
  const sites = middles(up).flatMap((b) => middles(across).map((a) => axes[1].move(axes[0].move(own, a), b)));
  return { curves, map: { across, up, u: fitter.read(sites).map(({ u }) => u[0]) } };
}
