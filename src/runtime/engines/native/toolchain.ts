// Finds the C compiler and runs it. Nothing here goes through a shell.
import { execFile } from "node:child_process";
import { readdirSync } from "node:fs";
import { delimiter } from "node:path";
import { promisify } from "node:util";
import { packageFile } from "../../../package.ts";
import { BuildError } from "../../errors.ts";
import { isEmptyStub } from "./developer-tools.ts";

export interface Toolchain {
  readonly command: string;
  readonly flags: readonly string[];
  /** Its predefined macros, which tell its version and the CPU features that it targets. */
  readonly macros: string;
}

const USUAL_NAMES = ["cc", "gcc", "clang"];
/** The first with `__builtin_convertvector`. */
const OLDEST_GCC = 9;
const REMEDY = `Install GCC or Clang (GCC ${OLDEST_GCC} or later), name one in the CC variable, or use --engine wasm.`;

/**
 * Never -ffast-math: we must see NaNs. GCC 12 can rewrite a store in a loop as one through a null base; unless told
 * that null may be valid, it then takes the function to have no effect, and drops the call.
 */
const FLAGS = [
  "-std=gnu11",
  "-O2",
  "-fno-strict-aliasing",
  "-fno-math-errno",
  "-fno-delete-null-pointer-checks",
  "-ffp-contract=fast",
  "-pthread",
  "-w",
];

const run = promisify(execFile);

function words(text: string | undefined): string[] {
  return text?.split(/\s+/).filter(Boolean) ?? [];
}

/** Flags that choose the instruction set, best first. */
function targets(): string[][] {
  const chosen = words(process.env.BSDEC_CFLAGS);
  if (chosen.length > 0) return [chosen];
  return [process.arch === "x64" ? ["-march=native", "-mprefer-vector-width=512"] : ["-mcpu=native"], []];
}

function firstComplaint(error: unknown): string {
  const { stderr, message } = error as { stderr?: string; message: string };
  const lines = (stderr?.trim() || message).split("\n");
  return (lines.find((line) => /error/i.test(line)) ?? lines[0]).trim();
}

/** By the variables that decide it. Only successes are kept. */
const found = new Map<string, Toolchain>();

export async function findToolchain(): Promise<Toolchain> {
  const key = JSON.stringify([process.env.CC, process.env.BSDEC_CFLAGS, process.env.PATH]);
  const toolchain = found.get(key) ?? (await search());
  found.set(key, toolchain);
  return toolchain;
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

/**
 * Each compiler to try, with its leading flags: the one in CC, or the usual names and then those like gcc-12, newest
 * first.
 */
function* candidates(): Generator<string[]> {
  const chosen = words(process.env.CC);
  if (chosen.length > 0) return yield chosen;
  // The system would take an empty PATH to mean the user's own folder.
  if (process.env.PATH === "") return;
  for (const name of USUAL_NAMES) yield [name];
  const names = new Set(process.env.PATH?.split(delimiter).flatMap(namesIn));
  const versioned = [...names].filter((name) => /^(gcc|clang)-\d+$/.test(name));
  for (const name of versioned.sort((a, b) => b.localeCompare(a, "en", { numeric: true }))) yield [name];
}

function macro(macros: string, name: string): string | undefined {
  return new RegExp(`#define ${name} (\\S+)`).exec(macros)?.[1];
}

/** The compiler at its best target; or why it will not do; or nothing, if it is not there. */
async function probe([command, ...leading]: readonly string[]): Promise<Toolchain | string | undefined> {
  if (isEmptyStub(command)) return undefined;
  let complaint: string | undefined;
  for (const target of targets()) {
    const flags = [...leading, ...FLAGS, ...target];
    try {
      const { stdout: macros } = await run(command, [...flags, "-dM", "-E", "-x", "c", "/dev/null"]);
      const [major, minor] = ["__GNUC__", "__GNUC_MINOR__"].map((name) => macro(macros, name));
      // Clang calls itself GCC 4.2.
      const old = Number(major) < OLDEST_GCC && macro(macros, "__clang__") === undefined;
      return old
        ? `the C compiler ${command} is GCC ${major}.${minor}, which is older than GCC ${OLDEST_GCC}`
        : { command, flags, macros };
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === "ENOENT") return undefined;
      complaint = `the C compiler ${command} failed: ${firstComplaint(error)}`;
    }
  }
  return complaint;
}

async function search(): Promise<Toolchain> {
  let complaint: string | undefined;
  for (const candidate of candidates()) {
    const answer = await probe(candidate);
    if (typeof answer === "object") return answer;
    complaint ??= answer;
  }
  if (complaint) throw new BuildError("build-failed", complaint, REMEDY);
  const [chosen] = words(process.env.CC);
  const where = chosen ? `CC names ${chosen}, which is not there` : `looked for ${USUAL_NAMES.join(", ")}`;
  const onMac = process.platform === "darwin" ? " On a Mac, `xcode-select --install` installs Clang." : "";
  throw new BuildError("no-compiler", `no C compiler was found (${where})`, REMEDY + onMac);
}

/** The next compiler after one that failed to build, other than itself under another name. */
export async function findNextToolchain(failed: Toolchain): Promise<Toolchain | undefined> {
  const all = [...candidates()];
  for (const candidate of all.slice(all.findIndex(([command]) => command === failed.command) + 1)) {
    const answer = await probe(candidate);
    if (typeof answer === "object" && answer.macros !== failed.macros) return answer;
  }
  return undefined;
}

/** The folder of the fixed C that generated code includes. */
export function includeFolder(): string {
  return packageFile("src/runtime/engines/native/c");
}

export async function buildLibrary({ command, flags }: Toolchain, source: string, output: string): Promise<void> {
  const uncached = "no C compiler was found, and the cache has no build of this program";
  if (isEmptyStub(command)) throw new BuildError("no-compiler", uncached, REMEDY);
  const shared = ["-shared", "-fPIC", "-fvisibility=hidden", "-pipe", "-I", includeFolder()];
  const building = run(command, [...flags, ...shared, "-x", "c", "-", "-o", output, "-lm"]);
  // A compiler that stops reading reports its own reason.
  building.child.stdin?.on("error", () => {}).end(source);
  try {
    await building;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENOENT") throw new BuildError("no-compiler", uncached, REMEDY);
    throw new BuildError("build-failed", `the C compiler ${command} failed: ${firstComplaint(error)}`, REMEDY);
  }
}

/** For people: "GCC 12.2, 16 lanes". */
export function describeToolchain({ macros }: Toolchain): string {
  const value = (name: string): string | undefined => macro(macros, name);
  const clang = value("__clang_major__");
  const name = clang ? `Clang ${clang}` : `GCC ${value("__GNUC__")}`;
  return `${name}, ${value("__AVX512F__") ? "AVX-512" : value("__AVX2__") ? "AVX2" : "128-bit vectors"}`;
}
