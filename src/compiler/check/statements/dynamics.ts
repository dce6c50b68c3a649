// The forward process: the structure of the diffusion, and the step that suits the coefficients.

import { isDiagonal } from "../../../numerics/factorisations.ts";
import * as B from "../../graph/build.ts";
import { evaluate } from "../../graph/evaluate.ts";
import { type Node, topological } from "../../graph/node.ts";
import { LIMITS } from "../../limits.ts";
import { formatCount } from "../../numbers.ts";
import type { Diffusion, Step, Symbols } from "../../problem.ts";
import { Budget } from "../budget.ts";
import {
  applyFactors,
  diagonalIndices,
  factorsOf,
  isDiagonalFactor,
  multiplyOut,
  productOf,
} from "../expressions/factors.ts";
import { type Factor, isScalar, squeeze, type Value, wrongShape } from "../expressions/value.ts";
import { Fault } from "../fault.ts";
import { coefficientsOf } from "./monomials.ts";
import { recoverGradient } from "./recover.ts";

/** A constant square matrix with nothing off its diagonal is that diagonal. */
function sparse(factor: Factor): Factor {
  const [rows, columns] = factor.shape;
  if (rows !== columns || !(rows === 1 || (B.isConstant(factor) && isDiagonal(evaluate(factor), rows)))) return factor;
  return B.gather(factor, diagonalIndices(rows));
}

/** σ as a product of factors with d rows. */
export function readDiffusion(budget: Budget, value: Value, x: Node): readonly Factor[] {
  const [d] = x.shape;
  if (isScalar(value)) return [B.spread(squeeze(value).node, [d])];
  if (value.shape[0] !== d) {
    const help = "A vector is the diagonal of σ. A matrix has a row for each coordinate and a column for each noise.";
    throw wrongShape("`diffusion`", `a scalar, a vector of ${d} or a matrix with ${d} rows`, value, help);
  }
  if (value.shape.length === 1) return [value.node];
  if (value.shape[1] > LIMITS.dimension) {
    throw new Fault("too-large", `the diffusion has ${formatCount(value.shape[1])} noises`, {
      help: `The limit is ${formatCount(LIMITS.dimension)}.`,
    });
  }
  const [first, ...rest] = factorsOf(value);
  // A matrix written entry by entry as C[i, j] * x[i] is diag(x) @ C.
  const scaledRows = first.path && !isDiagonalFactor(first) ? coefficientsOf(first, x) : undefined;
  const factors = scaledRows ? [x, scaledRows, ...rest] : [first, ...rest];
  return factorsOf(productOf(budget, factors.map(sparse)));
}

export function noisesOf(factors: readonly Factor[]): number {
  return factors[factors.length - 1].shape.at(-1) as number;
}

/** The dense matrix and the inverse cost far more than `times`, so they wait until someone asks. */
export function diffusionOf(factors: readonly Factor[], { z, dW }: Symbols, singular = false): Diffusion {
  const diagonal = factors.length === 1 && isDiagonalFactor(factors[0]) ? B.unspread(factors[0]) : undefined;
  let value = diagonal;
  let recovered: { gradient: Node | undefined } | undefined;
  return {
    kind: diagonal ? (diagonal.shape.length === 0 ? "scalar" : "diagonal") : "matrix",
    times: applyFactors(factors, dW),
    get value(): Node {
      value ??= multiplyOut(new Budget(false), factors);
      return value;
    },
    get gradient(): Node | undefined {
      recovered ??= { gradient: singular ? undefined : recoverGradient(factors, z) };
      return recovered.gradient;
    },
  };
}

export function eulerStep(drift: Node, factors: readonly Factor[], { x, dt, dW }: Symbols): Step {
  // The drift joins the noise first: added to x alone, in float32, it would round the same way at every step.
  return { scheme: "euler", next: B.add(x, B.add(B.mul(dt, drift), applyFactors(factors, dW))) };
}

/** Whether a coefficient is constant over a step, as the controls are. */
function isFrozen(coefficient: Node, controls: readonly Node[]): boolean {
  return topological([coefficient]).every((node) => node.op !== "symbol" || controls.includes(node));
}

/** For dX = a X dt + diag(X) C dW: X exp((a − ½ Σⱼ Cᵢⱼ²) dt + C dW). */
function geometricStep(
  budget: Budget,
  drift: Node,
  [first, ...rest]: readonly Factor[],
  { x, dt, dW }: Symbols,
  controls: readonly Node[],
): Step | undefined {
  if (!rest.every((factor) => isFrozen(factor, controls))) return undefined;
  const growth = coefficientsOf(drift, x, controls);
  const scale = growth && coefficientsOf(first, x, controls);
  if (!growth || !scale) return undefined;
  const parts = [scale, ...rest];
  const volatility = parts.length === 1 ? parts[0] : multiplyOut(budget, parts);
  const variance = isDiagonalFactor(volatility) ? B.square(volatility) : B.sum(B.square(volatility));
  const rate = B.sub(growth, B.mul(0.5, variance));
  return { scheme: "geometric", next: B.mul(x, B.exp(B.add(B.mul(rate, dt), applyFactors([volatility], dW)))) };
}

export function defaultStep(
  budget: Budget,
  drift: Node,
  factors: readonly Factor[],
  symbols: Symbols,
  controls: readonly Node[],
): Step {
  const euler = eulerStep(drift, factors, symbols);
  if ([drift, ...factors].every((each) => isFrozen(each, controls))) return { ...euler, scheme: "constant" };
  return geometricStep(budget, drift, factors, symbols, controls) ?? euler;
}
