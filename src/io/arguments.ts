// Command lines that repeat a solve.
import type { RunOptions } from "../runtime/solve/settings.ts";

/** The options with a value that decide a result. The thread count does not. */
export const DECIDING = ["method", "engine", "seed", "runs", "iters", "tol", "batch", "rate"] as const;

export function argumentsOf(set: Iterable<readonly [string, string]>, options: RunOptions): string[] {
  return [
    ...[...set].flatMap(([name, value]) => ["--set", `${name}=${value}`]),
    ...DECIDING.flatMap((name) => (options[name] === undefined ? [] : [`--${name}`, String(options[name])])),
    ...(options.check === false ? ["--no-check"] : []),
  ];
}

/** For a POSIX shell, in which every word then stands for itself. */
export function shellCommand(words: readonly string[]): string {
  const plain = /^[\w%+,./:@-][\w%+,./:=@-]*$/;
  return words.map((word) => (plain.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`)).join(" ");
}
