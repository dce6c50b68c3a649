// Measures the bias that an imperfect network leaves.
//
// The correction is a Newton step, so its bias is E Σ Γ R Δt, where R is what f differs from its tangent by between
// our (Y, Z) and the true ones. The loss says how far apart those are, but not in which direction. So we move Y and Z
// that far, at random and along Z itself, and measure R on both sides, which sees kinks too.

import { componentsOf, fromComponents } from "../../../../../compiler/analysis/structure.ts";
import * as B from "../../../../../compiler/graph/build.ts";
import type { Buffer, Node } from "../../../../../compiler/graph/node.ts";
import { at, horizonOf } from "../../../../../compiler/problem.ts";
import { toNoiseSpace } from "../../../../../compiler/process/process.ts";
import * as P from "../../../../../compiler/program.ts";
import { CHANNEL } from "../../../../paths/clock.ts";
import type { Tick } from "../../../../paths/grid.ts";
import type { Timeline } from "../../../../paths/timeline.ts";
import { applied } from "../model/driver.ts";
import type { Model } from "../model/model.ts";
import type { Stage, State } from "../model/scheme.ts";

/** Of a standard normal draw. */
const MEDIAN_SIZE = 0.674;

/** All are in the shape of y. */
export interface Probe {
  /** The root of the loss that the network is to blame for; how far Y0 was off; and the relative error of Z that would cause that loss. */
  readonly size: Buffer;
  readonly offset: Buffer;
  readonly relativeSize: Buffer;
  /** 1 to measure, or 0. */
  readonly active: Buffer;
  /** Over steps and paths: Σ |Γ R| Δt for each of the two directions, and Σ |Γ Z|² Δt. */
  readonly biases: Buffer;
  readonly energy: Buffer;
  /** Likewise Σ |Γ| Δt: of the points at which R was finite (slot 0), and of all. */
  readonly coverage: Buffer;
  /** For just before a step, when `wanted` is 1. `own` is the path's correction in a run before, on the same noise. */
  measure(state: State, stage: Stage & Tick, wanted: Node, own: Node): P.Statement[];
}

export function createProbe(
  { equation, network, driver, guess, scheme, scales, analysis }: Model,
  { brownian }: Timeline,
): Probe {
  const { d, m, symbols } = equation;
  const { y, z, gradient } = symbols;
  const horizon = horizonOf(equation);
  const [size, offset, relativeSize, energy] = ["size", "offset", "relative", "energy"].map((name) =>
    P.buffer(`probe.${name}`, "shared", y.shape),
  );
  const active = P.buffer("probe.active", "shared", []);
  const [biases, coverage] = ["biases", "coverage"].map((name) => P.buffer(`probe.${name}`, "shared", y.shape, 2));

  function measure(state: State, stage: Stage & Tick, wanted: Node, own: Node): P.Statement[] {
    if (driver.linear) return [];
    const { dt, dW } = stage;
    const { tangent } = scheme.step(state, stage);
    const discount = scheme.discountIfAlive(state);
    // The loss says nothing of the network where only shifted paths go, so each of those has its own error.
    const root = B.max(P.load(size), B.mul(brownian.shifted, B.abs(own)));
    const ofY = B.add(B.mul(B.sqrt(state.yVariance), root), B.div(P.load(offset), discount));
    const ofV = B.max(guess.valueError, B.mul(brownian.shifted, root));
    const ofGuess = B.sqrt(B.add(B.square(B.gate(tangent.share, ofY)), B.square(B.mul(B.sub(1, tangent.share), ofV))));
    // Its sign, against that of the error of Z, comes from the size of the noise.
    const signs = componentsOf(equation, y).map((_, a) =>
      B.unary("sign", B.sub(B.abs(B.slice(dW, a % m, [])), B.mul(MEDIAN_SIZE, B.sqrt(dt)))),
    );
    const dy = driver.needsGuess ? B.mul(ofGuess, fromComponents(signs)) : B.scalar(0);
    // Where Γ is small the loss says little, but Z is hardly wrong by more than its own scale.
    const ofZ = B.min(B.div(root, B.min(discount, 1)), B.max(root, P.load(scales.y)));

    function moves(direction: Node): { dz: Node; dGradient: B.Operand; squared: Node } {
      if (!analysis.byCostate) {
        const atRandom = B.mul(B.extend(B.div(ofZ, B.sqrt(B.mul(m * horizon, dt))), [m]), B.spread(dW, z.shape));
        return {
          dz: B.select(direction, B.mul(B.extend(P.load(relativeSize), [m]), z), atRandom),
          dGradient: 0,
          squared: B.dot(z, z),
        };
      }
      const perSpread = B.finiteOr(B.div(1 / Math.sqrt(d), network.spread), 0);
      const atRandom = B.mul(B.mul(ofZ, perSpread), P.normal(d, CHANNEL.pilot, 1, stage.first));
      const dGradient = B.select(direction, B.mul(P.load(relativeSize), gradient), atRandom);
      const moved = B.mul(network.spread, gradient);
      return {
        dz: toNoiseSpace(equation, dGradient),
        dGradient,
        squared: B.add(B.dot(z, z), B.mul(1 / horizon, B.dot(moved, moved))),
      };
    }

    return [
      P.loop(B.mul(2, B.mul(wanted, P.load(active))), (direction) => {
        const { dz, dGradient, squared } = moves(direction);
        const [up, down] = [B.add, B.sub].map((move) =>
          at(equation, driver.f, { y: move(y, dy), z: move(z, dz), gradient: move(gradient, dGradient) }),
        );
        const alongTangent = [
          driver.needsGuess ? applied(driver.byY, dy) : 0,
          fromComponents(driver.byZ.map((slope) => B.total(B.mul(slope, dz)))),
          B.total(B.mul(driver.byGradient, dGradient)),
        ].reduce((sum, part) => B.add(sum, part));
        // The mean size of R on the two sides. At an inflection only its odd part is left.
        const [even, odd] = [
          B.sub(B.mul(0.5, B.add(up, down)), driver.f),
          B.sub(B.mul(0.5, B.sub(up, down)), alongTangent),
        ];
        const remainder = B.max(B.abs(even), B.abs(odd));
        // Each direction adds half of the energy.
        const terms = [
          applied(B.abs(state.weight), B.finiteOr(remainder, 0)),
          B.mul(0.5, B.mul(B.square(scheme.discount(state.weight)), squared)),
          B.gate(scheme.discount(state.weight), B.lt(remainder, Number.POSITIVE_INFINITY)),
          scheme.discount(state.weight),
        ];
        const [bias, ofEnergy, ...counted] = tangent
          .of(terms)
          .map((term) => B.mul(dt, B.pathsum(B.finiteOr(B.mul(B.exp(brownian.logWeight), term), 0))));
        return [
          P.assign(
            P.increase(biases, bias, direction),
            P.increase(energy, ofEnergy),
            ...counted.map((each, slot) => P.increase(coverage, each, slot)),
          ),
        ];
      }),
    ];
  }
  return { size, offset, relativeSize, active, biases, energy, coverage, measure };
}
