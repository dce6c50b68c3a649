// KaTeX's style sheet and fonts, from its package. Nothing else that a report needs is read from disk, and the
// playground's build puts this file's value in its place.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";

export interface MathSheet {
  /** Each `@font-face` rule, with its font inside it, by the name of the font's file. */
  readonly faces: Readonly<Record<string, string>>;
  readonly rules: string;
}

export function mathSheet(): MathSheet {
  const sheet = createRequire(import.meta.url).resolve("katex/dist/katex.min.css");
  const faces: Record<string, string> = {};
  const rules = readFileSync(sheet, "utf8").replace(
    /@font-face\{([^}]*?)src:url\(([^)]+)\)[^}]*\}/g,
    (_, own, file) => {
      const font = readFileSync(join(dirname(sheet), file), "base64");
      faces[file] = `@font-face{${own}src:url(data:font/woff2;base64,${font}) format("woff2")}`;
      return "";
    },
  );
  return { faces, rules };
}
