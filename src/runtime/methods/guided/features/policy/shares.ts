// Solves a problem with its amounts restated as shares of x, and gives the controls back as amounts.

import { type InShares, inShares } from "../../../../../compiler/control/shares.ts";
import type { Equation } from "../../../../../compiler/problem.ts";
import type { Checkpoint, Context, Method, PointValue } from "../../../method.ts";

/** A model that was trained in shares holds this tensor. Its Hessian means another thing than that of one trained in amounts. */
const MARK = "policy.inShares";

const marked = (checkpoint: Checkpoint): Checkpoint => ({
  ...checkpoint,
  tensors: { ...checkpoint.tensors, [MARK]: { shape: [1], data: Float32Array.of(1) } },
});

function restated(stated: Equation, { resume, variations }: Context): InShares | undefined {
  return (resume && !(MARK in resume.tensors)) || variations?.length ? undefined : inShares(stated);
}

function amountsOf({ isShare }: InShares, controls: readonly number[], x: ArrayLike<number>): number[] {
  return controls.map((each, i) => (isShare[i] ? each * x[0] : each));
}

function inAmounts<T extends Pick<PointValue, "controls">>(
  shares: InShares | undefined,
  value: T,
  x: ArrayLike<number>,
): T {
  return shares && value.controls ? { ...value, controls: amountsOf(shares, value.controls, x) } : value;
}

export function withShares({ name, solve, evaluate, paths }: Method): Method {
  return {
    name,
    async solve(stated, settings, context) {
      const shares = restated(stated, context);
      if (shares === undefined) return solve(stated, settings, context);
      const pause: Context["pause"] = (progress, take) => context.pause(progress, take && (() => marked(take())));
      const { controls, checkpoint, samples, ...rest } = await solve(shares.equation, settings, { ...context, pause });
      const along = samples?.controls?.map((path, p) =>
        path.map((each, n) => amountsOf(shares, each, samples.x[p][n])),
      );
      return {
        ...rest,
        controls: controls && amountsOf(shares, controls, stated.x0),
        checkpoint: checkpoint && marked(checkpoint),
        samples: samples && { ...samples, controls: along },
      };
    },
    evaluate:
      evaluate &&
      (async (stated, settings, context, points) => {
        const shares = restated(stated, context);
        const values = await evaluate(shares?.equation ?? stated, settings, context, points);
        return values.map((value, n) => inAmounts(shares, value, points[n].x));
      }),
    paths:
      paths &&
      ((stated, settings, context, { onRows, ...request }) => {
        const shares = restated(stated, context);
        const converted: typeof onRows = onRows && ((rows) => onRows(rows.map((row) => inAmounts(shares, row, row.x))));
        return paths(shares?.equation ?? stated, settings, context, { ...request, onRows: converted });
      }),
  };
}
