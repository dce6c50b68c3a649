// `bsdec lint`. The faults are its result, so they go to standard output and only the count to standard error.
import { hasErrors } from "../../compiler/diagnostics/diagnostic.ts";
import { type LocatedDiagnostic, locate, printable, renderDiagnostics } from "../../compiler/diagnostics/render.ts";
import { lint } from "../../compiler/lint/lint.ts";
import { readerBeside } from "../../io/data.ts";
import { UsageError } from "../../runtime/errors.ts";
import { EXIT, usesColor } from "../exit.ts";
import { readSource } from "../problem.ts";
import { forEachFile, shownName } from "./each.ts";
import type { LintFlags } from "./flags.ts";

export function runLint(paths: readonly string[], { format, set }: LintFlags): number {
  if (paths.length === 0)
    throw new UsageError("no-files", "nothing to lint", "Name a file or a folder: bsdec lint hjb.bsde");
  const all: LocatedDiagnostic[] = [];
  let files = 0;
  const code = forEachFile(paths, (path) => {
    const [source, name] = [readSource(path), shownName(path)];
    const { diagnostics } = lint(source, { name, set, reader: readerBeside(path) });
    const misuse = diagnostics.find((each) => each.code === "bad-set");
    if (misuse) throw new UsageError(misuse.code, `${name}: ${misuse.message}`, misuse.help);
    const located = locate(diagnostics, source, name);
    if (format === "text" && located.length > 0) {
      process.stdout.write(`${renderDiagnostics(diagnostics, source, name, { color: usesColor(process.stdout) })}\n`);
    }
    if (format === "concise" || format === "github")
      process.stdout.write(located.map(format === "github" ? annotation : concise).join(""));
    for (const each of located) all.push(each);
    files++;
    return hasErrors(diagnostics) ? EXIT.problem : EXIT.done;
  });
  if (format === "json") process.stdout.write(`${JSON.stringify(all, undefined, 2)}\n`);
  else if (format === "text" && (all.length > 0 || (files > 0 && process.stderr.isTTY)))
    process.stderr.write(summary(all, files));
  return code;
}

function concise({ file, line, column, severity, code, message }: LocatedDiagnostic): string {
  return `${printable(`${file}:${line}:${column}: ${severity}[${code}]: ${message}`)}\n`;
}

/** A workflow command of GitHub Actions. It allows columns only on a single line. */
function annotation({
  file,
  line,
  column,
  endLine,
  endColumn,
  severity,
  code,
  message,
  help,
}: LocatedDiagnostic): string {
  const escaped = (text: string, special: RegExp): string =>
    text.replace(special, (character) => encodeURIComponent(character));
  const columns = line === endLine ? `,col=${column},endColumn=${endColumn}` : "";
  const place = `file=${escaped(file, /[%\r\n:,]/g)},line=${line},endLine=${endLine}${columns}`;
  return `::${severity} title=bsdec (${code}),${place}::${escaped(help ? `${message}\n${help}` : message, /[%\r\n]/g)}\n`;
}

function summary(all: readonly LocatedDiagnostic[], files: number): string {
  const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;
  const parts = ["error", "warning"].flatMap((kind) => {
    const count = all.filter(({ severity }) => severity === kind).length;
    return count > 0 ? counted(count, kind) : [];
  });
  return `Found ${parts.join(" and ") || "no faults"} in ${counted(files, "file")}.\n`;
}
