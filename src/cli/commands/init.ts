import { closeSync, existsSync, openSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import type { Command } from "commander";
import { shellCommand } from "../../io/arguments.ts";
import { fileError } from "../../io/files.ts";
import { withParentsFollowed } from "../../io/links.ts";
import { packageFile } from "../../package.ts";
import { UsageError } from "../../runtime/errors.ts";

const STARTER = `# The problem: find u(0, x0), where for x in R^d and t in [0, T]
#
#     ∂u/∂t + drift·∇u + ½ Tr(σσᵀ Hess u) + f(t, x, u, σᵀ∇u) = 0,    u(T, x) = g(x),
#
# and σ is the diffusion. As written, this is ∂u/∂t + Δu − r u = 0 with u(T, x) = |x|²/d.
# \`bsdec show FILE\` prints the equation as bsdec reads it, and \`bsdec lint FILE\` checks it.

# A constant that the command can replace: --set r=0.1
param r = 0.05

# The dimension, the point where u is wanted (a scalar fills every coordinate), and N steps up to T.
d = 10
x0 = 1
grid { T = 1, N = 20 }

# The forward process, dX = drift dt + diffusion dW. The diffusion may be a scalar, a vector
# (a diagonal) or a matrix. sqrt(2) gives the Laplacian a factor of 1.
drift(t, x) = 0
diffusion(t, x) = sqrt(2)

# The rest of the equation. y is u, and z is σᵀ∇u; write grad(u) for ∇u itself.
f(t, x, y, z) = -r * y

# The terminal condition.
g(x) = norm(x)^2 / d

# A known solution, which bsdec checks against the equation and compares with its answer.
# Delete this line when you change the problem.
exact(t, x) = exp(-r * (T - t)) * (norm(x)^2 / d + 2 * (T - t))
`;

/** An example is a file, or a folder that holds a file of the same name and its data. */
function exampleNames(): string[] {
  const entries = readdirSync(packageFile("examples"), { withFileTypes: true });
  const examples = entries.filter((entry) => entry.isDirectory() || entry.name.endsWith(".bsde"));
  return examples.map(({ name }) => basename(name, ".bsde")).sort();
}

/** The text of each file that a copy of the example at `path` needs, by its path. */
function exampleFiles(given: string, path: string): [path: string, text: string][] {
  const name = basename(given, ".bsde");
  const names = exampleNames();
  if (!names.includes(name)) {
    throw new UsageError("unknown-example", `there is no example named ${given}`, `Choose from ${names.join(", ")}.`);
  }
  const folder = packageFile(`examples/${name}`);
  if (!existsSync(folder)) return [[path, readFileSync(`${folder}.bsde`, "utf8")]];
  return readdirSync(folder)
    .sort()
    .map((file) => [
      file === `${name}.bsde` ? path : join(withParentsFollowed(dirname(path)), file),
      readFileSync(join(folder, file), "utf8"),
    ]);
}

function create(path: string, text: string): void {
  let file: number | undefined;
  try {
    file = openSync(path, "wx");
    writeFileSync(file, text);
  } catch (error) {
    if (file !== undefined) rmSync(path);
    if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw fileError("write", path, error);
    throw new UsageError("would-overwrite", `${path} exists already`, "Choose another name, or remove it first.");
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

/** All of them, or none. */
function createAll(files: readonly (readonly [path: string, text: string])[]): void {
  for (const [done, [path, text]] of files.entries()) {
    try {
      create(path, text);
    } catch (error) {
      for (const [earlier] of files.slice(0, done)) rmSync(earlier);
      throw error;
    }
  }
}

export function register(program: Command): void {
  program
    .command("init")
    .description("write a commented problem file to start from")
    .argument("<NAME>", "the new file; .bsde is added if it is missing")
    .option("--from <EXAMPLE>", "copy one of the examples")
    .addHelpText("after", () => `\nExamples to copy:\n  ${exampleNames().join("\n  ")}`)
    .action((name: string, { from }: { from?: string }): void => {
      if (name === "" || name.endsWith("/")) throw new UsageError("bad-option", "the new file needs a name");
      const path = name.endsWith(".bsde") ? name : `${name}.bsde`;
      const files = from === undefined ? [[path, STARTER] as const] : exampleFiles(from, path);
      createAll(files);
      process.stdout.write(
        `Wrote ${files.map(([file]) => file).join(", ")}. Solve it with: ${shellCommand(["bsdec", path])}\n`,
      );
    });
}
