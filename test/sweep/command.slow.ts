import { cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { bsdec, ROOT, scratch, startBsdec } from "../support/command.ts";
import { readResults } from "./support.ts";

/** u(0, x0) = E[(x0 + W_T)²] = x0² + T. */
const SOURCE = `title = "=1+1"
d = 1
x0 = 1
grid { T = 1, N = 2 }
diffusion = 1
g = x^2
`;

const QUICK = ["--method", "montecarlo", "--tol", "0.02"];

function sweeper(cwd: string) {
  return async (...args: string[]) => {
    const finished = await bsdec(["sweep", "p.bsde", "--out", "out", ...QUICK, ...args], { cwd });
    return { ...finished, solved: [...finished.stderr.matchAll(/^\[\d+\/\d+\] (.*?):/gm)].map(([, label]) => label) };
  };
}

test("a sweep solves each case once, as the grid grows and the problem and settings change", async () => {
  const cwd = scratch({ "p.bsde": SOURCE });
  const sweep = sweeper(cwd);
  expect((await sweep("--vary", "x0=1,2", "--set", "T=1")).solved).toEqual(["x0 = 1", "x0 = 2"]);

  writeFileSync(join(cwd, "p.bsde"), `# a comment\r\n\r\n${SOURCE.replaceAll("\n", "\r\n")}`);
  const grown = await sweep("--vary", "T=1.0,2", "--vary", "x0=1..2", "--threads", "1");
  expect(grown).toMatchObject({ code: 0, solved: ["T = 2, x0 = 1", "T = 2, x0 = 2"] });
  const rows = readResults(join(cwd, "out"));
  expect(rows.map(({ T, x0, status, title }) => [T, x0, status, title].join())).toEqual(
    ["1,1", "1,2", "2,1", "2,2"].map((values) => `${values},ok,'=1+1`),
  );
  for (const { T, x0, y0, error } of rows) {
    expect(Math.abs(Number(y0) - (Number(x0) ** 2 + Number(T)))).toBeLessThan(2 * Number(error) + 1e-6);
  }
  expect(readFileSync(join(cwd, "out", "index.html"), "utf8").match(/<line /g)?.length).toBeGreaterThan(4);

  const one = ["--vary", "x0=2", "--set", "T=1"];
  const averaged = await sweep(...one, "--runs", "2", "--json");
  expect(averaged.stderr).toContain("the settings have changed: 4 stored results are kept");
  const alone = await bsdec(["p.bsde", ...QUICK, "--set", "x0=2", "--runs", "2", "--json"], { cwd });
  expect(JSON.parse(averaged.stdout).cases[0].result.y0).toBe(JSON.parse(alone.stdout).y0);

  writeFileSync(join(cwd, "p.bsde"), SOURCE.replace("x^2", "x^2 + 10"));
  expect((await sweep(...one)).stderr).toContain("p.bsde has changed");
  expect(Number(readResults(join(cwd, "out"))[0].y0)).toBeCloseTo(15, 0);
  writeFileSync(join(cwd, "p.bsde"), SOURCE);
  expect((await sweep(...one)).solved).toEqual([]);
  expect(readResults(join(cwd, "out"))[0].y0).toBe(rows[1].y0);
});

test("a failed case is recorded, stops nothing, and is solved again on request", async () => {
  const cwd = scratch({ "p.bsde": SOURCE });
  const sweep = sweeper(cwd);
  expect(await sweep("--vary", "T=-1,1")).toMatchObject({ code: 3, solved: ["T = -1", "T = 1"] });
  expect(readResults(join(cwd, "out"))).toMatchObject([
    { T: "-1", y0: "", status: "failed", message: expect.stringContaining("T") },
    { T: "1", status: "ok" },
  ]);
  expect((await sweep("--vary", "T=-1,1", "--retry")).solved).toEqual(["T = -1"]);
});

test("shards share the grid while running at once, and a last run gathers them", async () => {
  const cwd = scratch({ "p.bsde": SOURCE });
  const sweep = sweeper(cwd);
  const shards = await Promise.all(["1/2", "2/2"].map((shard) => sweep("--vary", "x0=1..3", "--shard", shard)));
  expect(shards.map(({ solved }) => solved)).toEqual([["x0 = 1", "x0 = 3"], ["x0 = 2"]]);
  expect(existsSync(join(cwd, "out", "results.csv"))).toBe(false);
  expect((await sweep("--vary", "x0=1..3")).solved).toEqual([]);
  expect(readResults(join(cwd, "out")).map(({ y0 }) => Math.round(Number(y0)))).toEqual([2, 5, 10]);
});

test("Ctrl-C keeps the finished cases and lists the rest as missing", async () => {
  const cwd = scratch({ "p.bsde": `param work = 1\n${SOURCE}train { iters = work, hidden = [2] }\n` });
  const args = ["sweep", "p.bsde", "--vary", "work=1,1e7", "--method", "classic", "--out", "out"];
  const { child, finished } = startBsdec(args, { cwd });
  child.stderr.on("data", (chunk) => String(chunk).includes("[1/2]") && child.kill("SIGINT"));
  expect((await finished).code).toBe(130);
  expect(readResults(join(cwd, "out")).map(({ status }) => status === "missing")).toEqual([false, true]);
  expect(readdirSync(join(cwd, "out", "cases")).filter((name) => name.endsWith(".started"))).toEqual([]);
});

test("a folder of format 1 is read, a damaged case is noticed, and a newer folder is refused", async () => {
  const cwd = scratch({ "p.bsde": SOURCE });
  const out = join(cwd, "out");
  cpSync(join(ROOT, "test", "fixtures", "sweep-1"), out, { recursive: true });
  const sweep = () => sweeper(cwd)("--vary", "T=-1,1");
  expect((await sweep()).solved).toEqual([]);
  expect(readResults(out)).toMatchObject([{ status: "failed" }, { y0: "2.000458380728147", status: "ok" }]);

  const files = readdirSync(join(out, "cases")).map((name) => join(out, "cases", name));
  const failed = files.find((path) => readFileSync(path, "utf8").includes('"failure"')) as string;
  writeFileSync(failed, '{ "set": [');
  expect(await sweep()).toMatchObject({ solved: ["T = -1"], stderr: expect.stringContaining("is damaged") });

  writeFileSync(join(out, "sweep.json"), '{"kind":"bsdec-sweep","format":3}');
  expect(await sweep()).toMatchObject({ code: 2, stderr: expect.stringContaining("sweep format 3") });
});

test.each([
  [["--vary", "lambda=1,2"], 2, "lambda"],
  [["--vary", "T=1", "--out", "."], 2, "results.csv would be overwritten"],
  [["--vary", "T=1", "--out", "p.bsde"], 2, "cannot write p.bsde"],
  [["--vary", "T=1", "--tasks", "2"], 2, "--tasks needs --slurm"],
  [["--vary", "T=1", "--slurm", "--sbatch=--array=1-9%2"], 2, "--throttle N"],
])("%j is refused before any work", async (args, code, message) => {
  const cwd = scratch({ "p.bsde": SOURCE, "results.csv": "mine" });
  expect(await sweeper(cwd)(...args)).toMatchObject({ code, stderr: expect.stringContaining(message) });
  expect(readdirSync(cwd).sort()).toEqual(["p.bsde", "results.csv"]);
});
