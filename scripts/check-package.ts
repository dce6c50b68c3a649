// Installs the package into empty folders, from a tarball and from a git URL, and solves HJB natively in each: by the
// command, and from a TypeScript program. The git URL gives the last commit, without uncommitted changes.
// With --newest it first fetches the newest Node and npm, and uses those.
import assert from "node:assert/strict";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { installNode, inTemporaryFolder, NEWEST, ROOT, run } from "./support.ts";

/** By quadrature of the Cole-Hopf formula. Without f the answer would be 2.2e-3 away. */
const HJB = 4.5901617;
const TOLERANCE = 1e-3;

/** npm 12 takes no package from git without it. */
const ALLOW_GIT = "--allow-git=root";

const PROGRAM = `import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { compile, lint, loadModel, type Result, solve } from "bsdec";

const source: string = readFileSync("hjb.bsde", "utf8");
if (lint(source).length > 0) throw new Error("the example has faults");
const { tf, g, d } = await compile(source);
if (Math.abs(g(tf.zeros([1, d])).sum().dataSync()[0] - Math.log(0.5)) > 1e-6) throw new Error("g(0) is wrong");
const loaded = Object.keys(createRequire(import.meta.url).cache).filter((path) => path.includes("tfjs-node"));
if (tf.getBackend() === "wasm" && loaded.length > 0) throw new Error("tfjs-node was loaded in vain");
if ((await loadModel("hjb.model")).d !== 100) throw new Error("the model is wrong");
const result: Result = await solve(source, { tol: ${TOLERANCE} });
// @ts-expect-error If the declarations were missing, this would pass as any.
result.status satisfies number;
console.log(JSON.stringify(result));
`;

const TSCONFIG = {
  compilerOptions: { target: "ES2022", module: "NodeNext", strict: true, skipLibCheck: true, types: ["node"] },
  files: ["main.ts"],
};

function checkAnswer(json: string): void {
  const { y0, engine, status } = JSON.parse(json);
  assert.deepEqual({ engine, status }, { engine: "native", status: "ok" });
  assert.ok(Math.abs(y0 / HJB - 1) < TOLERANCE, `u(0, x0) = ${y0}, not ${HJB}`);
  console.log(`  u(0, x0) = ${y0}`);
}

function checkInstall(folder: string, what: readonly string[], node: NodeJS.ProcessEnv): void {
  const { devDependencies: tools } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  const env = { ...node, BSDEC_CACHE: join(folder, "cache") };
  const npx = (...args: string[]): string => run(folder, ["npx", "--no", "--", ...args], env);
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), JSON.stringify({ private: true, type: "module" }));
  run(
    folder,
    ["npm", "install", ...what, `typescript@${tools.typescript}`, `@types/node@${tools["@types/node"]}`],
    env,
  );

  npx("bsdec", "init", "hjb", "--from", "hjb");
  checkAnswer(
    npx("bsdec", "hjb.bsde", "--tol", String(TOLERANCE), "--json", "--save", "hjb.model", "--report", "hjb.html"),
  );
  assert.match(readFileSync(join(folder, "hjb.html"), "utf8"), /<svg/);
  assert.match(readFileSync(join(folder, "node_modules/bsdec/dist/playground/examples.json"), "utf8"), /"hjb"/);

  writeFileSync(join(folder, "main.ts"), PROGRAM);
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify(TSCONFIG));
  npx("tsc");
  checkAnswer(run(folder, ["node", "main.js"], env));
}

const manual = readFileSync(join(ROOT, "docs", "library.md"), "utf8");
assert.ok(manual.includes(`npm install ${ALLOW_GIT} git+file://`), "the manual installs from git in another way");

inTemporaryFolder((folder) => {
  const node = process.argv.includes("--newest") ? installNode(join(folder, "node"), NEWEST) : {};
  const versions = ["node", "npm"].map((tool) => `${tool} ${run(folder, [tool, "--version"], node).trim()}`);
  run(ROOT, ["npm", "pack", "--pack-destination", folder], node);
  const tarballs = readdirSync(folder).filter((name) => name.endsWith(".tgz"));
  checkInstall(join(folder, "from tarball"), [join(folder, tarballs[0])], node);
  checkInstall(join(folder, "from git"), [ALLOW_GIT, `git+${pathToFileURL(ROOT).href.replace(/\/$/, "")}`], node);
  console.log(`The package works from a tarball and from git, with ${versions.join(" and ")}.`);
});
