// The speed benchmark: `npm run bench -- [PART…] [NAME…] [--quick]`, where the names choose among the problems of
// the part `release`. Run it on a machine that is doing nothing else.
import { editor } from "./editor.ts";
import { answer, learning } from "./speed/answer.ts";
import { describeHardware } from "./speed/hardware.ts";
import { iteration } from "./speed/iteration.ts";
import type { Bench, Row } from "./speed/measure.ts";
import { release } from "./speed/release.ts";
import { code, dimensions, growth } from "./speed/scaling.ts";
import { sobol } from "./speed/sobol.ts";
import { sharing, startup } from "./speed/starting.ts";
import { wasm } from "./speed/wasm.ts";

const PARTS = new Map(
  Object.entries({
    sobol,
    release,
    iteration,
    wasm,
    learning,
    answer,
    dimensions,
    growth,
    code,
    startup,
    sharing,
    editor,
  }),
);

const words = process.argv.slice(2).filter((word) => word !== "--quick");
const [chosen, names] = [words.filter((word) => PARTS.has(word)), words.filter((word) => !PARTS.has(word))];
const quick = process.argv.includes("--quick");
if (names.length > 0 && !chosen.includes("release")) {
  console.error(`There is no part "${names[0]}". The parts are: ${[...PARTS.keys()].join(", ")}.`);
  process.exit(2);
}

const rows: Row[] = [];
const bench: Bench = {
  names,
  report(row) {
    rows.push(row);
    const verdict = row.target ? (row.target.holds ? "yes" : "NO") : "";
    console.log(`| ${row.label} | ${row.figure} | ${row.target?.text ?? ""} | ${verdict} |`);
  },
  rounds: (usual) => (quick ? 1 : usual),
};

console.log(`${await describeHardware()}. ${quick ? "One round each: a trial only." : "Medians of interleaved runs."}`);
for (const [name, part] of PARTS) {
  if (chosen.length > 0 && !chosen.includes(name)) continue;
  console.log(`\n| ${name} | measured | target | holds |\n|---|---|---|---|`);
  try {
    await part(bench);
  } catch (error) {
    bench.report({ label: "stopped", figure: (error as Error).message, target: { text: "runs", holds: false } });
  }
}
const judged = rows.flatMap(({ target }) => target ?? []);
const held = judged.filter(({ holds }) => holds).length;
console.log(`\n${held} of ${judged.length} targets hold, after ${Math.round(process.uptime())} s.`);
process.exitCode = held === judged.length ? 0 : 1;
