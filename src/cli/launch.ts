#!/usr/bin/env node
// Starts the command. A solve runs so much code once that compiling it is much of a short run, so it takes a copy of
// the command in one script, whose bytecode is cached.

/** The script's path from dist/, which holds a hash of its text. The build defines it. */
declare const SOLVE_SCRIPT: string;

/** Anything else starts a solve: a path, or one of its flags. */
const OTHER_COMMAND = /^([a-z]*|-h|--help|-V|--version)$/i;

/** The script leaves out the packages that a report needs. */
function isPlainSolve([first = "", ...rest]: readonly string[]): boolean {
  if (first === "bridge") return true;
  return (first === "solve" || !OTHER_COMMAND.test(first)) && !rest.some((word) => word.startsWith("--report"));
}

const script = isPlainSolve(process.argv.slice(2))
  ? (await import("./script.ts")).loadScript(new URL(SOLVE_SCRIPT, import.meta.url))
  : undefined;
await (script ?? (await import("./main.ts"))).main();
// A failed solve has compiled too little to be worth keeping.
if (!process.exitCode) script?.keepBytecode();

export {};
