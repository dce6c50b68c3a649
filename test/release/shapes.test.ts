import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import * as library from "../../src/index.ts";
import { bsdec, ROOT, scratch } from "../support/command.ts";
import { COMMANDS, FILES, libraryShape, losses, shapeOf } from "./shapes.ts";

const RELEASED = JSON.parse(readFileSync(join(ROOT, "test/fixtures/shapes-1.json"), "utf8"));

test("a lost field or a changed type is seen at any depth, and a new field is allowed", () => {
  const released = shapeOf({ a: [{ b: 1 }], c: null });
  expect(losses(released, shapeOf({ a: [{ b: 2, e: "" }], c: 1, e: 1 }))).toEqual([]);
  for (const a of [[{ b: "1" }], [{ b: [1] }], [{ b: null }], [{}], [], { b: 1 }]) {
    expect(losses(released, shapeOf({ a, c: null }))).toHaveLength(1);
  }
  expect(losses(released, shapeOf({ a: [{ b: 1 }] }))).toHaveLength(1);
});

test.each(COMMANDS)("the JSON keeps its released fields: %s", async (command) => {
  const { stdout } = await bsdec(command.split(" "), { cwd: scratch(FILES) });
  expect(losses(RELEASED.commands[command], shapeOf(JSON.parse(stdout)))).toEqual([]);
});

test("the library keeps its released exports, and the fields of what they give", async () => {
  expect(losses(RELEASED.library, await libraryShape(library))).toEqual([]);
});

test("the library keeps its released types", () => {
  const lists = readFileSync(join(ROOT, "src/index.ts"), "utf8").matchAll(/^export (?:type )?\{([^}]*)\}/gm);
  const names = [...lists].flatMap(([, list]) => list.split(",").map((item) => item.trim().split(" ").at(-1)));
  expect(names).toEqual(expect.arrayContaining(RELEASED.types));
});
