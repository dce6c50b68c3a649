// On a Mac, cc, gcc and clang in /usr/bin are stubs. Without the developer tools, running one opens a dialog that offers
// to install them.
import { spawnSync } from "node:child_process";
import { existsSync, realpathSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";

const STUBS = "/usr/bin";

/** `xcode-select -p` opens no dialog. It may name a folder that has since been deleted. */
function hasDeveloperTools(): boolean {
  const env = { ...process.env, PATH: [process.env.PATH, STUBS].filter(Boolean).join(delimiter) };
  const { status, stdout } = spawnSync("xcode-select", ["-p"], { env, encoding: "utf8" });
  return status === 0 && existsSync(stdout.trim());
}

/** Whether the command is such a stub, with no compiler behind it. */
export function isEmptyStub(command: string): boolean {
  if (process.platform !== "darwin") return false;
  const folders = process.env.PATH?.split(delimiter) ?? [STUBS];
  const path = (command.includes("/") ? [command] : folders.map((folder) => join(folder, command))).find(existsSync);
  return path !== undefined && dirname(realpathSync(path)) === STUBS && !hasDeveloperTools();
}
