// What the checks that work outside the checkout share.
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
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

/** The npm package `node` holds no binary itself: its install script fetches the package named here. */
const NODE_PACKAGE = `node-${process.platform === "darwin" && process.arch === "arm64" ? "bin-" : ""}${process.platform}-${process.arch}`;

export const NEWEST = ">=20";

/** Gives the environment in which `node` is that version. The newest Node comes with the newest npm. */
export function installNode(folder: string, wanted: string): NodeJS.ProcessEnv {
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), "{}");
  // The `latest` tag can lag behind, so take the highest version.
  const found: string | string[] = JSON.parse(
    run(folder, ["npm", "view", `${NODE_PACKAGE}@${wanted}`, "version", "--json"]),
  );
  const version = [found].flat().sort((a, b) => b.localeCompare(a, "en", { numeric: true }))[0];
  run(folder, [
    "npm",
    "install",
    "--prefer-online",
    `${NODE_PACKAGE}@${version}`,
    ...(wanted === NEWEST ? ["npm@latest"] : []),
  ]);
  return { PATH: `${join(folder, "node_modules", ".bin")}${delimiter}${plainEnvironment().PATH}` };
}

export function inTemporaryFolder(work: (folder: string) => void): void {
  const folder = mkdtempSync(join(tmpdir(), "bsdec-check-"));
  try {
    work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
