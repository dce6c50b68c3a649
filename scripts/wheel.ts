// Builds the Python wheel into python/dist/, from the command in dist/. It needs pip, setuptools and wheel, in the Python
// that PYTHON names. The wheel is for this platform; with --universal it fetches koffi's binary for every other too.
import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { externals } from "./bundle.ts";
import { inTemporaryFolder, ROOT, run } from "./support.ts";

const PYTHON = process.env.PYTHON ?? "python3";

interface Manifest {
  readonly version: string;
  readonly files: readonly string[];
  readonly dependencies?: Readonly<Record<string, string>>;
  readonly optionalDependencies?: Readonly<Record<string, string>>;
}

const manifestOf = (folder: string): Manifest => JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
const installed = (name: string): string => join(ROOT, "node_modules", name);

/** The packages that the bundle imports, with theirs. The tfjs engine is left out: it is the slowest, and the largest. */
function packagesToCarry(): string[] {
  const names = new Set(externals().filter((name) => !name.startsWith("@tensorflow/")));
  for (const name of names) {
    const { dependencies, optionalDependencies } = manifestOf(installed(name));
    // A package that is not at the top is inside the one that needs it, or is a binary for another platform.
    for (const each in { ...dependencies, ...optionalDependencies }) if (existsSync(installed(each))) names.add(each);
  }
  return [...names];
}

/** The native engine does not run on Windows, so its binaries are of no use. */
function fetchBinaries(folder: string, command: string): void {
  const binaries = Object.entries(manifestOf(installed("koffi")).optionalDependencies ?? {});
  const wanted = binaries.filter(([name]) => !name.includes("win32")).map(([name, version]) => `${name}@${version}`);
  mkdirSync(folder);
  writeFileSync(join(folder, "package.json"), "{}");
  // Without --force, npm refuses a package for another platform.
  run(folder, ["npm", "install", "--force", "--ignore-scripts", ...wanted]);
  cpSync(join(folder, "node_modules"), join(command, "node_modules"), { recursive: true });
}

function copyCommand(command: string): void {
  for (const path of ["package.json", ...manifestOf(ROOT).files])
    cpSync(join(ROOT, path), join(command, path), { recursive: true });
  for (const name of packagesToCarry()) {
    const filter = (path: string): boolean => !/\.(map|d\.ts)$/.test(path);
    cpSync(installed(name), join(command, "node_modules", name), { recursive: true, dereference: true, filter });
  }
}

const { values } = parseArgs({ options: { universal: { type: "boolean" }, out: { type: "string" } } });
const out = resolve(values.out ?? join(ROOT, "python", "dist"));

if (spawnSync(PYTHON, ["-c", "import setuptools, wheel, pip"]).status !== 0) {
  console.error(`${PYTHON} cannot import pip, setuptools and wheel. Install them, or name another Python in PYTHON.`);
  process.exit(1);
}

inTemporaryFolder((folder) => {
  const [stage, built] = [join(folder, "stage"), join(folder, "built")];
  const command = join(stage, "src", "bsdec", "command");
  const filter = (path: string): boolean => basename(path) !== "__pycache__";
  for (const path of ["pyproject.toml", "src"])
    cpSync(join(ROOT, "python", path), join(stage, path), { recursive: true, filter });
  cpSync(join(ROOT, "LICENSE"), join(stage, "LICENSE"));
  writeFileSync(join(stage, "VERSION"), manifestOf(ROOT).version);
  copyCommand(command);
  if (values.universal) fetchBinaries(join(folder, "binaries"), command);
  else {
    const platform = run(stage, [PYTHON, "-c", "import sysconfig; print(sysconfig.get_platform())"]);
    writeFileSync(join(stage, "setup.cfg"), `[bdist_wheel]\nplat_name = ${platform}`);
  }
  run(stage, [PYTHON, "-m", "pip", "wheel", "--no-build-isolation", "--no-deps", "--no-index", "-w", built, "."]);
  cpSync(built, out, { recursive: true });
  console.log(`Wrote ${join(out, readdirSync(built)[0])}`);
});
