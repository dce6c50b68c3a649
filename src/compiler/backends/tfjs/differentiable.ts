// A graph as a differentiable tfjs function. Its gradient comes from our own differentiation pass, since tfjs's rules
// would let a NaN leak out of a branch that is not taken. The gradient is such a function too, so any order works.
import * as B from "../../graph/build.ts";
import { pullback } from "../../graph/differentiate.ts";
import { type Node, sizeOf } from "../../graph/node.ts";
import { lower } from "./lower.ts";
import type { Environment, Tensor, Tensorflow, Value } from "./routine.ts";
import { Runner } from "./runner.ts";

/**
 * Takes a value for each symbol: [batch, …shape] for one that differs between paths, else a number or a scalar
 * tensor. Gives [batch, …shape].
 */
export type BatchFunction = (values: readonly Value[], batch: number) => Tensor;

function unavailable(): never {
  throw new Error("a problem's own formulas read no buffers and draw no noise");
}

export function differentiable(tf: Tensorflow, output: Node, symbols: readonly Node[]): BatchFunction {
  const routine = lower(tf, [{ node: output, path: true }]);
  const evaluate: BatchFunction = (values, batch) =>
    tf.tidy(() => {
      const symbol = (node: Node): Value => {
        const value = values[symbols.indexOf(node)];
        if (typeof value === "number") return Math.fround(value);
        return node.path ? tf.reshape(value, [batch, sizeOf(node.shape)]) : value.dataSync()[0];
      };
      const environment: Environment = { paths: batch, symbol, load: unavailable, normal: unavailable };
      const [result] = new Runner().run(routine, environment);
      return tf.reshape(result as Tensor, [batch, ...output.shape]);
    });

  const weight = B.symbol("weight", output.shape, true);
  const derivatives: BatchFunction[] = [];
  const derivative = (at: number): BatchFunction => {
    derivatives[at] ??= differentiable(tf, pullback([[output, weight]], [symbols[at]])[0], [...symbols, weight]);
    return derivatives[at];
  };

  return (values, batch) => {
    const positions = [...values.keys()].filter((at) => typeof values[at] !== "number");
    const tensors = positions.map((at) => values[at] as Tensor);
    return tf.customGrad((...args) => {
      // Saving keeps the inputs alive if the caller's `tf.tidy` frees them before the backward pass.
      (args[tensors.length] as (saved: Tensor[]) => void)(tensors);
      const gradFunc = (change: Tensor, saved: Tensor[]): Tensor[] => {
        const inputs = values.map((value, at) => {
          const own = typeof value === "number" || !value.isDisposed;
          return own ? value : saved[positions.indexOf(at)];
        });
        return positions.map((at) => {
          const byPath = derivative(at)([...inputs, change], batch);
          return symbols[at].path ? byPath : tf.sum(byPath);
        });
      };
      return { value: evaluate(values, batch), gradFunc };
    })(...tensors);
  };
}
