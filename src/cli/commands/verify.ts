// `bsdec verify FILE`: solves by every independent method that applies, and compares.
import type { Command } from "commander";
import { colorsFor, EXIT, interruptible } from "../exit.ts";
import { addFlags, type SharedFlags } from "../flags.ts";

async function verify(path: string, { set, json, quiet, ...options }: SharedFlags): Promise<void> {
  const [{ loadProblem }, { createProgress }, { withEngine }, { verifyOn }, { describeVerification }] =
    await Promise.all([
      import("../problem.ts"),
      import("../progress.ts"),
      import("../../io/engines.ts"),
      import("../../runtime/solve/verify.ts"),
      import("../verify/text.ts"),
    ]);
  const { problem } = loadProblem(path, set);
  const progress = createProgress(quiet);
  const onStart = (method: string): void => {
    progress.stop();
    if (!quiet) process.stderr.write(`solving by ${method}\n`);
  };
  const verification = await interruptible((signal) =>
    verifyOn(withEngine, problem, {
      ...options,
      signal,
      onStart,
      onProgress: progress.update,
      onNotice: progress.note,
    }),
  ).finally(progress.stop);
  const text = json
    ? JSON.stringify(verification, null, 2)
    : describeVerification(verification, colorsFor(process.stdout));
  process.stdout.write(`${text}\n`);
  if (verification.verdict === "disagree") process.exitCode = EXIT.problem;
}

export function register(program: Command): void {
  const command = program
    .command("verify")
    .description("solve by every independent method that applies, and compare")
    .argument("<FILE>", "the problem, or - for standard input")
    .addHelpText(
      "after",
      "\nIt exits with 1 if two methods disagree. --iters is for guided alone.\n\n" +
        "Examples:\n  bsdec verify allen-cahn.bsde\n  bsdec verify hjb.bsde --set lambda=10 --json",
    )
    .action(verify);
  addFlags(command, ["set", "tol", "iters", "seed", "engine", "threads", "json", "quiet"]);
}
