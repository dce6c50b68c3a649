// The server quotes data files in its messages, so it keeps to the workspace unless the editor trusts it.
import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { BSDEC, scratch } from "../support/command.ts";
import { Client } from "./client.ts";

const REFUSED = expect.stringContaining("is outside this workspace");
const [PRIVATE, SHARED] = ["private", "shared"].map((cell) => expect.stringContaining(`"${cell}" is not a number`));

test.each([
  ["an untrusted workspace", true, false, [SHARED, REFUSED, REFUSED, REFUSED, REFUSED]],
  ["no workspace", false, false, [REFUSED, REFUSED, REFUSED, REFUSED, REFUSED]],
  ["a trusted workspace", true, true, [SHARED, PRIVATE, PRIVATE, PRIVATE, expect.stringContaining("no such file")]],
])("in %s", async (_, hasFolder, trusted, expected) => {
  const top = scratch({ "outside.csv": "1\nprivate\n" });
  mkdirSync(join(top, "work/problems"), { recursive: true });
  writeFileSync(join(top, "work/inside.csv"), "1\nshared\n");
  symlinkSync(join(top, "outside.csv"), join(top, "work/problems/link.csv"));
  const workspaceFolders = hasFolder ? [{ name: "work", uri: pathToFileURL(join(top, "work")).href }] : null;
  const client = new Client([BSDEC, "lsp", "--stdio"]);
  await client.initialize(undefined, { workspaceFolders, initializationOptions: { trusted } });

  const messages: unknown[] = [];
  const paths = ["../inside.csv", "../../outside.csv", join(top, "outside.csv"), "link.csv", "../../missing.csv"];
  for (const [at, path] of paths.entries()) {
    const source = `d = 2\nx0 = read("${path}")\ngrid { T = 1 }\ndiffusion = 1\ng = x[1]\n`;
    const [first] = await client.open(source, pathToFileURL(join(top, `work/problems/p${at}.bsde`)).href);
    messages.push(first.message);
  }
  await client.stop();
  expect(messages).toEqual(expected);
});
