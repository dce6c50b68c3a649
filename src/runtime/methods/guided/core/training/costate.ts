// The costate: ∇u along a path, from ∇g back through the step's Jacobian, ∂f/∂x and ∂f/∂y, with the tilt held fixed.
//
// As a target for the network it needs no noise, and stays bounded however poor the network is. It is blind to a jump in g.

import * as B from "../../../../../compiler/graph/build.ts";
import { gradient, pullback } from "../../../../../compiler/graph/differentiate.ts";
import type { Buffer, Node } from "../../../../../compiler/graph/node.ts";
import { at, horizonOf } from "../../../../../compiler/problem.ts";
import { type Moment, processOf, toNoiseSpace } from "../../../../../compiler/process/process.ts";
import * as P from "../../../../../compiler/program.ts";
import type { Model } from "../model/model.ts";

/** What the forward sweep recorded of a step. */
export interface Visit extends Moment {
  readonly x: Node;
  readonly guess: Node;
  readonly gradient: Node;
  readonly growth: Node;
  readonly stretch: Node;
  /** How much this point counts. */
  readonly importance: Node;
}

export interface Costate {
  /** The rate at which the target falls back on the network, as it goes back in time. */
  readonly forgetting: Buffer;
  /** Over paths and the horizon: the squared residual, in the units of the loss (slot 0), and |∂f/∂z|² / m (slot 1). */
  readonly sums: Buffer;
  /** The cotangent of the network's ∇u, after `retreat`; 0 before the first. */
  readonly pull: Node;
  begin(x: Node): P.Write[];
  /** A residual beyond `limit` times the scale of Y counts as that much. */
  retreat(visit: Visit, limit: Node): P.Statement;
}

export function createCostate({ equation, driver, network, scales, analysis }: Model): Costate {
  const { d, m, symbols } = equation;
  const horizon = horizonOf(equation);
  const [costate, pull] = ["costate", "costate.pull"].map((name) => P.buffer(name, "local", [d]));
  const forgetting = P.buffer("costate.forgetting", "shared", []);
  const sums = P.buffer("costate.sums", "shared", [], 2);
  const next = processOf(equation).advance({ x: symbols.x }, symbols).x;
  const [throughStep] = pullback([[next, P.load(costate)]], [symbols.x]);
  const throughDriver = B.finiteOr(gradient(driver.f, symbols.x), 0);

  function retreat(visit: Visit, limit: Node): P.Statement {
    const { t, dt, x } = visit;
    const loading = (v: Node): Node => at(equation, toNoiseSpace(equation, v), { t, x });
    const point = { t, dt, x, y: visit.guess, z: loading(visit.gradient), gradient: visit.gradient };
    const tilt = at(equation, driver.byZ[0], point);
    const carried = at(equation, throughStep, { t, dt, x, dW: B.add(visit.dW, B.mul(dt, tilt)) });
    const target = B.mul(
      visit.growth,
      B.add(carried, B.mul(B.mul(visit.stretch, dt), at(equation, throughDriver, point))),
    );
    const residual = B.finiteOr(B.sub(visit.gradient, target), 0);

    // The residual is measured as Z sees it, and where that is not enough, by how far x moves too.
    const perScale = B.finiteOr(B.div(1, P.load(scales.y)), 0);
    const scaled = B.mul(perScale, residual);
    let metric = at(equation, equation.diffusion.times, { t, x, dW: B.mul(horizon, loading(scaled)) });
    if (analysis.byCostate) metric = B.add(metric, B.mul(B.square(network.spread), scaled));
    const squared = B.finiteOr(B.dot(scaled, metric), 0);
    // What the noise reveals is judged by the loss instead, since the costate is itself noisy there.
    const hidden = B.mul(B.mul(B.constant(analysis.motion.quiet.map(Number)), network.spread), scaled);
    const judged = analysis.byCostate && analysis.motion.quiet.includes(true) ? B.dot(hidden, hidden) : squared;
    const heeded = B.min(B.div(limit, B.sqrt(squared)), 1);
    const share = B.mul(visit.importance, B.mul(1 / horizon, dt));
    return P.assign(
      P.write(pull, B.finiteOr(B.mul(B.mul(B.mul(share, heeded), perScale), metric), 0)),
      P.write(
        costate,
        B.sub(visit.gradient, B.mul(B.mul(heeded, B.exp(B.neg(B.mul(P.load(forgetting), dt)))), residual)),
      ),
      P.increase(sums, B.pathsum(B.finiteOr(B.mul(share, judged), 0)), 0),
      P.increase(sums, B.pathsum(B.finiteOr(B.mul(B.mul(1 / m, dt), B.dot(tilt, tilt)), 0)), 1),
    );
  }
  const terminal = (x: Node): Node => B.finiteOr(at(equation, gradient(equation.g, symbols.x), { x }), 0);
  return {
    forgetting,
    sums,
    pull: P.load(pull),
    begin: (x) => [P.write(costate, terminal(x)), P.write(pull, 0)],
    retreat,
  };
}
