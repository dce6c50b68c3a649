// Without a C compiler, the tests of the native engine are skipped and the others run on wasm.
import { spawnSync } from "node:child_process";

/** CI installs the compilers, so there the absence of one is a failure. */
export function isInstalled(compiler: string) {
  return process.env.CI !== undefined || spawnSync(compiler, ["--version"]).status === 0;
}

export const HAS_COMPILER = isInstalled("cc");
export const FASTEST = HAS_COMPILER ? "native" : "wasm";

/** Those of the engines that can run here. */
export function runnable<Name extends string>(...engines: Name[]) {
  return engines.filter((engine) => HAS_COMPILER || engine !== "native");
}
