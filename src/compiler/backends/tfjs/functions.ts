// The parts of an equation as differentiable tfjs functions on batches.
import { type Node, sameShape } from "../../graph/node.ts";
import type { Equation, Symbols } from "../../problem.ts";
import { type BatchFunction, differentiable } from "./differentiable.ts";
import type { Tensor, Tensorflow } from "./routine.ts";

/** One time for the whole batch: a number, or a scalar tensor. */
export type Time = number | Tensor;

/** x is [batch, d] and dW [batch, m]. y is [batch] and z [batch, m], or in a system [batch, k] and [batch, k, m]. */
export interface EquationFunctions {
  /** [batch, d] */
  drift(t: Time, x: Tensor): Tensor;
  /** [batch] for a scalar diffusion, [batch, d] for a diagonal one, [batch, d, m] for a matrix. */
  diffusion(t: Time, x: Tensor): Tensor;
  /** The next X, as [batch, d]. */
  step(t: Time, x: Tensor, dt: Time, dW: Tensor): Tensor;
  /** In the shape of y. */
  f(t: Time, x: Tensor, y: Tensor, z: Tensor): Tensor;
  /** In the shape of y. */
  g(x: Tensor): Tensor;
}

function checkArgument(tf: Tensorflow, place: string, symbol: Node, value: unknown, batch: number): void {
  if (typeof value === "number" && !symbol.path) return;
  const wanted = symbol.path ? `a float32 tensor of shape [${["batch", ...symbol.shape].join(", ")}]` : "a scalar";
  if (!(value instanceof tf.Tensor)) throw new TypeError(`${place} must be ${wanted}`);
  if (value.dtype !== "float32") throw new TypeError(`${place} must be ${wanted}, but its type is ${value.dtype}`);
  if (sameShape(value.shape, symbol.path ? [batch, ...symbol.shape] : [])) return;
  const batches = symbol.path && value.shape[0] !== batch ? `, and x has a batch of ${batch}` : "";
  throw new TypeError(`${place} must be ${wanted}, but its shape is [${value.shape.join(", ")}]${batches}`);
}

function refuseLostGradient(): never {
  throw new TypeError(
    "f(t, x, y, z) is not defined for this problem: f uses a part of `grad(u)` that z = σᵀ∇u does not give, since the diffusion cannot be inverted",
  );
}

/** For `tf.grad` to work on the caller's own operations, tfjs's gradients must be registered. */
export function equationFunctions(tf: Tensorflow, equation: Equation): EquationFunctions {
  const define = (
    name: string,
    output: Node,
    parameters: readonly (keyof Symbols)[],
  ): ((...args: Time[]) => Tensor) => {
    const symbols = parameters.map((parameter) => equation.symbols[parameter]);
    let compiled: BatchFunction | undefined;
    return (...args) => {
      const values = symbols.map((_, at) => args[at]);
      const x = values[parameters.indexOf("x")];
      const batch = x instanceof tf.Tensor ? x.shape[0] : 0;
      for (const [at, symbol] of symbols.entries()) {
        checkArgument(tf, `${parameters[at]} in ${name}(${parameters.join(", ")})`, symbol, values[at], batch);
      }
      if (batch === 0) return tf.zeros([0, ...output.shape]);
      compiled ??= differentiable(tf, output, symbols);
      return compiled(values, batch);
    };
  };
  return {
    drift: define("drift", equation.drift, ["t", "x"]),
    diffusion: define("diffusion", equation.diffusion.value, ["t", "x"]),
    step: define("step", equation.step.next, ["t", "x", "dt", "dW"]),
    f: equation.needsGradient ? refuseLostGradient : define("f", equation.f, ["t", "x", "y", "z"]),
    g: define("g", equation.g, ["x"]),
  };
}
