import { type Command, Option } from "commander";
import type { EvalFlags } from "../eval/flags.ts";
import { addFlags } from "../flags.ts";

const EXAMPLES = `
The points file has the columns t, x1, …, xd, in any order, and one for each param
of a region. The output adds u and its standard error u_se (for a guided model),
Z as z1, … and the gradient as du_dx1, …

Example:
  bsdec call.bsde --save call.model
  bsdec eval call.model --at points.csv --out hedge.csv`;

export function register(program: Command): void {
  const command = program
    .command("eval")
    .description("evaluate a saved model at points")
    .argument("<MODEL>", "a file that --save wrote")
    .requiredOption("--at <POINTS.csv>", "rows of t and x, or - for standard input")
    .option("--out <FILE.csv>", "write here, not to standard output")
    .option("--fast", "for the model of a region: read it alone, and run no paths")
    .addOption(
      new Option("--decimal <mark>", "the file's decimal mark, if it is ambiguous").choices(["point", "comma"]),
    );
  addFlags(command, ["engine", "threads", "quiet"])
    .addHelpText("after", EXAMPLES)
    .action(async (model: string, flags: EvalFlags): Promise<void> => {
      await (await import("../eval/run.ts")).runEval(model, flags);
    });
}
