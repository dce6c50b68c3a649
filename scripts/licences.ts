import * as fs from "node:fs";
import { join } from "node:path";
import type { Metafile } from "esbuild";
import { ROOT } from "./support.ts";

/** The licences of the bundled packages ask that their text go with every copy. */
export function licences({ inputs }: Metafile): string {
  const folders = Object.keys(inputs).flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []);
  const sections = [...new Set(folders)].sort().map((folder) => {
    const names = fs.readdirSync(join(ROOT, folder)).filter((name) => /^(licen[cs]e|notice)/i.test(name));
    const texts = names.map((name) => fs.readFileSync(join(ROOT, folder, name), "utf8").trim());
    return [`==== ${folder.split("node_modules/").at(-1)}`, ...texts].join("\n\n");
  });
  return `${sections.join("\n\n")}\n`;
}
