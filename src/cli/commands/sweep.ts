import { type Command, InvalidArgumentError, Option } from "commander";
import { addFlags } from "../flags.ts";
import type { SweepFlags } from "../sweep/flags.ts";

const EXAMPLES = `
Values:
  1,2,5   1..10   0..1:0.25 (a step)   10..1000:x10 (a factor)   1/3,sqrt(2)

Examples:
  bsdec sweep hjb.bsde --vary lambda=1,2,5 --vary d=10,100 --out sweep
  bsdec sweep hjb.bsde --vary lambda=1..40 --out sweep --slurm --sbatch=--time=30

Run the same command again to finish what is missing, or to gather a cluster's results.`;

function collect(text: string, earlier: readonly string[] = []): readonly string[] {
  return [...earlier, text];
}

function parseTasks(text: string): number {
  if (!/^[1-9]\d{0,5}$/.test(text)) throw new InvalidArgumentError("It must be a whole number, at least 1.");
  return Number(text);
}

export function register(program: Command): void {
  const command = program
    .command("sweep")
    .description("solve a grid of cases")
    .argument("<FILE>", "a .bsde file")
    .requiredOption("--vary <NAME=VALUES>", "the values of a param, d, T, N or x0 (repeatable)", collect)
    .requiredOption("--out <DIR>", "where the results, results.csv and index.html go");
  addFlags(command)
    .option("--retry", "solve the cases that failed again")
    .addOption(new Option("--shard <I/N>", "solve only share I of N, counted from 1").conflicts("slurm"))
    .option("--slurm", "submit what is missing as a Slurm job array")
    .option("--tasks <N>", "the most tasks in that array; 100 by default", parseTasks)
    .option("--throttle <N>", "the most tasks that run at once", parseTasks)
    .option("--sbatch <OPTION>", "pass an option to sbatch (repeatable)", collect)
    .addOption(new Option("--stored-data <FILE>").hideHelp())
    .addHelpText("after", EXAMPLES)
    .action(async (file: string, flags: SweepFlags): Promise<void> => {
      await (await import("../sweep/run.ts")).runSweep(file, flags);
    });
}
