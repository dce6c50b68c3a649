// What the checks that work outside the checkout share.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));

/** The environment without what `npm run` adds, which would lend the checkout's packages to the folder under test. */
function plainEnvironment(): NodeJS.ProcessEnv {
  const kept = Object.entries(process.env).filter(
    ([name]) => !/^npm_(package|lifecycle|command|config_local_prefix)/.test(name),
  );
  const path = (process.env.PATH ?? "")
    .split(delimiter)
    .filter((folder) => !folder.endsWith(join("node_modules", ".bin")));
  const quiet = { npm_config_audit: "false", npm_config_fund: "false", npm_config_prefer_offline: "true" };
  return { ...Object.fromEntries(kept), ...quiet, PATH: path.join(delimiter) };
}

/** Gives the command's standard output. If the command fails, shows all that it printed and throws. */
export function run(cwd: string, [command, ...args]: readonly string[], env: NodeJS.ProcessEnv = {}): string {
  console.log(`$ ${[command, ...args].join(" ")}`);
  try {
    const options = { cwd, env: { ...plainEnvironment(), ...env }, maxBuffer: 2 ** 28 };
    return execFileSync(command, args, { ...options, encoding: "utf8", stdio: "pipe" });
  } catch (error) {
    const { stdout = "", stderr = "" } = error as { stdout?: string; stderr?: string };
    console.error(stdout, stderr);
    throw new Error(`${command} failed in ${cwd}`);
  }
}

export function withPath(first: string): NodeJS.ProcessEnv {
  return { PATH: `${first}${delimiter}${plainEnvironment().PATH}` };
}

export function inTemporaryFolder(work: (folder: string) => void): void {
  const folder = mkdtempSync(join(tmpdir(), "bsdec-check-"));
  try {
    work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
