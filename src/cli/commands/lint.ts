import { type Command, Option } from "commander";
import { addFlags } from "../flags.ts";
import { FORMATS, type LintFlags } from "../source/flags.ts";

const EXAMPLES = `
Examples:
  bsdec lint hjb.bsde                    check one file
  bsdec lint . --format github           annotate a pull request
  bsdec lint --explain exact-residual    read about a code`;

export function register(program: Command): void {
  const command = program
    .command("lint")
    .description("report faults in the language and the mathematics")
    .argument("[FILE...]", ".bsde files, folders to search, or - for standard input")
    .addOption(new Option("--format <name>", "how to print the faults").choices(FORMATS).default("text"))
    .option("--explain <CODE>", "describe one diagnostic code");
  addFlags(command, ["set"])
    .addHelpText("after", EXAMPLES)
    .action(async (paths: string[], flags: LintFlags): Promise<void> => {
      if (flags.explain !== undefined) (await import("../source/explain.ts")).runExplain(flags.explain);
      else process.exitCode = (await import("../source/lint.ts")).runLint(paths, flags);
    });
}
