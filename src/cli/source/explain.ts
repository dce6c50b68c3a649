// `bsdec lint --explain CODE`.
import { nearest } from "../../compiler/check/names/suggest.ts";
import { CODES, explain } from "../../compiler/diagnostics/codes.ts";
import { UsageError } from "../../runtime/errors.ts";

export function runExplain(code: string): void {
  const text = explain(code.toLowerCase());
  if (text === undefined) {
    const meant = nearest(code, CODES.keys());
    const help = meant ? `Did you mean \`${meant}\`?` : `The codes are ${[...CODES.keys()].sort().join(", ")}.`;
    throw new UsageError("unknown-code", `there is no code \`${code}\``, help);
  }
  process.stdout.write(`${text.trimEnd()}\n`);
}
