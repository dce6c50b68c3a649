// Measures the bias that an imperfect Z leaves.
//
// The correction is a Newton step, so its bias is E Σ Γ R Δt, where R is what f differs from its tangent by between
// our (Y, Z) and the true ones. The loss says how far apart those are, but not in which direction. So we move Y and Z
// that far, at random and along Z itself, and measure R by a second difference of f, which sees kinks too.
import { componentsOf, fromComponents } from "../../../../compiler/analysis/structure.ts";
import * as B from "../../../../compiler/graph/build.ts";
import type { Buffer, Node } from "../../../../compiler/graph/node.ts";
import { at, horizonOf } from "../../../../compiler/problem.ts";
import * as P from "../../../../compiler/program.ts";
import { applied } from "../model/driver.ts";
import type { Model } from "../model/model.ts";
import type { Moment, State } from "../model/scheme.ts";

/** Of a standard normal draw. */
const MEDIAN_SIZE = 0.674;

export interface Probe {
  /** Slot 0: the root of the loss that Z is to blame for. Slot 1: how far Y0 was off. Slot 2: the relative error of Z that would cause that loss. */
  readonly sizes: Buffer;
  /** 1 to measure, or 0. */
  readonly active: Buffer;
  /** Over steps and paths: Σ |Γ R| Δt for each of the two directions, then Σ |Γ Z|² Δt. */
  readonly sums: Buffer;
  /** For just before a step, when `wanted` is 1. */
  measure(state: State, moment: Moment, wanted: Node): P.Statement[];
}

export function createProbe({ equation, network, driver, scheme }: Model): Probe {
  const { m, symbols } = equation;
  const horizon = horizonOf(equation);
  const sizes = P.buffer("probe.sizes", "shared", symbols.y.shape, 3);
  const active = P.buffer("probe.active", "shared", []);
  const sums = P.buffer("probe.sums", "shared", symbols.y.shape, 3);

  const { t, y, z, dt, dW } = symbols;
  const [size, scale] = [P.load(sizes, 0), P.load(network.yScale)];
  // The error of Y builds up along the path. That of V was measured against targets with about half the loss in them.
  const ofY = B.div(B.add(B.mul(B.sqrt(B.div(t, horizon)), size), P.load(sizes, 1)), driver.discount);
  const [loss, miss] = [P.load(driver.misses, 0), P.load(driver.misses, 1)];
  const ofV = B.mul(scale, B.sqrt(B.max(B.sub(miss, B.mul(0.5, loss)), B.mul(0.25, miss))));
  const ofGuess = B.sqrt(B.add(B.square(B.gate(driver.share, ofY)), B.square(B.mul(B.sub(1, driver.share), ofV))));
  // Its sign, against that of the error of Z, comes from the size of the noise.
  const signs = componentsOf(equation, y).map((_, a) =>
    B.unary("sign", B.sub(B.abs(B.slice(dW, a % m, [])), B.mul(MEDIAN_SIZE, B.sqrt(dt)))),
  );
  const dy = driver.needsGuess ? B.mul(ofGuess, fromComponents(signs)) : B.scalar(0);
  // Where Γ is small the loss says little, but Z is hardly wrong by more than its own scale.
  const ofZ = B.min(B.div(size, driver.discount), B.max(size, scale));
  const atRandom = B.mul(B.extend(B.div(ofZ, B.sqrt(B.mul(m * horizon, dt))), [m]), B.spread(dW, z.shape));
  const alongZ = B.mul(B.extend(P.load(sizes, 2), [m]), z);
  const tangent = B.add(driver.value, applied(driver.byY, B.sub(driver.guess, y)));

  function measure(state: State, moment: Moment, wanted: Node): P.Statement[] {
    if (driver.linear) return [];
    return [
      P.loop(B.mul(2, B.mul(wanted, P.load(active))), (direction) => {
        const dz = B.select(direction, alongZ, atRandom);
        const [up, down] = [B.add, B.sub].map((move) =>
          at(equation, equation.f, { y: move(driver.guess, dy), z: move(z, dz) }),
        );
        const remainder = B.finiteOr(B.abs(B.sub(B.mul(0.5, B.add(up, down)), tangent)), 0);
        // Each direction adds half of the last sum.
        const terms = [
          applied(B.abs(driver.weight), remainder),
          B.mul(0.5, B.mul(B.square(driver.discount), B.dot(z, z))),
        ];
        const [bias, energy] = scheme.onPath(terms, state, moment).map((term) => B.mul(moment.dt, B.pathsum(term)));
        return [P.assign(P.increase(sums, bias, direction), P.increase(sums, energy, 2))];
      }),
    ];
  }
  return { sizes, active, sums, measure };
}
