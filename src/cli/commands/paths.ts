import { type Command, InvalidArgumentError } from "commander";
import { addFlags } from "../flags.ts";
import type { PathsFlags } from "../paths/flags.ts";

const EXAMPLES = `
The output is CSV with the columns path, t, x1, …, u, z1, …, each control, and ended.
With --summary they are t, mean, positive, negative, q05, q50, q95 and error.

Examples:
  bsdec call.bsde --save call.model
  bsdec paths call.model --count 1000 > hedges.csv
  bsdec paths call.model --summary --steps 12 > exposure.csv`;

function parseWhole(text: string): number {
  const value = /^\d+(\.\d+)?(e\d+)?$/i.test(text) ? Number(text) : Number.NaN;
  if (!Number.isInteger(value)) throw new InvalidArgumentError("It must be a whole number, at least 1.");
  return value;
}

export function register(program: Command): void {
  const command = program
    .command("paths")
    .description("write u and Z along fresh paths of a saved model")
    .argument("<MODEL>", "a file that --save wrote")
    .option("--count <N>", "paths; 100 by default, and many more for a summary", parseWhole)
    .option("--steps <N>", "equal parts of the horizon, with a row at each end; 20 by default", parseWhole)
    .option("--summary", "write the mean, the quantiles and the error of u at each time");
  addFlags(command, ["seed", "engine", "threads", "quiet"])
    .addHelpText("after", EXAMPLES)
    .action(async (model: string, flags: PathsFlags): Promise<void> => {
      await (await import("../paths/run.ts")).runPaths(model, flags);
    });
}
