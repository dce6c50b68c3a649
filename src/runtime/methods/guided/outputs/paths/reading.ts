// u, Z and the controls at the rows of the paths.
//
// V is the least accurate output of the network. So at each time u is V plus a linear correction, which is fitted by least
// squares as in Longstaff and Schwartz's method. Its regressors are all known at that time, so u stays adapted.

import { fromComponents } from "../../../../../compiler/analysis/structure.ts";
import type { Steered } from "../../../../../compiler/control/steering.ts";
import * as B from "../../../../../compiler/graph/build.ts";
import { type Buffer, type Node, sizeOf } from "../../../../../compiler/graph/node.ts";
import { at } from "../../../../../compiler/problem.ts";
import { hasObstacle } from "../../../../../compiler/process/traits.ts";
import * as P from "../../../../../compiler/program.ts";
import type { Machine } from "../../../../engines/engine.ts";
import type { GuidedModel } from "../../core/feature.ts";
import { obstacleOf } from "../../features/exercise/obstacle.ts";
import type { PathGrid } from "./grid.ts";
import type { Fit } from "./regression.ts";
import type { Walk } from "./walk.ts";

/** The most regressors from the network's last layer, and from x. With 64 in all, 8192 returns fit u to a tenth of their noise. */
const MOST = { outputs: 28, coordinates: 32 };
/** Stands for an infinite bound, inside float32. */
const UNBOUNDED = 1e38;

export interface Reading {
  /** For `forPaths`, after the walk. */
  readonly body: P.Statement[];
  /** With a slot for each row. */
  readonly u: Buffer;
  readonly z: Buffer;
  readonly controls: Buffer | undefined;
  readonly regressors: Buffer;
  /** How many regressors there are. */
  readonly size: number;
  /** V and the regressors at a row, where the path stands at x. */
  regression(row: Node, x: Node): { value: Node; regressors: Node };
  /** Until a row has a fit, its u is V. */
  prepare(machine: Machine): void;
  setFit(machine: Machine, row: number, fit: Fit): void;
}

export function createReading(model: GuidedModel, grid: PathGrid, walk: Walk): Reading {
  const { equation, network, scheme, analysis } = model;
  const { d, k, m, symbols } = equation;
  const [{ shape }, rows] = [symbols.y, grid.times.length];
  const times = P.buffer("reading.times", "shared", [], rows);
  const none = B.scalar(0);

  function regression(row: Node, x: Node): { value: Node; regressors: Node } {
    const here = (graph: Node): Node => at(equation, graph, { t: P.load(times, row), x, dt: none });
    const value = here(network.value);
    const outputs = B.slice(here(network.output), 0, [Math.min(sizeOf(network.output.shape), MOST.outputs)]);
    const payoffs = [equation.g, ...(hasObstacle(equation) ? [obstacleOf(equation).value] : [])].map(here);
    // The forecast carries Z ΔW along the path, which is often far more accurate than V.
    const others = [P.load(walk.forecast, row), ...payoffs].map((each) => B.sub(each, value));
    const all = B.concat([value, ...others, outputs, ...(d <= MOST.coordinates ? [x] : [])]);
    return { value, regressors: B.finiteOr(all, 0) };
  }
  const [size] = regression(none, P.load(walk.x)).regressors.shape;
  const centres = P.buffer("fit.centres", "shared", [size], rows);
  const slopes = P.buffer("fit.slopes", "shared", [k, size], rows);
  const levels = P.buffer("fit.levels", "shared", shape, rows);

  function valuesAt(row: Node): { u: Node; z: Node; controls: Node | undefined } {
    const [t, x] = [P.load(times, row), P.load(walk.x, row)];
    const { value, regressors } = regression(row, x);
    const correction = B.matvec(P.load(slopes, row), B.sub(regressors, P.load(centres, row)));
    const [low, high] = [analysis.bounds.low, analysis.bounds.high].map((ends) =>
      fromComponents(ends.map((end) => B.scalar(Math.min(Math.max(end, -UNBOUNDED), UNBOUNDED)))),
    );
    let u = B.clamp(B.add(value, B.add(P.load(levels, row), B.reshape(correction, shape))), low, high);
    if (hasObstacle(equation)) {
      // The returns are those of going on.
      const { allowed, value: paid } = obstacleOf(equation);
      u = B.select(at(equation, allowed, { t }), B.max(u, at(equation, paid, { t, x })), u);
    }
    // A step of no length shows the Z and the learnt controls that the scheme takes at the point.
    const still = { t, dt: none, dW: B.spread(0, [m]), date: none, start: u, coarseness: none };
    const { tangent, notes } = scheme.step(scheme.initial(x), still, false);
    const { steering } = equation as Steered;
    const closed = steering?.kind === "closed form" ? B.concat(tangent.of(steering.policy, u)) : undefined;
    return { u, z: tangent.z, controls: closed ?? notes?.controls };
  }

  const entries = valuesAt(none).controls?.shape;
  const [u, z] = [P.buffer("reading.u", "path", shape, rows), P.buffer("reading.z", "path", symbols.z.shape, rows)];
  const controls = entries && P.buffer("reading.controls", "path", entries, rows);
  const regressors = P.buffer("reading.regressors", "path", [size], rows);
  const body = P.loop(rows, (row) => {
    const known = P.write(regressors, regression(row, P.load(walk.x, row)).regressors, row);
    const values = valuesAt(row);
    const steered = controls && values.controls ? [P.write(controls, values.controls, row)] : [];
    return [P.assign(P.write(u, values.u, row), P.write(z, values.z, row), known, ...steered)];
  });
  return {
    body: [body],
    u,
    z,
    controls,
    regressors,
    size,
    regression,
    prepare: (machine) => machine.write(times, grid.times),
    setFit(machine, row, fit) {
      machine.write(centres, fit.centres, row);
      machine.write(slopes, fit.slopes, row);
      machine.write(levels, fit.levels, row);
    },
  };
}
