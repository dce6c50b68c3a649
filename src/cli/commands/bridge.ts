import type { Command } from "commander";

/** The flags of `solve` that name files or choose what is printed. The bridge has its own ways for those. */
const NOT_OPTIONS = ["set", "json", "quiet", "history", "report", "save", "resume"];

export function register(program: Command): void {
  program
    .command("bridge", { hidden: true })
    .description("answer one call of the Python package")
    .argument("<FOLDER>", "holds request.json, and the arrays of both sides")
    .action(async (folder: string): Promise<void> => {
      const flags = program.commands.find((command) => command.name() === "solve")?.options ?? [];
      const names = flags.map((flag) => flag.attributeName()).filter((name) => !NOT_OPTIONS.includes(name));
      await (await import("../bridge/run.ts")).runBridge(folder, names);
    });
}
