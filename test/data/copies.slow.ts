// Who reads a data file, and who keeps a copy: the command, models, sweeps, the library and the editor.
import { execFileSync } from "node:child_process";
import {
  chmodSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { check } from "../../src/compiler/check/check.ts";
import { compile, lint, loadModel } from "../../src/index.ts";
import { readerOfFolder } from "../../src/io/data.ts";
import { decodeData } from "../../src/io/model/data.ts";
import { encodeModel, readModel } from "../../src/io/model/file.ts";
import { Client } from "../editor/client.ts";
import { BSDEC, bsdec, ROOT, scratch } from "../support/command.ts";
import { readResults } from "../sweep/support.ts";

/** With so little noise, u(0, x0) is `scale` times the sum of the spots. */
const SOURCE = `param scale = 1
d = 2
x0 = read("spots.csv", "spot")
grid { T = 1, N = 2 }
diffusion = 1e-4
g = scale * sum(x)
`;
const spots = (second: number | string) => `Client,Spot\nSecret,1\nB,${second}\n`;
const folder = () => scratch({ "p.bsde": SOURCE, "spots.csv": spots(2) });
const SWEEP = ["--vary", "scale=1,2", "--method", "montecarlo", "--tol", "1e-2", "--threads", "1"];
const answers = (out: string) => readResults(out).map((row) => Math.round(Number(row.y0)));

test("the library reads only from a folder that it is given", async () => {
  expect(lint(SOURCE, { name: join(folder(), "p.bsde") })).toMatchObject([{ code: "no-data" }]);
  expect((await compile(SOURCE, { folder: folder() })).x0).toEqual([1, 2]);
});

test("a folder, a device and a workbook are no data files", () => {
  const cwd = scratch({ "a.xlsx": "PK" });
  const messages = [".", "/dev/null", "a.xlsx"].map(
    (path) => lint(SOURCE.replace("spots.csv", path), { folder: cwd })[0].message,
  );
  expect(messages).toEqual([
    "cannot read .: it is a folder",
    expect.stringContaining("not an ordinary file"),
    expect.stringContaining("workbook"),
  ]);
});

test("a model holds the numbers that were read, and opens no file", async () => {
  const cwd = folder();
  const [problem, model, page] = ["p.bsde", "m", "r.html"].map((name) => join(cwd, name));
  const flags = ["--method", "classic", "--iters", "2", "--threads", "1"];
  const clash = await bsdec([problem, ...flags, "--history", join(cwd, "spots.csv")]);
  expect([clash.code, clash.stderr]).toEqual([2, expect.stringContaining("would overwrite the data file")]);
  expect((await bsdec([problem, ...flags, "--save", model])).code).toBe(0);
  expect(readFileSync(model, "latin1")).not.toContain("Secret");

  writeFileSync(join(cwd, "spots.csv"), spots(5));
  expect((await bsdec([problem, "--resume", model])).stderr).toContain("spots.csv no longer gives the data");
  const saved = readModel(model);
  writeFileSync(join(cwd, "bare"), encodeModel({ ...saved, data: [] }));
  expect((await bsdec(["--resume", "bare"], { cwd })).stderr).toContain("the stored data has nothing from spots.csv");

  rmSync(join(cwd, "spots.csv"));
  expect(saved.data?.map(({ values }) => [...values])).toEqual([[1, 2]]);
  expect((await loadModel(model)).d).toBe(2);
  expect(
    (await bsdec(["--resume", model, "--iters", "3", "--threads", "1", "--report", page, "--save", model])).code,
  ).toBe(0);
  expect(readFileSync(page, "utf8")).toContain('class="katex"');
  expect(readModel(model).data).toEqual(saved.data);
});

test("a stored model with data still opens", async () => {
  const model = await loadModel(join(ROOT, "test/fixtures/model-2-data.safetensors"));
  expect(model.d).toBe(2);
});

test.each([
  "{}",
  '[{"path":"a","shape":[2],"float64":"AAAAAAAA8D8="}]',
  '[{"path":"a","shape":[1],"float64":"AAAAAAAA+H8="}]',
  '[{"path":"a","shape":[1,1,1],"float64":"AAAAAAAA8D8="}]',
  '[{"path":"a","part":"rows","shape":[1],"float64":"AAAAAAAA8D8="}]',
  '[{"path":7,"shape":[1],"float64":"AAAAAAAA8D8="}]',
])("the copy %s is damaged", (text) => {
  expect(() => decodeData(text)).toThrow("its data is damaged");
});

test("a stored sweep is reused while the numbers stay, and solved again when they change", async () => {
  const cwd = folder();
  const out = join(cwd, "out");
  cpSync(join(ROOT, "test/fixtures/sweep-2"), out, { recursive: true });
  const sweep = () => bsdec(["sweep", join(cwd, "p.bsde"), ...SWEEP, "--out", out]);
  writeFileSync(join(cwd, "spots.csv"), "spot;name\r\n1,0;x\r\n2,0;y\r\n");
  expect((await sweep()).stderr).toContain("2 of 2 cases are stored already");
  expect(answers(out)).toEqual([3, 6]);
  writeFileSync(join(cwd, "spots.csv"), spots(5));
  expect((await sweep()).stderr).toContain("p.bsde or its data has changed");
  expect(answers(out)).toEqual([6, 12]);
  const copies = readdirSync(join(out, "data")).flatMap((name) =>
    decodeData(readFileSync(join(out, "data", name), "utf8")),
  );
  expect(copies.map(({ values }) => values[1]).sort()).toEqual([2, 5]);
});

test("a Slurm task solves with the data as it was submitted", async () => {
  const cwd = folder();
  mkdirSync(join(cwd, "bin"));
  for (const [name, body] of Object.entries({ sbatch: "echo 7", squeue: "" })) {
    writeFileSync(join(cwd, "bin", name), `#!/bin/sh\n${body}\n`);
    chmodSync(join(cwd, "bin", name), 0o755);
  }
  const env = { PATH: `${join(cwd, "bin")}:${process.env.PATH}` };
  const submit = () => bsdec(["sweep", "p.bsde", ...SWEEP, "--out", "out", "--slurm", "--tasks", "1"], { cwd, env });
  expect((await submit()).stderr).toContain("submitted job 7");
  expect(JSON.parse(readFileSync(join(cwd, "out/sweep.json"), "utf8")).format).toBe(2);
  rmSync(join(cwd, "spots.csv"));
  const [script] = readdirSync(join(cwd, "out/slurm"))
    .map((name) => join(cwd, "out/slurm", name, "job.sh"))
    .filter(existsSync);
  execFileSync("sh", [script], { env: { ...process.env, SLURM_ARRAY_TASK_ID: "1" }, stdio: "pipe" });
  writeFileSync(join(cwd, "spots.csv"), spots(2));
  expect((await submit()).stderr).not.toContain("submitted");
  expect(answers(join(cwd, "out"))).toEqual([3, 6]);
});

test("the editor sees a data file appear, break and mend", async () => {
  const cwd = scratch();
  const client = new Client([BSDEC, "lsp", "--stdio"]);
  await client.initialize();
  expect(await client.open(SOURCE, pathToFileURL(join(cwd, "p.bsde")).href)).toMatchObject([{ code: "no-data" }]);
  const after = (text: string) => {
    writeFileSync(join(cwd, "next"), text);
    renameSync(join(cwd, "next"), join(cwd, "spots.csv"));
    return client.nextDiagnostics();
  };
  expect(await after(spots("two"))).toMatchObject([{ message: expect.stringContaining("spots.csv, line 3") }]);
  expect(await after(spots(2))).toEqual([]);
  expect(await client.stop()).toBe(0);
});

test("`init` copies an example with its data, and overwrites none", async () => {
  const cwd = scratch();
  expect((await bsdec(["init", "mine", "--from", "portfolio"], { cwd })).code).toBe(0);
  expect(lint(readFileSync(join(cwd, "mine.bsde"), "utf8"), { folder: cwd })).toEqual([]);
  expect((await bsdec(["init", "again", "--from", "portfolio"], { cwd })).stderr).toContain(
    "assets.csv exists already",
  );
  expect(existsSync(join(cwd, "again.bsde"))).toBe(false);
});

test("the example's reference is its closed form, from the numbers that are read", () => {
  const folder = join(ROOT, "examples/portfolio");
  const source = readFileSync(join(folder, "portfolio.bsde"), "utf8").replace(/^reference = /m, "let stated = ");
  const closedForm = `let growth = mean(interp(read("rates.csv", "time"), read("rates.csv", "rate"), ((1..400) - 0.5) / 400))
let variance = vol @ read("correlation.csv") @ vol / d^2
let forward = prod(x0)^(1 / d) * exp(growth - mean(vol^2) / 2 + variance / 2)
let d1 = (log(forward / K) + variance / 2) / sqrt(variance)
reference = exp(-growth) * (K * normcdf(sqrt(variance) - d1) - forward * normcdf(-d1)) - stated`;
  const { problem } = check(`${source}${closedForm}`, { reader: readerOfFolder(folder) });
  expect(problem?.reference?.[0]).toBeCloseTo(0, 6);
});
