// Runs each of the README's two commands alone, in a fresh clone of the last commit with an empty build cache, on
// Node 20 and on the newest Node. Other versions may be given instead: npm run test:readme -- 22 24
import assert from "node:assert/strict";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { inTemporaryFolder, ROOT, run, withPath } from "./support.ts";

const COMMANDS: readonly (readonly [command: string, expected: RegExp])[] = [
  ["npm ci && npx bsdec examples/hjb.bsde", /u\(0, x0\) = 4\.5(89|90)\d* ± .*/],
  ["npm ci && npm test", /Tests .*\d+ passed.*/],
];

/** The npm package `node` holds no binary itself: its install script fetches the package named here. */
const NODE_PACKAGE = `node-${process.platform === "darwin" && process.arch === "arm64" ? "bin-" : ""}${process.platform}-${process.arch}`;

/** Gives the folder of its binary. */
function installNode(folder: string, wanted: string): string {
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), "{}");
  // The `latest` tag can lag behind, so take the highest version.
  const found: string | string[] = JSON.parse(
    run(folder, ["npm", "view", `${NODE_PACKAGE}@${wanted}`, "version", "--json"]),
  );
  const version = [found].flat().sort((a, b) => b.localeCompare(a, "en", { numeric: true }))[0];
  run(folder, ["npm", "install", `${NODE_PACKAGE}@${version}`]);
  return join(folder, "node_modules", NODE_PACKAGE, "bin");
}

function checkVersion(folder: string, wanted: string): void {
  const path = withPath(installNode(join(folder, "node"), wanted));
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
for (const wanted of given.length > 0 ? given : ["20", ">=20"])
  inTemporaryFolder((folder) => checkVersion(folder, wanted));
