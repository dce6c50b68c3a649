// Drives baseline.py. It stays running, so that its turns can alternate with ours.
import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { interleave, median } from "./measure.ts";
import { PYTHON, pythonEnvironment } from "./python.ts";

export interface Configuration {
  readonly layout: "columns" | "rows";
  readonly threads: number;
}

export const CONFIGURATIONS: readonly Configuration[] = (["columns", "rows"] as const).flatMap((layout) =>
  [1, 2].map((threads) => ({ layout, threads })),
);

export interface Trained {
  readonly seconds: number;
  readonly y0: number;
  readonly loss: number;
}

export interface Torch {
  readonly version: string;
  train(problem: string, configuration: Configuration, iters: number, fresh?: boolean): Promise<Trained>;
}

export async function withTorch<Result>(work: (torch: Torch) => Promise<Result>): Promise<Result> {
  const child = spawn(PYTHON, [fileURLToPath(new URL("baseline.py", import.meta.url))], { env: pythonEnvironment() });
  let complaint = "";
  child.stderr.on("data", (text) => {
    complaint += text;
  });
  const ended = new Promise((resolve) => {
    child.on("close", resolve).on("error", (error) => {
      complaint = error.message;
      resolve(undefined);
    });
  });
  child.stdin.on("error", () => {});
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const answer = async <Answer>(): Promise<Answer> => {
    const { value, done } = await lines.next();
    if (!done) return JSON.parse(value);
    await ended;
    const remedy = "Install python3-torch and libopenblas0-pthread, or set PYTHON to an interpreter that has PyTorch.";
    throw new Error(`the PyTorch baseline stopped: ${complaint.trim().split("\n").at(-1)}. ${remedy}`);
  };
  try {
    const { version } = await answer<{ version: string }>();
    return await work({
      version,
      train(problem, configuration, iters, fresh = false) {
        child.stdin.write(`${JSON.stringify({ problem, ...configuration, iters, fresh })}\n`);
        return answer();
      },
    });
  } finally {
    child.stdin.end();
    await ended;
  }
}

export function describeConfiguration({ layout, threads }: Configuration): string {
  return `${threads} thread${threads === 1 ? "" : "s"}, paths in ${layout}`;
}

export async function fastestConfiguration(torch: Torch, problem: string, rounds: number): Promise<Configuration> {
  const samples = await interleave(
    rounds,
    CONFIGURATIONS,
    async (each) => (await torch.train(problem, each, 30)).seconds,
  );
  const medians = samples.map(median);
  return CONFIGURATIONS[medians.indexOf(Math.min(...medians))];
}
