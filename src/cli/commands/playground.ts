import { type Command, InvalidArgumentError } from "commander";

function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) < 2 ** 16) return Number(text);
  throw new InvalidArgumentError("It must be a whole number from 0 to 65535.");
}

export function register(program: Command): void {
  program
    .command("playground")
    .description("serve a page that edits and solves in the browser, to this machine only")
    .option("--port <N>", "the port to listen on; 0 takes any that is free", parsePort)
    .action(async ({ port }: { port?: number }): Promise<void> => {
      await (await import("../playground/run.ts")).runPlayground(port);
    });
}
