// Checks the packaged extension: its files are all there, and its server works from a folder with nothing else in it.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Client } from "../../test/editor/client.ts";

const folder = mkdtempSync(join(tmpdir(), "bsdec-vsix-"));
try {
  execFileSync("python3", ["-m", "zipfile", "-e", "bsdec.vsix", folder]);
  const root = join(folder, "extension");
  const { main, contributes } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  for (const path of [main, contributes.grammars[0].path, contributes.languages[0].configuration]) {
    assert.ok(existsSync(join(root, path)), `the package lacks ${path}`);
  }
  const client = new Client([join(root, "dist", "server.js"), "--stdio"]);
  await client.initialize();
  const found = await client.open("d = 1\ngrid { T = 1 }\ndiffusion = 1\ng = 2x\n");
  assert.equal(await client.stop(), 0);
  assert.deepEqual(
    found.map(({ code }) => code),
    ["missing-operator"],
  );
  console.log("ok: bsdec.vsix is whole, and its server answers");
} finally {
  rmSync(folder, { recursive: true, force: true });
}
