// How long a person waits for lint and for the language server. `npm run bench:editor` runs it alone.

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { lint } from "../src/compiler/lint/lint.ts";
import { Client } from "../test/editor/client.ts";
import { atMost, type Bench, interleave, median, show } from "./speed/measure.ts";
import { scaled } from "./speed/released.ts";

const BSDEC = fileURLToPath(new URL("../dist/bsdec.js", import.meta.url));
const HJB = fileURLToPath(new URL("../examples/hjb.bsde", import.meta.url));

/** The median milliseconds of each task. Each call gets a number that no other has had. */
async function medians(bench: Bench, tasks: readonly ((call: number) => unknown)[]): Promise<number[]> {
  let calls = 0;
  const times = await interleave(bench.rounds(21), tasks, async (task) => {
    const start = performance.now();
    await task(++calls);
    return performance.now() - start;
  });
  return times.map(median);
}

async function startUp(bench: Bench): Promise<void> {
  // Extra certificates make every start of Node slower, which would flatter the ratio.
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };
  const commands = [
    ["-e", "0"],
    [BSDEC, "lint", HJB],
  ];
  const [bare, linting] = await medians(
    bench,
    commands.map((args) => () => execFileSync(process.execPath, args, { env })),
  );
  const detail = `${show(linting, "ms")} against ${show(bare, "ms")}`;
  bench.report(atMost("bsdec lint examples/hjb.bsde, against node -e 0", linting / bare, 5, "×", detail));
}

/** Each edit leaves a sound problem with a new T, so that every check runs. */
async function edit(bench: Bench, name: string): Promise<void> {
  const source = readFileSync(new URL(`../examples/${name}.bsde`, import.meta.url), "utf8");
  const client = new Client([BSDEC, "lsp"]);
  await client.initialize();
  await client.open(source);
  const [time] = await medians(bench, [
    (call) => client.change(source.replace(/^grid \{ T = [\d.]+/m, `$& + ${call}e-9`)),
  ]);
  await client.stop();
  bench.report(atMost(`the server, from an edit of ${name} to its diagnostics`, time, await scaled(50), "ms"));
}

/** A problem whose g goes through this many lets. */
function chain(lets: number, call: number): string {
  const lines = Array.from({ length: lets }, (_, i) => `let a${i + 1} = sin(a${i}) + ${i + call} * mean(x) / 1000`);
  return `d = 100\ngrid { T = 1 }\ndiffusion = 1\nlet a0 = norm(x)\n${lines.join("\n")}\ng = a${lets}\n`;
}

async function growth(bench: Bench): Promise<void> {
  const sizes = [20, 200, 2000];
  const tasks = sizes.map((lets) => (call: number): void => {
    const { diagnostics } = lint(chain(lets, call));
    if (diagnostics.length > 0) throw new Error(`${lets} lets: ${diagnostics[0].message}`);
  });
  const times = await medians(bench, tasks);
  for (const i of [1, 2]) {
    const label = `lint of ${sizes[i]} lets against ${sizes[i - 1]}, without start-up`;
    bench.report(atMost(label, times[i] / times[i - 1], 12, "×", show(times[i], "ms")));
  }
}

/** Needs a built dist/. */
export async function editor(bench: Bench): Promise<void> {
  await startUp(bench);
  for (const name of ["hjb", "quadratic-gradient"]) await edit(bench, name);
  await growth(bench);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  await editor({
    rounds: (usual) => usual,
    report: ({ label, figure, target }) =>
      console.log(`${label}: ${figure}, target ${target?.text}${target?.holds ? "" : ", MISSED"}`),
  });
}
