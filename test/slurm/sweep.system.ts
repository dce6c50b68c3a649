// Runs sweeps through a real Slurm cluster.
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { bsdec, ROOT, scratch } from "../support/command.ts";
import { readResults } from "../sweep/support.ts";
import { type Cluster, startCluster } from "./cluster.ts";

/** By quadrature of the Cole-Hopf formula, for λ = 1, 2 and 10. */
const HJB = [4.590162, 4.579962, 4.492929];

let cluster: Cluster;
beforeAll(async () => {
  cluster = await startCluster();
});
afterAll(() => cluster?.stop());

test("the cluster listens on loopback only", () => {
  expect(cluster.addresses()).toEqual(["127.0.0.1", "127.0.0.1"]);
});

test("the HJB sweep gives the same values through Slurm as locally, and they are right", async () => {
  const cwd = scratch();
  const sweep = ["sweep", join(ROOT, "examples", "hjb.bsde"), "--vary", "lambda=1,2,10"];
  const onCluster = () =>
    bsdec([...sweep, "--out", "cluster", "--slurm", "--sbatch=--hold"], { cwd, env: cluster.env });

  const job = /submitted job (\d+)/.exec((await onCluster()).stderr)?.[1] ?? "none";
  expect((await onCluster()).stderr).toContain(`job ${job} is still in the queue`);
  expect(cluster.call("squeue", "--noheader", "--array", "--format=%F").trim().split("\n")).toEqual([job, job, job]);
  cluster.call("scontrol", "release", job);
  await cluster.drain();
  expect((await onCluster()).code).toBe(0);
  expect(cluster.call("squeue", "--noheader")).toBe("");

  expect((await bsdec([...sweep, "--out", "local"], { cwd })).code).toBe(0);
  const [remote, local] = ["cluster", "local"].map((name) =>
    readResults(join(cwd, name)).map(({ lambda, y0, error, status }) => ({ lambda, y0, error, status })),
  );
  console.table(remote.map((row, i) => ({ ...row, "local y0": local[i].y0, true: HJB[i] })));
  expect(remote).toEqual(local);
  for (const [i, truth] of HJB.entries()) {
    expect(remote[i].status).toBe("ok");
    expect(Math.abs(Number(remote[i].y0) - truth)).toBeLessThanOrEqual(Number(remote[i].error));
  }
});

test.each([
  ['out 50%j "`touch ran`"', "task-1.log"],
  ["back\\slash", "tasks.log"],
])("awkward names such as %s reach the tasks as text, and a lost task is submitted again", async (out, log) => {
  const file = "it's $(touch ran) λ.bsde";
  const source = "param a = 1\nd = 1\ngrid { T = 1, N = 2 }\ndiffusion = 1\ng = a + x\n";
  const cwd = scratch({ [file]: source });
  const sweep = ["sweep", file, "--vary", "a=1,2*(1 + 1),3", "--method", "montecarlo", "--out", out, "--slurm"];
  const run = (...more: string[]) => bsdec([...sweep, "--tasks", "2", ...more], { cwd, env: cluster.env });

  const [, job, folder] = /submitted job (\d+).* are in (.*)/.exec((await run("--sbatch=--hold")).stderr) ?? [];
  writeFileSync(join(cwd, file), "half edited");
  cluster.call("scancel", `${job}_2`);
  cluster.call("scontrol", "release", `${job}_1`);
  await cluster.drain();
  expect(readFileSync(join(folder, log), "utf8")).toContain("[2/2] a = 3");

  writeFileSync(join(cwd, file), source);
  expect((await run()).stderr).toContain("for 1 of 3 cases");
  await cluster.drain();
  expect((await run()).code).toBe(0);
  expect(readResults(join(cwd, out)).map(({ y0 }) => Math.round(Number(y0)))).toEqual([1, 4, 3]);
  expect([cwd, folder].some((place) => existsSync(join(place, "ran")))).toBe(false);
});
