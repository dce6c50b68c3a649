// Builds the playground and serves it, as a user would.
import { execFileSync } from "node:child_process";
import { ROOT, startBsdec } from "./command.ts";

export function buildPlayground(): void {
  execFileSync(process.execPath, ["--import", "tsx", "scripts/playground.ts"], { cwd: ROOT, stdio: "inherit" });
}

export async function startPlayground(...flags: string[]) {
  const { child, finished } = startBsdec(["playground", ...flags]);
  const url = await new Promise<string>((resolve, reject) => {
    child.stdout.once("data", (line) => resolve(/http:\S+/.exec(String(line))?.[0] ?? ""));
    finished.then(({ stderr }) => reject(new Error(stderr)));
  });
  const stop = () => {
    child.kill("SIGINT");
    return finished;
  };
  return { url, stop };
}
