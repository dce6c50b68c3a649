// How long a person waits for lint and for the language server. `npm run bench:editor` runs it alone.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { lint } from "../src/compiler/lint/lint.ts";
import { Client } from "../test/editor/client.ts";

const BSDEC = fileURLToPath(new URL("../dist/bsdec.js", import.meta.url));
const HJB = fileURLToPath(new URL("../examples/hjb.bsde", import.meta.url));
const ROUNDS = 21;

export interface EditorRow {
  readonly what: string;
  readonly measured: string;
  readonly target: string;
  readonly met: boolean;
}

/** The median milliseconds of each task, run in turn so that a drifting machine treats them alike. */
async function medians(tasks: readonly ((round: number) => unknown)[]): Promise<number[]> {
  const times = tasks.map((): number[] => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [i, task] of tasks.entries()) {
      const start = performance.now();
      await task(round);
      times[i].push(performance.now() - start);
    }
  }
  return times.map((each) => each.sort((a, b) => a - b)[ROUNDS >> 1]);
}

async function startUp(): Promise<EditorRow> {
  const node =
    (...args: string[]) =>
    (): unknown =>
      execFileSync(process.execPath, args);
  const [bare, linting] = await medians([node("-e", "0"), node(BSDEC, "lint", HJB)]);
  const measured = `${linting.toFixed(0)} ms, ${(linting / bare).toFixed(1)} times node -e 0 (${bare.toFixed(0)} ms)`;
  return { what: "bsdec lint examples/hjb.bsde", measured, target: "5 times", met: linting <= 5 * bare };
}

/** Each edit leaves a sound problem with new numbers, so every check runs and nothing can be reused. */
async function edit(name: string): Promise<EditorRow> {
  const source = readFileSync(new URL(`../examples/${name}.bsde`, import.meta.url), "utf8");
  const client = new Client([BSDEC, "lsp"]);
  await client.initialize();
  await client.open(source);
  const [time] = await medians([
    (round) => client.change(source.replace(/^(grid \{ T = [\d.]+)/m, `$1 + ${round + 1}e-9`)),
  ]);
  await client.stop();
  return {
    what: `an edit of ${name}.bsde to its diagnostics`,
    measured: `${time.toFixed(1)} ms`,
    target: "50 ms",
    met: time <= 50,
  };
}

/** A problem whose g goes through this many lets. */
function chain(lets: number, round: number): string {
  const lines = Array.from({ length: lets }, (_, i) => `let a${i + 1} = sin(a${i}) + ${i + round} * mean(x) / 1000`);
  return `d = 100\ngrid { T = 1 }\ndiffusion = 1\nlet a0 = norm(x)\n${lines.join("\n")}\ng = a${lets}\n`;
}

async function growth(): Promise<EditorRow[]> {
  const sizes = [20, 200, 2000];
  const times = await medians(
    sizes.map((lets) => (round: number): void => {
      const { diagnostics } = lint(chain(lets, round));
      if (diagnostics.length > 0) throw new Error(`${lets} lets: ${diagnostics[0].message}`);
    }),
  );
  return [1, 2].map((i) => ({
    what: `lint of ${sizes[i]} lines against ${sizes[i - 1]}, in process`,
    measured: `${times[i].toFixed(1)} ms, ${(times[i] / times[i - 1]).toFixed(1)} times as long`,
    target: "12 times",
    met: times[i] <= 12 * times[i - 1],
  }));
}

/** Prints a table and returns its rows. It needs a built dist/. */
export async function benchEditor(): Promise<EditorRow[]> {
  const rows = [await startUp(), await edit("hjb"), await edit("quadratic-gradient"), ...(await growth())];
  console.log(`| Medians of ${ROUNDS} | measured | at most | met |\n|---|---|---|---|`);
  for (const { what, measured, target, met } of rows)
    console.log(`| ${what} | ${measured} | ${target} | ${met ? "yes" : "no"} |`);
  return rows;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) await benchEditor();
