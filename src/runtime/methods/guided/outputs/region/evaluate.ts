// u and Z of a region's model at given points: corrected by paths from each, or read from the surface alone.

import { UsageError } from "../../../../errors.ts";
import type { Family, ModelContext, Point, PointValue, Settings } from "../../../method.ts";
import { standardErrorOf } from "../../core/estimate/at.ts";
import { analysisOver, isOutside, type Site } from "./box.ts";
import { Corrector } from "./corrector.ts";
import { Guide } from "./guide.ts";
import { CALL, createReader } from "./reader.ts";
import { regionOf, restoreFormula, type StoredRegion } from "./stored.ts";

/** Each point gets this many paths, or that share of the budget if it is less. */
const EFFORT = { paths: 8192, share: 0.005 };

async function fromSurface(
  family: Family,
  { formula }: StoredRegion,
  context: ModelContext,
  sites: readonly Site[],
): Promise<PointValue[]> {
  const reader = createReader(family, restoreFormula(family, formula));
  const machine = await context.engine.load({ read: reader.procedure }, 0);
  const values: PointValue[] = [];
  while (values.length < sites.length) {
    const next = sites.slice(values.length, values.length + CALL);
    for (const [n, { u, z, gradient }] of reader.read(machine, next).entries())
      values.push({ u, z, gradient, outside: isOutside(family, next[n]) });
    await context.pause({ phase: "estimate", done: values.length, total: sites.length });
  }
  return values;
}

export async function evaluateRegion(
  family: Family,
  settings: Settings,
  context: ModelContext,
  points: readonly Point[],
): Promise<PointValue[]> {
  const region = regionOf(context.resume);
  if (region === undefined) {
    const help = "Finish it with bsdec --resume MODEL --save MODEL.";
    throw new UsageError("bad-model", "the model was saved before it had covered its region", help);
  }
  const sites = points.map(
    ({ t, x, params = {} }): Site => ({ t, x, values: family.regionParams.map(({ name }) => params[name]) }),
  );
  if (context.fast) return fromSurface(family, region, context, sites);

  const guide = await Guide.open(family, analysisOver(family), settings, context, region.guide, false);
  const values: PointValue[] = [];
  const pause = (): Promise<void> => context.pause({ phase: "estimate", done: values.length, total: sites.length });
  const corrector = new Corrector(guide, settings.seed, pause);
  const paths = Math.max(1, Math.min(EFFORT.paths, (EFFORT.share * guide.solver.plan.budgets.easy) / corrector.price));
  for (const site of sites) {
    const { u, z, errors, stop, warnings } = await corrector.corrected(site, paths);
    const standardError = errors.map(standardErrorOf);
    values.push({ u, z, standardError, stop, warnings, outside: isOutside(family, site) });
  }
  return values;
}
