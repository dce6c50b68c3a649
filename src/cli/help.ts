// The parts of --help that commander does not write.
import type { Command } from "commander";

export const SOLVE_EXAMPLES = `
Examples:
  bsdec init hjb --from hjb                    write hjb.bsde, to start from
  bsdec hjb.bsde                               solve it, with an error bar
  bsdec hjb.bsde --set lambda=10 --tol 1e-4    change a param, set the accuracy
  bsdec hjb.bsde --method classic --runs 5     the published method, five times
  bsdec hjb.bsde --report hjb.html             write a page with plots
  bsdec hjb.bsde --save hjb.model              keep the model; Ctrl-C is safe
  bsdec --resume hjb.model --save hjb.model    go on from where it stopped`;

const EXIT_CODES = `
Exit codes:
  0 done, 1 the problem has errors, 2 wrong usage or a file fault,
  3 the solve failed, 130 interrupted`;

/** `bsdec FILE` is the main use, so the top page lists the flags of `solve` too. */
export function overview(program: Command): string {
  const solve = program.commands.find((command) => command.name() === "solve") as Command;
  const help = solve.createHelp();
  help.prepareContext({ helpWidth: process.stdout.isTTY ? process.stdout.columns : undefined });
  const width = help.padWidth(solve, help);
  const flags = solve.options.map((flag) => help.formatItem(flag.flags, width, help.optionDescription(flag), help));
  return ["\nOptions of bsdec FILE:", ...flags, SOLVE_EXAMPLES, EXIT_CODES].join("\n");
}
