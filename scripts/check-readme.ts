// Runs each of the README's two commands alone, in a fresh clone of the last commit with an empty build cache, on
// Node 20 and on the newest Node and npm. Other versions may be given instead: npm run test:readme -- 22 24
// With --no-compiler, the PATH has everything but the C compilers.
import assert from "node:assert/strict";
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { delimiter, join } from "node:path";
import { parseArgs } from "node:util";
import { installNode, inTemporaryFolder, NEWEST, ROOT, run } from "./support.ts";

const COMMANDS: readonly (readonly [command: string, expected: RegExp])[] = [
  ["npm ci && npx bsdec examples/hjb.bsde", /u\(0, x0\) = 4\.5(89|90)\d* ± .*/],
  ["npm ci && npm test", /Tests .*\d+ passed.*/],
];

const COMPILER = /(^|-)(cc|c\+\+|gcc|g\+\+|clang|clang\+\+)(-\d+)?$/;

const { values: flags, positionals } = parseArgs({
  options: { "no-compiler": { type: "boolean" } },
  allowPositionals: true,
});

/** A folder of links to every other program on the PATH. */
function withoutCompilers(folder: string, { PATH = "" }: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const programs = PATH.split(delimiter)
    .filter((each) => existsSync(each))
    .flatMap((each) => readdirSync(each).map((name) => [name, join(each, name)] as const));
  mkdirSync(folder);
  for (const [name, target] of new Map(programs.reverse()))
    if (!COMPILER.test(name)) symlinkSync(target, join(folder, name));
  return { PATH: folder, CC: undefined, CI: undefined };
}

function checkVersion(folder: string, wanted: string): void {
  const whole = installNode(join(folder, "node"), wanted);
  const path = flags["no-compiler"] ? withoutCompilers(join(folder, "bin"), whole) : whole;
  const version = run(folder, ["node", "--version"], path).trim();
  for (const [index, [command, expected]] of COMMANDS.entries()) {
    const clone = join(folder, `clone-${index}`);
    run(folder, ["git", "clone", "--quiet", ROOT, clone]);
    assert.ok(readFileSync(join(clone, "README.md"), "utf8").includes(command), `the README lacks: ${command}`);
    const output = run(clone, ["sh", "-c", command], {
      ...path,
      NO_COLOR: "1",
      BSDEC_CACHE: join(folder, `cache-${index}`),
    });
    assert.match(output, expected);
    console.log(`  Node ${version}: ${expected.exec(output)?.[0]}`);
  }
}

for (const wanted of positionals.length > 0 ? positionals : ["20", NEWEST])
  inTemporaryFolder((folder) => checkVersion(folder, wanted));
