import { type Command, Option } from "commander";
import { addFlags, type SharedFlags } from "../flags.ts";

const STAGES = ["ast", "ir", "c"] as const;

export interface ShowFlags extends Pick<SharedFlags, "set"> {
  readonly latex?: boolean;
  readonly emit?: (typeof STAGES)[number];
}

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
