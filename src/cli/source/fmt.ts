// `bsdec fmt`. A file keeps its encoding, byte-order mark and line ends, and is replaced whole or not at all.

import { LineIndex } from "../../compiler/diagnostics/lines.ts";
import { renderDiagnostics } from "../../compiler/diagnostics/render.ts";
import { format } from "../../compiler/format/format.ts";
import { checkWritable, writeAtomic } from "../../io/files.ts";
import { encodeText, readProblemText } from "../../io/text.ts";
import { UsageError } from "../../runtime/errors.ts";
import { EXIT, note, usesColor } from "../exit.ts";
import { forEachFile, shownName } from "./each.ts";

export function runFmt(paths: readonly string[], checkOnly: boolean): number {
  return forEachFile(paths, (path) => {
    const [file, name] = [readProblemText(path), shownName(path)];
    const { text, diagnostics } = format(file.text);
    if (text === undefined) {
      process.stderr.write(renderDiagnostics(diagnostics, file.text, name, { color: usesColor(process.stderr) }));
      note(`${name} was not formatted`);
      return EXIT.problem;
    }
    if (file.damaged) {
      const line = new LineIndex(file.text).lineOf(file.text.indexOf("\ufffd"));
      const message = `${name} was not formatted: line ${line} has a byte that is not UTF-8, which would be lost`;
      throw new UsageError("encoding", message, "Type that character again, and save the file as UTF-8.");
    }
    const changed = text.replaceAll("\n", file.lineEnd) !== file.text;
    if (checkOnly) {
      if (changed) process.stdout.write(`would format ${name}\n`);
      return changed ? EXIT.problem : EXIT.done;
    }
    if (path === "-") {
      process.stdout.write(encodeText(text, file));
    } else if (changed) {
      checkWritable(path);
      writeAtomic(path, encodeText(text, file));
      process.stdout.write(`formatted ${name}\n`);
    }
    return EXIT.done;
  });
}
