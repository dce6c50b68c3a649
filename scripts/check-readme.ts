// Runs each of the README's two commands alone, in a fresh clone of the last commit with an empty build cache, on
// Node 20 and on the newest Node and npm. Other versions may be given instead: npm run test:readme -- 22 24
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { installNode, inTemporaryFolder, NEWEST, ROOT, run } from "./support.ts";

const COMMANDS: readonly (readonly [command: string, expected: RegExp])[] = [
  ["npm ci && npx bsdec examples/hjb.bsde", /u\(0, x0\) = 4\.5(89|90)\d* ± .*/],
  ["npm ci && npm test", /Tests .*\d+ passed.*/],
];

function checkVersion(folder: string, wanted: string): void {
  const path = installNode(join(folder, "node"), wanted);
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

const given = process.argv.slice(2);
for (const wanted of given.length > 0 ? given : ["20", NEWEST])
  inTemporaryFolder((folder) => checkVersion(folder, wanted));
