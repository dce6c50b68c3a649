// A problem as ordinary tfjs functions.

import type { EquationFunctions } from "../compiler/backends/tfjs/functions.ts";
import { type Trait, traitsOf } from "../compiler/process/traits.ts";
import type { loadTensorflow } from "../runtime/engines/tfjs/load.ts";
import { UsageError } from "../runtime/errors.ts";
import { checkedProblem, inputOf, type SourceOptions } from "./problem.ts";

export interface CompiledProblem extends EquationFunctions {
  /** The tfjs that the functions use: its core and layers, with gradients and chained operations. Make tensors with it. */
  readonly tf: Awaited<ReturnType<typeof loadTensorflow>>["tf"];
  readonly title: string;
  /** Dimensions of x, of the noise, and of u. */
  readonly d: number;
  readonly m: number;
  readonly k: number;
  readonly x0: readonly number[];
  /** N + 1 times from 0 to T. */
  readonly times: readonly number[];
  /** Whether the file has `initial`. The functions and `times` run from x0 to g, so the file's own time is T − t. */
  readonly initialValue: boolean;
  /** Whether `diffusion` gives [batch], [batch, d] or [batch, d, m]. */
  readonly diffusionKind: "scalar" | "diagonal" | "matrix";
}

const BEYOND_FUNCTIONS: Readonly<Record<Trait, string | undefined>> = {
  dates: "an `at` block",
  jumps: "a `jump`",
  boundary: "a `domain`",
  stationary: "`T = inf`",
  obstacle: "an `obstacle`",
  control: "a control",
  region: "a `region`",
  // `f` refuses this when it is called, and the other two come with a trait above.
  gradient: undefined,
  eventGradient: undefined,
  jumpControl: undefined,
  regionControl: undefined,
  obstacleControl: undefined,
  obstacleStationary: undefined,
  systemGradient: undefined,
  systemObstacle: undefined,
  systemControl: undefined,
};

/** Gives drift, diffusion, step, f and g as differentiable functions on batches. Rejects with a ProblemError, or with a UsageError if those five do not state the whole problem. */
export async function compile(source: string, options: SourceOptions = {}): Promise<CompiledProblem> {
  const { title, equation } = checkedProblem(inputOf(source, options));
  const beyond = traitsOf(equation).flatMap((trait) => BEYOND_FUNCTIONS[trait] ?? []);
  if (beyond.length > 0) {
    const message = `compile() has no function for ${beyond.join(", or for ")}`;
    throw new UsageError("not-compiled", message, "It gives drift, diffusion, step, f and g only. Use solve().");
  }
  const { tf } = await (await import("../runtime/engines/tfjs/load.ts")).loadTensorflow();
  const { equationFunctions } = await import("../compiler/backends/tfjs/functions.ts");
  const { d, m, k, x0, times, initialValue, diffusion } = equation;
  return {
    ...equationFunctions(tf, equation),
    tf,
    title,
    d,
    m,
    k,
    x0: [...x0],
    times,
    initialValue,
    diffusionKind: diffusion.kind,
  };
}
