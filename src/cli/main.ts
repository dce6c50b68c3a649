// The command. Everything imported here is loaded on every start, so the commands import their work lazily.
import { existsSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { fileError } from "../io/files.ts";
import { VERSION } from "../runtime/version.ts";
import * as bridge from "./commands/bridge.ts";
import * as evaluate from "./commands/eval.ts";
import * as fmt from "./commands/fmt.ts";
import * as init from "./commands/init.ts";
import * as lint from "./commands/lint.ts";
import * as lsp from "./commands/lsp.ts";
import * as paths from "./commands/paths.ts";
import * as playground from "./commands/playground.ts";
import * as show from "./commands/show.ts";
import * as solve from "./commands/solve.ts";
import * as sweep from "./commands/sweep.ts";
import * as verify from "./commands/verify.ts";
import { EXIT, reportError } from "./exit.ts";
import { overview } from "./help.ts";

const COMMANDS = [solve, init, lint, fmt, show, verify, sweep, evaluate, paths, playground, lsp, bridge];

function createProgram(): Command {
  const program = new Command("bsdec")
    .description("Solves high-dimensional PDEs and BSDEs, written in .bsde files, with an error bar.")
    .usage("FILE [options]\n       bsdec COMMAND [options]")
    .version(VERSION, "-V, --version", "print the version")
    .helpOption("-h, --help", "print this help")
    .helpCommand("help [command]", "print the help of a command")
    .enablePositionalOptions()
    .exitOverride();
  for (const command of COMMANDS) command.register(program);
  return program.addHelpText("after", () => overview(program));
}

/** `bsdec FILE` is `bsdec solve FILE`. A bare word that names no file is left to be refused as a misspelt command. */
function withCommand(program: Command, args: readonly string[]): readonly string[] {
  const [first] = args;
  const own = ["help", "-h", "--help", "-V", "--version", ...program.commands.map((command) => command.name())];
  if (first === undefined || own.includes(first)) return args;
  const isWord = /^[a-z]+$/i.test(first) && !existsSync(first) && !existsSync(`${first}.bsde`);
  return isWord ? args : ["solve", ...args];
}

/** A reader that leaves early, as `head` does, is no fault, and must not stop the work on files. */
function watchStreams(): void {
  let failed = false;
  process.stderr.on("error", () => {});
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code === "EPIPE" || failed) return;
    failed = true;
    const code = reportError(fileError("write", "standard output", error));
    process.on("exit", () => {
      process.exitCode ||= code;
    });
  });
}

export async function main(): Promise<void> {
  watchStreams();
  try {
    const program = createProgram();
    await program.parseAsync(withCommand(program, process.argv.slice(2)), { from: "user" });
  } catch (error) {
    if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? EXIT.done : EXIT.usage;
    else process.exitCode = reportError(error);
  }
}
