// Bundles the client and the server, so that the extension needs nothing installed beside it.
import { copyFileSync } from "node:fs";
import { build } from "esbuild";

await build({
  entryPoints: ["extension.ts", "server.ts"],
  outdir: "dist",
  bundle: true,
  format: "cjs",
  platform: "node",
  target: "node20",
  external: ["vscode"],
  logLevel: "warning",
});
copyFileSync("../../grammar/bsde.tmLanguage.json", "dist/bsde.tmLanguage.json");
copyFileSync("../../LICENSE", "LICENSE");
