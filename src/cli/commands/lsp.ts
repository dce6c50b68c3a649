import { type Command, Option } from "commander";

export function register(program: Command): void {
  program
    .command("lsp")
    .description("run the language server on standard input and output")
    .option("--stdio", "accepted for editors that pass it; there is no other transport")
    // The server library reads this one from the command line itself, and exits when that process does.
    .addOption(new Option("--clientProcessId <PID>").hideHelp())
    .action(async (): Promise<void> => {
      (await import("../../lsp/server.ts")).startServer();
    });
}
