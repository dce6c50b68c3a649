// The best controls at a point, from a trained model.
import { evaluate, evaluateAll } from "../../../../../compiler/graph/evaluate.ts";
import type { Node } from "../../../../../compiler/graph/node.ts";
import { toNoiseSpace } from "../../../../../compiler/process/process.ts";
import type { Machine } from "../../../../engines/engine.ts";
import type { Outcome, Point, PointValue, Samples } from "../../../method.ts";
import type { Model } from "../../model/model.ts";
import type { Audit } from "../../procedures/audit.ts";
import type { Plan } from "../../procedures/plan.ts";
import { onHost, type Reader } from "./host.ts";
import { improverOf } from "./improve.ts";

/** A learnt policy is corrected on a grid with each cell split this many ways. A finer one is noisier. */
const SPLIT = 4;
/** On up to this many paths. */
const MOST_PATHS = 2 ** 18;
/** At x0 that may cost as much as the estimate's paths, up to this share of the budget. */
const START_SHARE = 0.03;
/** Streams of noise that no audit reaches. */
const STREAM = 2 ** 24 - 2 ** 10;

interface Parts {
  readonly model: Model;
  readonly plan: Plan;
  readonly audit: Audit | undefined;
  readonly machine: Machine<"audit">;
}

type ClosedPolicy = (point: Point, u: number, z?: readonly number[]) => number[];

/** A closed form at a point, from u and z there. Where z does not give ∇u, the network does. */
function closedForm(machine: Reader, model: Model, policy: readonly Node[]): ClosedPolicy {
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

/** Gives the entries of all controls at a point, from u and z there. `work` is what a point may cost. */
export function controllerOf(
  { model, plan, audit, machine }: Parts,
  work: number,
): (point: Point, u: number, z: readonly number[]) => Partial<Pick<PointValue, "controls" | "z">> {
  const { equation, policy, network } = model;
  if (equation.steering?.kind === "closed form") {
    const best = closedForm(machine, model, equation.steering.policy);
    return (point, u, z) => ({ controls: best(point, u, z) });
  }
  if (policy === undefined || audit === undefined) return () => ({});
  const improve = improverOf(machine, audit, policy, network);
  const split = audit.splitFor(SPLIT);
  const paths = Math.min(Math.max(work / plan.pathPrice({ split, ratio: 2 }, 1), 2 * model.block), MOST_PATHS);
  return (point) => {
    const { controls, z } = improve(point, { stream: STREAM, split, paths }).advice();
    return { controls: [...controls], ...(policy.hessian && { z: [...z] }) };
  };
}

/** With the network's own controls along each path. */
function withControlPaths(machine: Reader, model: Model, samples: Samples): Samples {
  const { equation, policy } = model;
  const { steering } = equation;
  const learnt = policy && onHost(machine, equation, [policy.best()]);
  const best = steering?.kind === "closed form" ? closedForm(machine, model, steering.policy) : undefined;
  // No control acts at T.
  const controls = samples.x.map((path, p) =>
    path.slice(0, -1).map((x, n) => {
      const point = { t: samples.times[n], x };
      return best ? best(point, samples.y[p][n][0]) : [...(learnt?.(point, 0)[0] ?? [])];
    }),
  );
  return { ...samples, controls };
}

/** An outcome with the controls at the start and along its paths, if the equation has any. */
export function withControls(parts: Parts, outcome: Omit<Outcome, "iters">): Omit<Outcome, "iters"> {
  const { model, plan, machine } = parts;
  const { y0, z0 = [], z0Error, samples } = outcome;
  if (model.equation.steering === undefined) return outcome;
  const start = { t: 0, x: [...model.equation.x0] };
  const work = Math.min((outcome.paths ?? 0) * plan.pathPrice(plan.grids), START_SHARE * plan.budgets.easy);
  const { controls, z = z0 } = controllerOf(parts, work)(start, y0[0], z0);
  return {
    ...outcome,
    controls,
    z0: z,
    z0Error: z0Error?.map((error, j) => error + Math.abs(z[j] - z0[j])),
    samples: samples && withControlPaths(machine, model, samples),
  };
}
