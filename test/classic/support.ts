import type { Problem } from "../../src/compiler/problem.ts";
import type { Engine } from "../../src/runtime/engines/engine.ts";
import { classic } from "../../src/runtime/methods/classic/index.ts";
import type { Checkpoint, Context, HistoryRow, Outcome, Settings } from "../../src/runtime/methods/method.ts";

export interface Run extends Outcome {
  history: HistoryRow[];
  /** The state after each iteration that was asked for; 0 is the start. */
  states: Checkpoint[];
}

export function settingsOf({ train }: Problem, overrides: Partial<Settings> = {}): Settings {
  return { seed: 1, ...train.any, ...train.classic, ...overrides };
}

export async function run(
  problem: Problem,
  engine: Engine,
  overrides: Partial<Settings> = {},
  { keep = -1, ...options }: Pick<Context, "resume" | "wantSamples"> & { keep?: number } = {},
): Promise<Run> {
  const history: HistoryRow[] = [];
  const states: Checkpoint[] = [];
  const outcome = await classic.solve(problem.equation, settingsOf(problem, overrides), {
    engine,
    ...options,
    record: (row) => history.push(row),
    async pause({ done }, checkpoint) {
      if (checkpoint && done <= keep) states[done] = checkpoint();
    },
  });
  return { ...outcome, history, states };
}

/** Small problems in which f, Z and the time all matter, and which between them use the whole framework. */
export const CASES: Record<string, string> = {
  "d = 1, a geometric step": `
    d = 1
    x0 = 2
    grid { T = 1, N = 4 }
    drift = 0.1 * x
    diffusion = 0.4 * x
    f = -y * z / 2 + sin(t + x)
    g = max(x - 2, 0)
    train { batch = 32, y0 = 1, rate = 0.001 }`,
  "d = 7, an uneven grid, a batch of 37": `
    d = 7
    x0 = [i / d for i in 1..d]
    grid { times = [0, 0.1, 0.15, 0.5, 0.7] }
    drift = -t * sin(x)
    diffusion = 1 + cos(x)^2
    f = -5 * norm(z)^2 + (y - t) * sum(z) + (if y > 0 then sqrt(y) else 0)
    g = log(1 + norm(x)^2)
    train { batch = 37, y0 = [0.5, 1] }`,
  "a system with a matrix diffusion, m ≠ d, and schedules": `
    d = 3
    x0 = [1, 0, -1]
    grid { T = 0.5, N = 3 }
    diffusion = [[1, 0.5], [0.2 * x[1], 1], [t, 0.7]]
    f = [y[2] * z[1, 2] - y[1]^2, sum(z[2]) * y[1] + z[1, 1] * x[3]]
    g = [sin(sum(x)), x[1] * x[2]]
    train { hidden = [6, 4, 5], batch = 20 + 7 * mod(iter, 3), rate = 0.01 / iter }`,
  "one path, no normalisation, an own step": `
    d = 2
    x0 = 0.5
    grid { T = 1, N = 3 }
    diffusion = 1
    step = tanh(x + dW) + dt * t
    f = y * z[1] - z[2]^2
    g = sum(x^3)
    train { batchnorm = false, batch = 1, hidden = [9], y0 = 0.3 }`,
  "one step, and mismatches beyond the clip": `
    d = 2
    grid { T = 1, N = 1 }
    diffusion = 1
    f = y * sum(z)
    g = 60 * x[1]
    train { batch = 17, y0 = 3 }`,
};
