// Our best guess of u along a path, at which f is linearised.
//
// Y, run forward by the BSDE, is far more accurate than the network's value V as long as it is stable. But where
// ∂f/∂y < 0 the forward equation magnifies its error. So the guess weights the two by the inverses of their squared
// errors. The solution is the same wherever the tangent is taken, up to the square of the guess's error.

import * as B from "../../../../../compiler/graph/build.ts";
import type { Buffer, Node, Shape } from "../../../../../compiler/graph/node.ts";
import * as P from "../../../../../compiler/program.ts";
import type { Writer } from "../../../../paths/clock.ts";

/** Y is preferred by this factor, since its error shrinks with the step and that of V does not. */
const PREFERENCE = 4;

/** Mean squared errors, k values each. */
export interface Residuals {
  /** Of Y, as it builds up over the horizon. */
  readonly loss: readonly number[];
  /** Of V against its targets, which carry about half the loss as noise. */
  readonly valueResidual: readonly number[];
  /** If not, the guess is V. */
  readonly trustsY: boolean;
}

export interface Guess {
  /** The guess keeps within this range (slots 0 and 1), which holds u and where f is finite. */
  readonly band: Buffer;
  /** The share of Y in the guess, given the squared error of Y in units of the loss. */
  share(yVariance: Node): Node;
  /** The error of V. */
  readonly valueError: Node;
  setResiduals(machine: Writer, residuals: Residuals): void;
  /** From residuals that were measured more closely. */
  setValueError(machine: Writer, residuals: Omit<Residuals, "trustsY">): void;
}

/** The noise of the targets is taken out, but three quarters of the residual at most. */
export function valueErrorOf({ loss, valueResidual }: Omit<Residuals, "trustsY">): number[] {
  return valueResidual.map((residual, a) => Math.sqrt(Math.max(residual - loss[a] / 2, residual / 4)));
}

/** Unless it `usesY`, the guess is V. */
export function createGuess(shape: Shape, usesY: boolean): Guess {
  const band = P.buffer("y.band", "shared", shape, 2);
  const errors = P.buffer("guess.errors", "shared", shape, 2);
  return {
    band,
    share: (yVariance) =>
      usesY ? B.finiteOr(B.div(1, B.add(1, B.mul(yVariance, P.load(errors, 0)))), 0) : B.spread(0, shape),
    valueError: P.load(errors, 1),
    setValueError: (machine, residuals) => machine.write(errors, valueErrorOf(residuals), 1),
    setResiduals(machine, { loss, valueResidual, trustsY }) {
      // Not 0, so that V takes over before Y overflows.
      const ratios = loss.map((each, a) =>
        !trustsY
          ? Number.POSITIVE_INFINITY
          : Math.min(Math.max(each / (PREFERENCE * valueResidual[a]) || 0, 1e-12), 1e12),
      );
      machine.write(errors, [...ratios, ...valueErrorOf({ loss, valueResidual })]);
    },
  };
}
