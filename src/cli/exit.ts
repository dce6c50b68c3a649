// How a command ends: its exit code, and the words for an error.
import pc from "picocolors";
import { printable as printableLine } from "../compiler/diagnostics/render.ts";
import { BsdecError, DivergenceError } from "../runtime/errors.ts";

export const EXIT = { done: 0, problem: 1, usage: 2, failed: 3, interrupted: 130 } as const;

/** Ends the command with this code. What went wrong has been printed already. */
export class Exit extends Error {
  constructor(readonly exitCode: number) {
    super(`exit ${exitCode}`);
  }
}

export function usesColor(stream: NodeJS.WriteStream): boolean {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  if (NO_COLOR) return false;
  return FORCE_COLOR ? FORCE_COLOR !== "0" : stream.isTTY === true && TERM !== "dumb";
}

export type Colors = ReturnType<typeof pc.createColors>;

export function colorsFor(stream: NodeJS.WriteStream): Colors {
  return pc.createColors(usesColor(stream));
}

/** Lines of text from a file, without the control characters that would steer a terminal. */
export function printable(text: string): string {
  return text.split("\n").map(printableLine).join("\n");
}

/** One line on standard error. */
export function note(line: string): void {
  process.stderr.write(`${colorsFor(process.stderr).bold("note")}: ${printable(line)}\n`);
}

function printError(message: string, help: string | undefined): void {
  const { red, bold } = colorsFor(process.stderr);
  process.stderr.write(`${bold(red("error"))}: ${printable(message)}\n`);
  if (help) process.stderr.write(`  ${bold("help")}: ${printable(help)}\n`);
}

/** Prints the error and gives its exit code. */
export function reportError(error: unknown): number {
  if (error instanceof Exit) return error.exitCode;
  if (error instanceof BsdecError) {
    printError(error.message, error.help);
    return error instanceof DivergenceError ? EXIT.failed : EXIT.usage;
  }
  const { message, stack } = error instanceof Error ? error : new Error(String(error));
  if (process.env.BSDEC_DEBUG) printError(stack ?? message, undefined);
  else printError(message, "This is a fault in bsdec; BSDEC_DEBUG=1 shows where it happened.");
  return EXIT.failed;
}

/** A wrapper such as npx passes on a Ctrl-C that we got too, so a signal this soon after the first is the same one. */
const ECHO_MS = 1000;

/** Does `work` with a signal that Ctrl-C and SIGTERM abort, and then ends with 130. A second Ctrl-C ends it at once. */
export async function interruptible<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  let first: number | undefined;
  const interrupt = (): void => {
    first ??= performance.now();
    if (performance.now() - first > ECHO_MS) process.exit(EXIT.interrupted);
    controller.abort(new Exit(EXIT.interrupted));
  };
  process.on("SIGINT", interrupt).on("SIGTERM", interrupt);
  try {
    return await work(controller.signal);
  } catch (error) {
    // Ctrl-C reaches the C compiler too, whose failure is then no news.
    throw controller.signal.aborted ? controller.signal.reason : error;
  } finally {
    if (!controller.signal.aborted) process.off("SIGINT", interrupt).off("SIGTERM", interrupt);
  }
}
