// The released build, and the speed of this machine as measured by it.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, renameSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { packageFile } from "../../src/package.ts";
import { type Finished, runCommand, solvingSeconds } from "./problems.ts";

export const RELEASE = "f684dcf";

/** What the release takes on heston, without compiling, on the machine that targets in seconds are set for. */
const HESTON_SECONDS = 8;

/** It is built beside the folder and then renamed, so that an interrupted build is not taken for a whole one. */
function build(folder: string): void {
  const partial = `${folder}.partial`;
  console.error(`Building ${RELEASE} in ${folder}.`);
  rmSync(partial, { recursive: true, force: true });
  mkdirSync(partial, { recursive: true });
  const run = (program: string, args: readonly string[], cwd = partial): void => {
    try {
      execFileSync(program, args, { cwd, stdio: ["ignore", "ignore", "inherit"] });
    } catch {
      const remedy = "Fetch the whole history, or set BSDEC_RELEASED to a folder where it is built.";
      throw new Error(`cannot build ${RELEASE}, since \`${program} ${args[0]}\` failed. ${remedy}`);
    }
  };
  run("git", ["archive", "--output", join(partial, "source.tar"), RELEASE], packageFile("."));
  run("tar", ["-xf", "source.tar"]);
  run("npm", ["ci", "--ignore-scripts", "--no-audit", "--no-fund"]);
  run("npm", ["run", "build:js"]);
  renameSync(partial, folder);
}

export function releasedFolder(): string {
  const given = process.env.BSDEC_RELEASED;
  const folder = given ? resolve(given) : packageFile(`node_modules/.cache/bsdec-${RELEASE}`);
  if (!given && !existsSync(folder)) build(folder);
  if (!existsSync(join(folder, "dist/bsdec.js"))) throw new Error(`${folder} has no dist/bsdec.js`);
  return folder;
}

/** With no flags but the engine, since a silent fall to a slower one would flatter us. */
export function runReleased(path: string): Promise<Finished> {
  return runCommand(path, ["--engine", "native"], join(releasedFolder(), "dist/bsdec.js"));
}

async function measureSlowness(): Promise<number> {
  const given = process.env.BSDEC_SLOWNESS;
  if (given && !(Number(given) > 0)) throw new Error(`BSDEC_SLOWNESS must be a positive number, not "${given}"`);
  const factor = given
    ? Number(given)
    : solvingSeconds((await runReleased(join(releasedFolder(), "examples/heston.bsde"))).result) / HESTON_SECONDS;
  console.error(
    `Targets in seconds are scaled by ${factor.toFixed(2)}, ${given ? "as given" : "from the released heston"}.`,
  );
  return factor;
}

let slowness: Promise<number> | undefined;

/** A target in time, for this machine. */
export async function scaled(time: number): Promise<number> {
  slowness ??= measureSlowness();
  return time * (await slowness);
}
