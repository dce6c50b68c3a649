// Installs the package into empty folders, from a tarball and from a git URL, and solves HJB natively in each: by the
// command, and from a TypeScript program. The git URL gives the last commit, without uncommitted changes.
import assert from "node:assert/strict";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { inTemporaryFolder, ROOT, run } from "./support.ts";

/** By quadrature of the Cole-Hopf formula. Without f the answer would be 2.2e-3 away. */
const HJB = 4.5901617;
const TOLERANCE = 1e-3;

const PROGRAM = `import { readFileSync } from "node:fs";
import { compile, lint, loadModel, type Result, solve } from "bsdec";

const source: string = readFileSync("hjb.bsde", "utf8");
if (lint(source).length > 0) throw new Error("the example has faults");
const { tf, g, d } = await compile(source);
if (Math.abs(g(tf.zeros([1, d])).dataSync()[0] - Math.log(0.5)) > 1e-6) throw new Error("g(0) is wrong");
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

function checkInstall(folder: string, specifier: string): void {
  const { devDependencies: tools } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  const env = { BSDEC_CACHE: join(folder, "cache") };
  const npx = (...args: string[]): string => run(folder, ["npx", "--no", "--", ...args], env);
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), JSON.stringify({ private: true, type: "module" }));
  run(folder, ["npm", "install", specifier, `typescript@${tools.typescript}`, `@types/node@${tools["@types/node"]}`]);

  npx("bsdec", "init", "hjb", "--from", "hjb");
  checkAnswer(
    npx("bsdec", "hjb.bsde", "--tol", String(TOLERANCE), "--json", "--save", "hjb.model", "--report", "hjb.html"),
  );
  assert.match(readFileSync(join(folder, "hjb.html"), "utf8"), /<svg/);

  writeFileSync(join(folder, "main.ts"), PROGRAM);
  writeFileSync(join(folder, "tsconfig.json"), JSON.stringify(TSCONFIG));
  npx("tsc");
  checkAnswer(run(folder, [process.execPath, "main.js"], env));
}

inTemporaryFolder((folder) => {
  run(ROOT, ["npm", "pack", "--pack-destination", folder]);
  const [tarball] = readdirSync(folder);
  checkInstall(join(folder, "from tarball"), join(folder, tarball));
  checkInstall(join(folder, "from git"), `git+${pathToFileURL(ROOT).href.replace(/\/$/, "")}`);
});
console.log("The package works from a tarball and from git.");
