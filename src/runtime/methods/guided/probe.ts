// Measures the bias that an imperfect Z leaves.
//
// The correction is a Newton step, so its bias is E Σ Γ R Δt, where R is what f differs from its tangent by between
// our (Y, Z) and the true ones. The loss says how far apart those are, but not in which direction. So we move Y and Z
// that far, at random and along Z itself, and measure R by a second difference of f, which sees kinks too.
import { componentsOf, fromComponents } from "../../../compiler/analysis/structure.ts";
import * as B from "../../../compiler/graph/build.ts";
import type { Buffer, Node } from "../../../compiler/graph/node.ts";
import { at, horizonOf } from "../../../compiler/problem.ts";
import * as P from "../../../compiler/program.ts";
import type { Model } from "./model.ts";
import type { Moment, State } from "./scheme.ts";

export interface Probe {
  /** Slot 0: the root of the loss that Z is to blame for. Slot 1: how far Y0 was off. */
  readonly sizes: Buffer;
  /** 1 to measure, or 0. */
  readonly active: Buffer;
  /** Σ |Γ R| Δt over steps and paths, for each of the two directions. */
  readonly sums: Buffer;
  /** For just after a step, when `wanted` is 1. */
  measure(state: State, moment: Moment, z: Node, wanted: Node): P.Statement[];
}

export function createProbe({ equation, network, scheme }: Model): Probe {
  const { k, m, symbols } = equation;
  const horizon = horizonOf(equation);
  const sizes = P.buffer("probe.sizes", "shared", symbols.y.shape, 2);
  const active = P.buffer("probe.active", "shared", []);
  const sums = P.buffer("probe.sums", "shared", symbols.y.shape, 2);

  function measure({ x, gain, weight }: State, { t, dt, dW, start }: Moment, z: Node, wanted: Node): P.Statement[] {
    if (scheme.linear) return [];
    const y = B.add(start, gain);
    const diagonal = [...Array(k).keys()].map((a) => a * (k + 1));
    const undiscount = B.div(1, B.abs(B.gather(weight, diagonal, y.shape)));
    const size = P.load(sizes, 0);
    // The error of Y builds up along the path. Its sign, against that of Z, comes from the noise.
    const drifted = B.add(B.mul(B.sqrt(B.div(B.add(t, B.mul(0.5, dt)), horizon)), size), P.load(sizes, 1));
    const noises = componentsOf(equation, y).map((_, a) =>
      B.unary("sign", B.sub(B.abs(B.slice(dW, a % m, [])), B.mul(0.674, B.sqrt(dt)))),
    );
    const dy = B.mul(B.mul(undiscount, drifted), fromComponents(noises));
    const spreadOut = B.div(B.mul(undiscount, size), B.sqrt(B.mul(m * horizon, dt)));
    const atRandom = B.mul(B.extend(spreadOut, [m]), B.spread(dW, z.shape));
    const alongZ = B.mul(B.extend(B.finiteOr(B.div(size, P.load(network.yScale)), 0), [m]), z);

    const used = at(equation, scheme.driver, { t, x, y, z });
    const directions = B.mul(2, B.mul(wanted, P.load(active)));
    return [
      P.loop(directions, (direction) => {
        const dz = B.select(direction, alongZ, atRandom);
        const [up, down] = [B.add, B.sub].map((move) =>
          at(equation, equation.f, { t, x, y: move(y, dy), z: move(z, dz) }),
        );
        const remainder = B.finiteOr(B.abs(B.sub(B.mul(0.5, B.add(up, down)), used)), 0);
        return [P.assign(P.increase(sums, B.mul(dt, B.pathsum(scheme.weigh(B.abs(weight), remainder))), direction))];
      }),
    ];
  }
  return { sizes, active, sums, measure };
}
