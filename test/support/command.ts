// Runs the built command, as a user would.
import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";
import { HAS_COMPILER } from "./compiler.ts";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const BSDEC = join(ROOT, "dist", "bsdec.js");

/** Reading extra certificates, which the command never needs, can double the time that Node takes to start. */
const PLAIN = { NO_COLOR: "1", NODE_EXTRA_CA_CERTS: undefined };

export function withoutFallbackNote(stderr: string) {
  return HAS_COMPILER ? stderr : stderr.replace(/^note: no C compiler was found .*\n/m, "");
}

export interface CommandOptions {
  /** The repository's root by default. */
  readonly cwd?: string;
  /** Laid over the test's own environment. */
  readonly env?: NodeJS.ProcessEnv;
  readonly input?: string | Uint8Array;
}

export interface Finished {
  /** Null if a signal killed it. */
  readonly code: number | null;
  readonly stdout: string;
  readonly stderr: string;
}

/** Starts the command and leaves its standard input open. */
export function startBsdec(
  args: readonly string[],
  { cwd = ROOT, env }: CommandOptions = {},
): { child: ChildProcessWithoutNullStreams; finished: Promise<Finished> } {
  const child = spawn(process.execPath, [BSDEC, ...args], { cwd, env: { ...process.env, ...PLAIN, ...env } });
  const text = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const) {
    const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
    child[name].on("data", (chunk: Buffer) => {
      text[name] += decoder.decode(chunk, { stream: true });
    });
  }
  // The command may end without reading its input.
  child.stdin.on("error", () => {});
  // A test that hides the compiler itself wants to see the note.
  const told = env?.PATH !== undefined || env?.CC ? String : withoutFallbackNote;
  const finished = new Promise<Finished>((resolve, reject) => {
    child.on("error", reject).on("close", (code) => resolve({ code, ...text, stderr: told(text.stderr) }));
  });
  return { child, finished };
}

export function bsdec(args: readonly string[], options: CommandOptions = {}): Promise<Finished> {
  const { child, finished } = startBsdec(args, options);
  child.stdin.end(options.input);
  return finished;
}

/** A folder with these files in it, removed when the running test ends. */
export function scratch(files: Readonly<Record<string, string | Uint8Array>> = {}): string {
  const folder = mkdtempSync(join(tmpdir(), "bsdec-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}
