// Times the built command on files at and beyond the limits, under a memory cap. `npm run bench:limits` runs it alone.

import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { EXTREMES } from "../test/support/extremes.ts";
import { atMost, type Report, withFolder } from "./speed/measure.ts";
import { scaled } from "./speed/released.ts";

const BSDEC = fileURLToPath(new URL("../dist/bsdec.js", import.meta.url));
const CAP_KIB = 2 * 1024 * 1024;
const LARGE_EQUATIONS = [
  ["hjb", 10_000],
  ["basket", 500],
] as const;

/** Needs a built dist/. */
export function limits(report: Report): Promise<void> {
  return withFolder(async (folder) => {
    const path = join(folder, "extreme.bsde");
    for (const { name, code, source } of EXTREMES) {
      writeFileSync(path, source);
      for (const command of code === null ? ["lint"] : ["lint", "solve"]) {
        const start = performance.now();
        const script = `ulimit -d ${CAP_KIB} && exec "$@"`;
        const { status, stdout, stderr } = spawnSync(
          "sh",
          ["-c", script, "sh", process.execPath, BSDEC, command, path],
          { encoding: "utf8", timeout: 60_000 },
        );
        const seconds = (performance.now() - start) / 1000;
        const expected = code === null ? status === 0 : status === 1 && `${stdout}${stderr}`.includes(`[${code}]`);
        if (!expected) throw new Error(`${command} on ${name} ended with ${status}:\n${stderr.slice(0, 2000)}`);
        report(atMost(`${command}, ${name}`, seconds, await scaled(2), "s", code ?? "accepted"));
      }
    }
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
