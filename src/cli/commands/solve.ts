import { type Command, InvalidArgumentError } from "commander";
import { addFlags } from "../flags.ts";
import { SOLVE_EXAMPLES } from "../help.ts";
import type { SolveFlags } from "../solve/flags.ts";

function collectNames(text: string, earlier: readonly string[] = []): string[] {
  const names = text.split(",").map((name) => name.trim());
  if (names.includes("")) throw new InvalidArgumentError("Write names with commas between them, such as x0,T.");
  return [...earlier, ...names];
}

export function register(program: Command): void {
  const command = program
    .command("solve")
    .description("solve a problem; the word solve may be left out")
    .argument("[FILE]", "a .bsde file, or - for standard input; not needed with --resume");
  addFlags(command)
    .option("--wrt <NAME,…>", "differentiate the answer by params, T, x0 or entries such as x0[1]", collectNames)
    .option("--history <FILE.csv>", "write Y0 and the loss over the iterations")
    .option("--report <FILE.html>", "write a page with the equation, answer and plots")
    .option("--save <MODEL>", "write the model: every few seconds, on Ctrl-C and at the end")
    .option("--resume <MODEL>", "go on from a saved model")
    .addHelpText("after", SOLVE_EXAMPLES)
    .action(async (file: string | undefined, flags: SolveFlags): Promise<void> => {
      await (await import("../solve/run.ts")).runSolve(file, flags);
    });
}
