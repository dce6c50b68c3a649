// Times the built command on files at and beyond the limits, under a memory cap. `npm run bench:limits` runs it alone.

import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { EXTREMES, HOPELESS } from "../test/support/extremes.ts";
import { completed } from "../test/support/formulas.ts";
import { atMost, type Report, withFolder } from "./speed/measure.ts";
import { scaled } from "./speed/released.ts";

const BSDEC = fileURLToPath(new URL("../dist/bsdec.js", import.meta.url));
const CAP_KIB = 2 * 1024 * 1024;
const LARGE_EQUATIONS = [
  ["hjb", 10_000],
  ["basket", 500],
] as const;

/** A table is read up to its limit before it is refused, which takes longer than any other file. */
const TABLE = { rows: 12_000_000, seconds: 3 };
const SECONDS = 2;

/** The exit code and some of the words of a refusal that comes after the checker, by its code. */
const REFUSALS: Readonly<Record<string, Ending>> = {
  "too-large": { status: 1, says: "[too-large]" },
  "paths-stay": { status: 2, says: "no path leaves the domain, or too seldom" },
};

interface Ending {
  readonly status: number;
  readonly says: string;
}

/** Needs a built dist/. */
export function limits(report: Report): Promise<void> {
  return withFolder(async (folder) => {
    async function time(command: string, name: string, source: string, ending: Ending, most = SECONDS): Promise<void> {
      const path = join(folder, "extreme.bsde");
      writeFileSync(path, source);
      const start = performance.now();
      const script = `ulimit -d ${CAP_KIB} && exec "$@"`;
      const { status, stdout, stderr } = spawnSync("sh", ["-c", script, "sh", process.execPath, BSDEC, command, path], {
        encoding: "utf8",
        timeout: 60_000,
      });
      const seconds = (performance.now() - start) / 1000;
      if (status !== ending.status || !`${stdout}${stderr}`.includes(ending.says))
        throw new Error(`${command} on ${name} ended with ${status}:\n${stderr.slice(0, 2000)}`);
      report(atMost(`${command}, ${name}`, seconds, await scaled(most), "s", ending.says || "accepted"));
    }
    for (const { name, code, source } of EXTREMES) {
      if (code === null) await time("lint", name, source, { status: 0, says: "" });
      else for (const command of ["lint", "solve"]) await time(command, name, source, { status: 1, says: `[${code}]` });
    }
    for (const { name, code, source } of HOPELESS) await time("solve", name, source, REFUSALS[code]);
    writeFileSync(join(folder, "huge.csv"), `a,b\n${"1.5,2.5\n".repeat(TABLE.rows)}`);
    const reader = completed('g = sum(x) * sum(read("huge.csv", "a"))');
    await time("solve", "a table of 12,000,000 rows", reader, REFUSALS["too-large"], TABLE.seconds);
    for (const [name, d] of LARGE_EQUATIONS) {
      const file = fileURLToPath(new URL(`problems/pde/${name}.bsde`, import.meta.url));
      const start = performance.now();
      const { status, stderr } = spawnSync(process.execPath, [BSDEC, "lint", file, "--set", `d=${d}`]);
      if (status !== 0) throw new Error(`lint on pde/${name} ended with ${status}:\n${stderr}`);
      report(atMost(`lint, pde/${name} at d = ${d}`, (performance.now() - start) / 1000, 1, "s", "accepted"));
    }
  });
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  await limits(({ label, figure, target }) => {
    console.log(`${label}: ${figure}, target ${target?.text}${target?.holds ? "" : ", MISSED"}`);
    if (!target?.holds) process.exitCode = 1;
  });
}
