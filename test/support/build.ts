// Vitest's global set-up: tests of the command run the bundle that users get.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";

export default function setup(): void {
  const cwd = fileURLToPath(new URL("../..", import.meta.url));
  execFileSync(process.execPath, ["--import", "tsx", "scripts/build.ts"], { cwd, stdio: "inherit" });
}
