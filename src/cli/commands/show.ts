import { type Command, Option } from "commander";
import { addFlags } from "../flags.ts";
import { type ShowFlags, STAGES } from "../source/flags.ts";

export function register(program: Command): void {
  const emit = new Option("--emit <stage>", "print the syntax tree, the graphs, or the generated C");
  const command = program
    .command("show")
    .description("print the PDE as the compiler understood it")
    .argument("<FILE>", "a .bsde file, or - for standard input")
    .option("--latex", "print the equation as LaTeX")
    .addOption(emit.choices(STAGES).conflicts("latex"));
  addFlags(command, ["set"]).action(async (path: string, flags: ShowFlags): Promise<void> => {
    process.exitCode = await (await import("../source/show.ts")).runShow(path, flags);
  });
}
