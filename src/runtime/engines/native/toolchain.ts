// Finds the C compiler and runs it. Nothing here goes through a shell.
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { packageFile } from "../../../package.ts";
import { BuildError } from "../../errors.ts";

export interface Toolchain {
  readonly command: string;
  readonly flags: readonly string[];
  /** Its predefined macros, which tell its version and the CPU features that it targets. */
  readonly macros: string;
}

const CANDIDATES = ["cc", "gcc", "clang"];
const REMEDY = "Install GCC or Clang, name one in the CC variable, or use --engine tfjs.";

/**
 * Never -ffast-math: we must see NaNs. GCC 12 can rewrite a store in a loop as one through a null base; unless told that
 * null may be valid, it then takes the function to have no effect, and drops the call.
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

async function search(): Promise<Toolchain> {
  const chosen = words(process.env.CC);
  let complaint: string | undefined;
  for (const [command, ...leading] of chosen.length > 0 ? [chosen] : CANDIDATES.map((name) => [name])) {
    for (const target of targets()) {
      const flags = [...leading, ...FLAGS, ...target];
      try {
        const { stdout } = await run(command, [...flags, "-dM", "-E", "-x", "c", "/dev/null"]);
        return { command, flags, macros: stdout };
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code === "ENOENT") break;
        complaint = `the C compiler ${command} failed: ${firstComplaint(error)}`;
      }
    }
  }
  if (complaint) throw new BuildError("build-failed", complaint, REMEDY);
  const where = chosen.length > 0 ? `CC names ${chosen[0]}, which is not there` : `looked for ${CANDIDATES.join(", ")}`;
  throw new BuildError("no-compiler", `no C compiler was found (${where})`, REMEDY);
}

/** The folder of the fixed C that generated code includes. */
export function includeFolder(): string {
  return packageFile("src/runtime/engines/native/c");
}

export async function buildLibrary({ command, flags }: Toolchain, source: string, output: string): Promise<void> {
  const shared = ["-shared", "-fPIC", "-fvisibility=hidden", "-pipe", "-I", includeFolder()];
  const building = run(command, [...flags, ...shared, "-x", "c", "-", "-o", output, "-lm"]);
  // A compiler that stops reading reports its own reason.
  building.child.stdin?.on("error", () => {}).end(source);
  try {
    await building;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENOENT") {
      throw new BuildError(
        "no-compiler",
        "no C compiler was found, and the cache has no build of this program",
        REMEDY,
      );
    }
    throw new BuildError("build-failed", `the C compiler ${command} failed: ${firstComplaint(error)}`, REMEDY);
  }
}

/** For people: "GCC 12.2, 16 lanes". */
export function describeToolchain({ macros }: Toolchain): string {
  const value = (name: string): string | undefined => new RegExp(`#define ${name} (\\S+)`).exec(macros)?.[1];
  const clang = value("__clang_major__");
  const name = clang ? `Clang ${clang}` : `GCC ${value("__GNUC__")}`;
  return `${name}, ${value("__AVX512F__") ? "AVX-512" : value("__AVX2__") ? "AVX2" : "128-bit vectors"}`;
}
