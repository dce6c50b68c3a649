// Finite differences for d = 1, in float64 on the host. It shares no scheme, path or error bar with the other methods.
import { evaluate } from "../../../compiler/graph/evaluate.ts";
import type { Node } from "../../../compiler/graph/node.ts";
import type { Equation } from "../../../compiler/problem.ts";
import type { Context, Method, Outcome, Settings, Warning } from "../method.ts";
import { type Limit, limitOf } from "./limit.ts";
import { march, type Solved } from "./march.ts";
import { meshesOf } from "./mesh.ts";
import type { Meter } from "./table.ts";
import { type Terms, termsOf } from "./terms.ts";

/** The relative error to work toward without `--tol`. */
const DEFAULT_TOLERANCE = 1e-6;
/** No refinement starts that would take the work beyond this: about a second without `--tol`, and a minute with it. */
const WORK = { plain: 2e8, tolerance: 1e10 };
/** The order and its steadiness take four meshes to see. */
const FEWEST_LEVELS = 4;
const MOST_LEVELS = 11;
/** The range is tried on the first of these levels, and if in doubt up to the last: long far cells can feign a difference. */
const RANGE_LEVELS = [1, 3];
const MOST_WIDENINGS = 24;
/** The share of the tolerance that the range may take. */
const RANGE_SHARE = 0.1;
/** Rounding, as a share of the size of u near x0. */
const NOISE = 1e-13;

const DOUBTS = {
  steps:
    "the implicit steps did not settle, so u may blow up, have no stationary state or jump too often; shorten T, or check that paths leave the domain",
  grid: "the answer does not settle as the grid is refined; refine it further with --tol",
  range: "the answer does not settle as the range of x is widened, so u may be infinite; check how fast f and g grow",
};

/** The answer if x0 is not inside the domain. */
function outsideAnswer({ equation, depth }: Terms): Outcome | undefined {
  const { symbols, x0, domain } = equation;
  const start = new Map<Node, Float64Array | number>([[symbols.t, 0]]).set(symbols.x, x0);
  if (!depth || !domain || evaluate(depth, start)[0] > 0) return undefined;
  const y0 = [...evaluate(domain.boundary, start)];
  const warnings = [{ code: "starts-outside", message: "x0 is outside the domain, so the answer is `boundary` there" }];
  return { y0, error: y0.map(() => 0), iters: 0, reliable: true, warnings };
}

async function solve(equation: Equation, { tol }: Settings, context: Context): Promise<Outcome> {
  const meter: Meter = { work: 0 };
  const terms = termsOf(equation, meter);
  const outside = outsideAnswer(terms);
  if (outside) return outside;
  const { k } = equation;
  const [tolerance, budget] = tol ? [tol, WORK.tolerance] : [DEFAULT_TOLERANCE, WORK.plain];
  const meshes = meshesOf(terms, meter);
  const run = async (level: number, widenings: number): Promise<Solved> => {
    const steps = march(terms, meshes(level, widenings), level, meter);
    for (let next = steps.next(); ; next = steps.next()) {
      if (next.done) return next.value;
      await context.pause({ phase: "estimate", done: level, total: Math.max(level + 1, FEWEST_LEVELS) });
    }
  };

  // The error from cutting the range off is taken as twice what the last doubling changed.
  let [rangeLevel, widenings, narrow] = [RANGE_LEVELS[0], 0, await run(RANGE_LEVELS[0], 0)];
  let cut = [Number.POSITIVE_INFINITY];
  let shrinks = true;
  for (;;) {
    const wide = await run(rangeLevel, widenings + 1);
    const change = wide.values.slice(0, k).map((value, c) => 2 * Math.abs(value - narrow.values[c]));
    const enough = change.every(
      (each, c) => each <= RANGE_SHARE * tolerance * Math.abs(wide.values[c]) + NOISE * narrow.scale,
    );
    const isSpent = meter.work > budget / 4;
    if (!enough && !isSpent && rangeLevel < RANGE_LEVELS[1]) {
      narrow = await run(++rangeLevel, 0);
      continue;
    }
    shrinks = enough || Math.max(...change) < 0.6 * Math.max(...cut);
    cut = change;
    if (enough) break;
    [widenings, narrow] = [widenings + 1, wide];
    if (widenings === MOST_WIDENINGS || (widenings > 1 && isSpent)) break;
  }

  const runs: Solved[] = [];
  let [limits, cost]: [Limit[], number] = [[], 0];
  for (let level = 0; level < MOST_LEVELS; level++) {
    const before = meter.work;
    runs.push(await run(level, widenings));
    const growth = (meter.work - before) / cost;
    cost = meter.work - before;
    if (runs.length < FEWEST_LEVELS) continue;
    const noise = NOISE * runs[level].scale;
    limits = narrow.values.map((_, i) =>
      limitOf(
        runs.map(({ values }) => values[i]),
        noise,
      ),
    );
    const met = cut.every(
      (each, c) =>
        limits[c].converges &&
        limits[c].error <= Math.max(each, 4 * noise, tolerance * Math.abs(limits[c].value) - each),
    );
    if (met || meter.work + growth * cost > budget) break;
  }

  const finest = runs[runs.length - 1];
  const grid = limits.slice(0, k).map(({ error }) => error);
  const doubt = !finest.settled
    ? "steps"
    : !shrinks
      ? "range"
      : limits.slice(0, k).every((each) => each.converges)
        ? undefined
        : "grid";
  const warnings: Warning[] = doubt ? [{ code: "fd-unsettled", message: DOUBTS[doubt] }] : [];
  if (terms.stops.warning) warnings.push(terms.stops.warning);
  const values = limits.map(({ value }) => value);
  return {
    y0: values.slice(0, k),
    z0: values.slice(k, k + k * equation.m),
    // A control is found by a search and may switch, so it is not extrapolated.
    controls: equation.controls && finest.values.slice(-1),
    error: grid.map((error, c) => error + cut[c]),
    errorParts: { sampling: grid.map(() => 0), timeStep: grid, model: cut },
    iters: 0,
    steps: finest.steps,
    reliable: warnings.length === 0,
    warnings,
  };
}

export const fd: Method = { name: "fd", solve };
