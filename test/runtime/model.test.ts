import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { loadModel } from "../../src/index.ts";
import { decodeModel, encodeModel, type SavedModel } from "../../src/io/model/file.ts";
import { encodeSafetensors } from "../../src/io/model/safetensors.ts";
import { ROOT, scratch } from "../support/command.ts";
import { SMALL } from "../support/small.ts";

const MODEL: SavedModel = {
  source: SMALL,
  name: "λ.bsde",
  set: new Map([["__proto__", "1"]]),
  overrides: { method: "classic", seed: 3, rate: 0.1 },
  checkpoint: {
    iter: 7,
    tensors: {
      w: { shape: [2, 3], data: Float32Array.of(1, 2, 3, 4, 5, -0.5) },
      b: { shape: [], data: Float32Array.of(9) },
    },
    state: { scale: 0.1 },
  },
  history: [{ iter: 0, y0: [1], loss: 2, seconds: 0 }],
  version: "0.1.0",
};
const BYTES = encodeModel(MODEL);

function replaced(from: string, to: string): Buffer {
  return Buffer.from(BYTES.toString("latin1").replace(from, to), "latin1");
}

test("a model comes back as it was written", () => {
  expect(decodeModel(BYTES)).toEqual(MODEL);
});

test("every truncation is refused as one", () => {
  for (let length = 1; length < BYTES.length; length++)
    expect(() => decodeModel(BYTES.subarray(0, length))).toThrow("truncated");
});

test("a change to any byte is refused", () => {
  for (let at = 0; at < BYTES.length; at++) {
    const changed = Buffer.from(BYTES);
    changed[at] ^= 1 << (at % 8);
    expect(() => decodeModel(changed), `byte ${at}`).toThrow(expect.objectContaining({ code: "bad-model" }));
  }
});

test.each([
  ["it is empty", Buffer.alloc(0)],
  ["not a model file", Buffer.from(SMALL)],
  ["not a bsdec model", encodeSafetensors({}, MODEL.checkpoint.tensors)],
  ["a newer bsdec", replaced('"bsdec_format":"2"', '"bsdec_format":"3"')],
  ["checksum does not match", replaced("r = 0.5", "r = 0.6")],
  ["it was altered", Buffer.concat([BYTES, Buffer.of(0)])],
  ["misdescribes the tensor w", replaced("[2,3]", "[9e9]")],
  ["overlap", replaced("[24,28]", "[20,24]")],
])("the reason is given: %s", (reason, bytes) => {
  expect(() => decodeModel(bytes)).toThrow(reason);
});

test.each<[string, object]>([
  ["iters must be a whole number", { overrides: { ...MODEL.overrides, iters: 1e12 } }],
  ["settings is damaged", { overrides: { method: "picard", seed: 1 } }],
  ["settings is damaged", { overrides: { method: "classic", seed: { toString: 1 } } }],
  ["--set values is damaged", { set: new Map([["r", 1]]) }],
  ["history is damaged", { history: [{ iter: 0, y0: ["=1+1"], loss: 0, seconds: 0 }] }],
  ["history in the model does not fit", { history: [{ iter: 0, y0: [], loss: 0, seconds: 0 }] }],
  ["iteration count", { checkpoint: { ...MODEL.checkpoint, iter: -1 } }],
  [
    "not finite",
    { checkpoint: { ...MODEL.checkpoint, tensors: { w: { shape: [], data: Float32Array.of(Number.NaN) } } } },
  ],
  ["problem in the model has an error", { source: "d = 1e9" }],
])("a right checksum does not earn trust: %s", async (reason, change) => {
  await expect(loadModel(encodeModel({ ...MODEL, set: new Map(), ...change }))).rejects.toThrow(reason);
});

test("the Python reader in the manual reads the layout", () => {
  const [, reader] = /```python\n(.*?)```/s.exec(readFileSync(join(ROOT, "docs/models.md"), "utf8")) ?? [];
  const show = 'print(json.dumps([meta["name"], {k: [s, list(v)] for k, (s, v) in tensors.items()}]))';
  const output = execFileSync("python3", ["-c", `${reader}\n${show}`], {
    cwd: scratch({ "hjb.model": BYTES }),
    encoding: "utf8",
  });
  expect(JSON.parse(output.trim().split("\n").at(-1) as string)).toEqual([
    "λ.bsde",
    {
      w: [
        [2, 3],
        [1, 2, 3, 4, 5, -0.5],
      ],
      b: [[], [9]],
    },
  ]);
});

// Both were trained on SMALL with --set r=0, where u = Σx and so ∇u = [1, 1] everywhere.
describe.each(["classic", "guided"])("a %s model in format 1", (method) => {
  test("still evaluates", async () => {
    const model = await loadModel(join(ROOT, `test/fixtures/model-1-${method}.safetensors`));
    const [{ gradient }] = await model.evaluate([{ t: 0.5, x: [1.2, 0.5] }]);
    expect(model.method).toBe(method);
    expect(gradient).toEqual([expect.closeTo(1, 1), expect.closeTo(1, 1)]);
  });
});
