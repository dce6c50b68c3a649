// The best controls at a point, from a trained model.

import { rangeOf } from "../../../../../compiler/control/ranges.ts";
import { evaluate, evaluateAll } from "../../../../../compiler/graph/evaluate.ts";
import type { Node } from "../../../../../compiler/graph/node.ts";
import { formatNumber } from "../../../../../compiler/numbers.ts";
import type { Equation } from "../../../../../compiler/problem.ts";
import { toNoiseSpace } from "../../../../../compiler/process/process.ts";
import { indices } from "../../../../../numerics/matrices.ts";
import { largest } from "../../../../../numerics/vectors.ts";
import type { Warning } from "../../../../search/warning.ts";
import type { Point, Samples } from "../../../method.ts";
import type { Adviser } from "../../core/estimate/at.ts";
import type { LoadedEstimator } from "../../core/estimate/sample.ts";
import type { Model } from "../../core/model/model.ts";
import type { Audit } from "./audit.ts";
import { onHost, type Reader } from "./host.ts";
import { improverOf } from "./improve.ts";
import type { Policy } from "./policy.ts";

/** A learnt policy is corrected on a grid with each cell split this many ways. A finer one is noisier. */
const SPLIT = 4;
/** On up to this many paths. */
const MOST_PATHS = 2 ** 18;

/** Streams of noise that no audit reaches. */
const STREAM = 2 ** 24 - 2 ** 10;

/** A control counts as known if it is within this share of its size, or of its unit if that is larger. */
const KNOWN_WITHIN = 0.01;

/** `others` are the best controls for derivatives of u that lie within the error of the measured ones. */
function flatness(open: Equation, best: ArrayLike<number>, others: readonly ArrayLike<number>[]): Warning[] {
  let end = 0;
  const vague = (open.controls?.variables ?? []).flatMap((control) => {
    const entries = indices(end, end + control.low.length);
    end += entries.length;
    const size = Math.max(largest(entries.map((i) => best[i])), rangeOf(open, control).unit);
    const error = largest(others.flatMap((other) => entries.map((i) => other[i] - best[i])));
    return error > KNOWN_WITHIN * size ? `\`${control.name}\` is known only to about ± ${formatNumber(error, 1)}` : [];
  });
  const message = `the Hamiltonian is too flat for the error of u's derivatives, so at x0 ${vague.join(", and ")}. Any such value does nearly as well.`;
  return vague.length > 0 ? [{ code: "flat-hamiltonian", message }] : [];
}

type ClosedPolicy = (point: Point, u: number, z?: readonly number[]) => number[];

/** A closed form at a point, from u and z there. Where z does not give ∇u, the network does. */
export function closedFormAt(machine: Reader, model: Model, policy: readonly Node[]): ClosedPolicy {
  const { equation, network } = model;
  const { symbols, diffusion } = equation;
  const learnt = onHost(machine, equation, [network.gradients[0], toNoiseSpace(equation, network.gradients[0])]);
  return (point, y, corrected) => {
    const [slope, z] = learnt(point, 0);
    const bindings = new Map<Node, ArrayLike<number> | number>([[symbols.t, point.t]]);
    bindings.set(symbols.x, point.x).set(symbols.y, y);
    // The paths correct the part of ∇u that the noise reveals.
    const shift = corrected?.map((each, j) => each - z[j]);
    const moved = shift && diffusion.gradient && evaluate(diffusion.gradient, new Map(bindings).set(symbols.z, shift));
    bindings
      .set(symbols.z, corrected ?? z)
      .set(symbols.gradient, moved ? slope.map((each, i) => each + moved[i]) : slope);
    const values = evaluateAll(policy, bindings);
    return policy.flatMap((each) => [...(values.get(each) as Float64Array)]);
  };
}

/** `open` is the equation with its controls. */
export function closedFormAdviser(best: ClosedPolicy, open: Equation): Adviser {
  return (point, u, z, zError) => {
    const controls = best(point, u, z);
    if (zError === undefined) return { controls };
    const others = [-1, 1].map((side) =>
      best(
        point,
        u,
        z.map((each, j) => each + side * zError[j]),
      ),
    );
    return { controls, notices: flatness(open, controls, others) };
  };
}

/** A learnt policy, after one step of policy improvement at the point. `work` is what a point may cost. */
export function improvedAdviser(
  { model, plan, machine }: Omit<LoadedEstimator, "estimator">,
  policy: Policy,
  audit: Audit,
  work: number,
): Adviser {
  const improve = improverOf(machine, audit, policy, model.network);
  const split = audit.splitFor(SPLIT);
  const paths = Math.min(Math.max(work / plan.pathPrice({ split, ratio: 2 }, 1), 2 * model.block), MOST_PATHS);
  return (point, _u, _z, zError) => {
    const { controls, z, others } = improve(point, { stream: STREAM, split, paths }).advice();
    const notices = zError && flatness(policy.equation, controls, others());
    return { controls: [...controls], ...(policy.hessian && { z: [...z] }), ...(notices && { notices }) };
  };
}

/** With the controls along each whole path, from a point and the forecast of u there. No control acts at T. */
export function withControlPaths(samples: Samples, controlsAt: (point: Point, u: number) => number[]): Samples {
  const controls = samples.x.map((path, p) =>
    path.slice(0, -1).map((x, n) => controlsAt({ t: samples.times[n], x }, samples.y[p][n][0])),
  );
  return { ...samples, controls };
}
