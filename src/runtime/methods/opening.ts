// Lets a method that runs paths start just after whatever happens at time 0, and gives a stationary problem a scale of time.

import { hasEvents } from "../../compiler/process/events.ts";
import { UsageError } from "../errors.ts";
import { openingAt } from "../paths/opening.ts";
import { isEndless, lifetimeOf, withTimeScale } from "../search/lifetime.ts";
import type { HistoryRow, Method, Warning } from "./method.ts";

export const STARTS_OUTSIDE: Warning = {
  code: "starts-outside",
  message: "x0 is outside the domain, so the answer is `boundary` there, and there is no model to train or save",
};
const ENDS_AT_ONCE: Warning = {
  code: "starts-outside",
  message:
    "the date at time 0 ends every path, so the answer is its `pay` and `boundary`, and there is no model to train or save",
};

function endless(): UsageError {
  return new UsageError(
    "paths-stay",
    "no path leaves the domain, or too seldom to be sampled, and f has no discount, so u may be infinite or not unique",
    "Check `domain` and the drift, add a discount to f, or give a finite T. For d = 1, --method fd needs no paths.",
  );
}

function exploding(): UsageError {
  return new UsageError(
    "paths-stay",
    "f makes u grow faster than the paths leave the domain, so u is infinite",
    "Check the sign and the size of the term in y, shrink `domain`, or give a finite T.",
  );
}

export function afterOpening(solve: Method["solve"]): Method["solve"] {
  return async (equation, settings, context) => {
    if (!hasEvents(equation)) return solve(equation, settings, context);
    const { point, ended, moves, before } = openingAt(equation, { t: 0, x: [...equation.x0] });
    if (ended) {
      const { u, z } = before();
      const warnings = [ended === "outside" ? STARTS_OUTSIDE : ENDS_AT_ONCE];
      return { y0: u, error: u.map(() => 0), z0: z, z0Error: z.map(() => 0), iters: 0, reliable: true, warnings };
    }
    if (isEndless(equation)) throw endless();
    if (equation.stationary && !equation.controls && lifetimeOf(equation)?.explodes) throw exploding();
    const flat = new Array<number>(equation.k * equation.m).fill(0);
    const paid = before({ u: new Array<number>(equation.k).fill(0), z: flat }).u;
    const withPay = (y0: readonly number[]): number[] => y0.map((each, a) => each + paid[a]);
    const outcome = await solve(
      withTimeScale(moves ? { ...equation, x0: Float64Array.from(point.x) } : equation),
      settings,
      {
        ...context,
        record: (row: HistoryRow) => context.record({ ...row, y0: withPay(row.y0) }),
        pause: (progress, checkpoint) =>
          context.pause({ ...progress, y0: progress.y0 && withPay(progress.y0) }, checkpoint),
      },
    );
    const { y0, z0, z0Error } = outcome;
    // A move mixes the entries of Z, so each may add its whole error to any other.
    const [level, ...shifted] = [flat, ...(moves && z0Error ? z0Error.map((each, j) => flat.with(j, each)) : [])].map(
      (z) => before({ u: y0, z }).z,
    );
    return {
      ...outcome,
      y0: withPay(y0),
      z0: z0 && before({ u: y0, z: z0 }).z,
      z0Error: moves
        ? z0Error?.map((_, j) => shifted.reduce((total, z) => total + Math.abs(z[j] - level[j]), 0))
        : z0Error,
    };
  };
}
