// The flags that several commands share. Their parsed values have the names and types of the solver's options.
import { type Command, InvalidArgumentError, Option } from "commander";
import { METHOD_NAMES } from "../compiler/problem.ts";
import { ENGINE_CHOICES, type NumericOption, type RunOptions, rangeFault } from "../runtime/solve/settings.ts";

export interface SharedFlags extends RunOptions {
  /** From a name to the text of its value. */
  readonly set?: ReadonlyMap<string, string>;
  readonly json?: boolean;
  readonly quiet?: boolean;
}

const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

function numeric(name: NumericOption, placeholder: string, description: string): Option {
  return new Option(`--${name} <${placeholder}>`, description).argParser((text: string): number => {
    const value = DECIMAL.test(text.trim()) ? Number(text) : Number.NaN;
    const fault = rangeFault(name, value);
    if (fault !== undefined) throw new InvalidArgumentError(`It must be ${fault}.`);
    return value;
  });
}

/** Splits NAME=VALUE. */
export function parseAssignment(text: string): [name: string, value: string] {
  const at = text.indexOf("=");
  const [name, value] = [text.slice(0, at).trim(), text.slice(at + 1).trim()];
  if (at < 0 || name === "" || value === "") throw new InvalidArgumentError("Write NAME=VALUE, such as d=10.");
  return [name, value];
}

function collectSet(text: string, earlier: ReadonlyMap<string, string> | undefined): ReadonlyMap<string, string> {
  return new Map(earlier).set(...parseAssignment(text));
}

const FLAGS: Readonly<Record<keyof SharedFlags, () => Option>> = {
  set: () => new Option("--set <NAME=VALUE>", "replace a param, d, T, N or x0 (repeatable)").argParser(collectSet),
  method: () => new Option("--method <name>", "how to solve; guided by default").choices(METHOD_NAMES),
  tol: () => numeric("tol", "REL", "work on until the relative error is this small"),
  iters: () => numeric("iters", "N", "training iterations"),
  batch: () => numeric("batch", "N", "paths in each iteration"),
  rate: () => numeric("rate", "R", "learning rate"),
  seed: () => numeric("seed", "N", "seed of the random numbers; 1 by default"),
  runs: () => numeric("runs", "N", "independent runs to average, with seeds counting up"),
  engine: () => new Option("--engine <name>", "what runs the code; auto by default").choices(ENGINE_CHOICES),
  threads: () => numeric("threads", "N", "threads of the native and wasm engines; by default the cores at hand"),
  check: () => new Option("--no-check", "for d = 1, do not check guided by finite differences"),
  json: () => new Option("--json", "print the result as one JSON object"),
  quiet: () => new Option("--quiet", "show no progress"),
};

/** Adds the named flags, or all of them. None but `check` has a default, so that what is not given is left to the file. */
export function addFlags(command: Command, names = Object.keys(FLAGS) as readonly (keyof SharedFlags)[]): Command {
  for (const name of names) command.addOption(FLAGS[name]());
  return command;
}
