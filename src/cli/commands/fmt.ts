import type { Command } from "commander";

export function register(program: Command): void {
  program
    .command("fmt")
    .description("format problem files in place")
    .argument("<FILE...>", ".bsde files, folders to search, or - to format standard input to standard output")
    .option("--check", "change nothing; list the files that would change, and exit with 1 if there are any")
    .action(async (paths: string[], flags: { check?: boolean }): Promise<void> => {
      process.exitCode = (await import("../source/fmt.ts")).runFmt(paths, flags.check ?? false);
    });
}
