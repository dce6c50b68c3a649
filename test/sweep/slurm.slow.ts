// `--slurm` against stand-ins for sbatch and squeue, which keep a file for each cluster's queue.

import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { expect, test, vi } from "vitest";
import { checkSbatchOptions, requestedClusters } from "../../src/io/sweep/slurm.ts";
import { bsdec, scratch, startBsdec } from "../support/command.ts";
import { HAS_COMPILER } from "../support/compiler.ts";
import { readResults } from "./support.ts";

const SOURCE = "d = 1\nx0 = 1\ngrid { T = 1, N = 2 }\ndiffusion = 1\ng = x^2\n";
const QUICK = ["--method", "montecarlo", "--tol", "0.05"];

const PRELUDE = `#!/bin/sh
cluster=$SLURM_CLUSTERS
for word; do case $word in --clusters=*) cluster=\${word##*[=,]};; esac; done`;
const CLIENTS = {
  sbatch: `${PRELUDE}
[ -z "$REFUSAL" ] || { echo "sbatch: error: Batch job submission failed: $REFUSAL" >&2; exit 1; }
echo "$*" >> "$MOCK/submitted"; echo 42 >> "$MOCK/queue-$cluster"; echo "42\${cluster:+;$cluster}"`,
  squeue: `${PRELUDE}
[ -z "$cluster" ] || echo "CLUSTER: $cluster"
cat "$MOCK/queue-$cluster"`,
};

function site(source = SOURCE, grid = ["--vary", "T=1,2", ...QUICK]) {
  const cwd = scratch({ "p.bsde": source, "queue-": "", "queue-hpc2": "", submitted: "" });
  for (const [name, script] of Object.entries(CLIENTS)) writeFileSync(join(cwd, name), script, { mode: 0o755 });
  const args = ["sweep", "p.bsde", "--out", "out", ...grid];
  const mocked = { PATH: `${cwd}${delimiter}${process.env.PATH}`, MOCK: cwd };
  return {
    cwd,
    args,
    gather: (more: string[] = [], env = {}) =>
      bsdec([...args, "--slurm", ...more], { cwd, env: { ...mocked, ...env } }),
    submitted: () => readFileSync(join(cwd, "submitted"), "utf8").split("\n").slice(0, -1),
    drain: (cluster = "") => writeFileSync(join(cwd, `queue-${cluster}`), ""),
  };
}

const folderIn = (stderr: string) => /logs are in (\/.*)/.exec(stderr)?.[1] as string;

test("it submits once, and never when it cannot see the queue", async () => {
  const { cwd, gather, submitted, drain } = site();
  rmSync(join(cwd, "queue-"));
  expect(await gather()).toMatchObject({ code: 2, stderr: expect.stringContaining("squeue failed") });
  drain();
  const { stderr } = await gather(["--throttle", "1"]);
  expect(stderr).toContain("submitted job 42 for 2 of 2 cases;");
  expect(statSync(folderIn(stderr)).mode).toBe(statSync(join(cwd, "out")).mode);
  const again = await gather([], { SLURM_CLUSTERS: "hpc2" });
  expect(again).toMatchObject({ code: 0, stderr: expect.stringContaining("job 42 is still in the queue") });
  expect(submitted()).toEqual([expect.stringMatching(/ --array=1-2%1 job.sh$/)]);
});

test("it asks the queue of the cluster that took the job", async () => {
  const { cwd, gather, submitted, drain } = site();
  const elsewhere = ["--sbatch=--clusters=hpc1,hpc2"];
  expect((await gather(elsewhere)).stderr).toContain("to cluster hpc2");
  expect((await gather()).stderr).toContain("job 42 is still in the queue");
  // Without the record, as in a folder of 0.1.0, the options tell.
  rmSync(join(cwd, "out", "slurm", "cluster"));
  expect((await gather(elsewhere)).stderr).toContain("job 42 is still in the queue");
  drain("hpc2");
  await gather(elsewhere);
  expect(submitted()).toHaveLength(2);
});

test("sbatch's options are known in each of their spellings", () => {
  for (const options of [["-Mb"], ["-M", "b"], ["--cluster", "b"], ["--clusters=a", "--mem=1G", "--clusters=b"]]) {
    expect(requestedClusters([...options, "--cluster-constraint=c"])).toBe("b");
  }
  for (const options of [["-a1-3"], ["-a", "1"], ["--array", "1"], ["--arr=1"]]) {
    expect(() => checkSbatchOptions(options)).toThrow("cannot set --array");
  }
  expect(() => checkSbatchOptions(["-Aphysics", "--account=a", "--comment=--array"])).not.toThrow();
});

test.each([
  ["Invalid job array specification", "--tasks a number below the cluster's MaxArraySize"],
  ["QOSMaxSubmitJobPerUserLimit", "Lower --tasks"],
])("the refusal %s gets its own help", async (REFUSAL, help) => {
  expect(await site().gather([], { REFUSAL })).toMatchObject({ code: 2, stderr: expect.stringContaining(help) });
});

test.runIf(HAS_COMPILER)(
  "a node with no compiler runs what the cache has, and otherwise the gathering run tells of it",
  async () => {
    const { cwd, gather } = site();
    const script = join(folderIn((await gather()).stderr), "job.sh");
    const BSDEC_CACHE = join(cwd, "cache");
    const task = (index: string) =>
      execFileSync("/bin/sh", [script], { env: { PATH: cwd, BSDEC_CACHE, SLURM_ARRAY_TASK_ID: index }, stdio: "pipe" });
    task("1");
    await bsdec(["p.bsde", ...QUICK, "--set", "T=3"], { cwd, env: { BSDEC_CACHE, CC: "", BSDEC_CFLAGS: "" } });
    task("2");
    expect((await gather()).stderr).toMatch(/1 of 2 cases ran on the slower \w+ engine/);
    const rows = readResults(join(cwd, "out"));
    expect(rows.map(({ engine, y0 }) => [engine === "native", Math.round(Number(y0))])).toEqual([
      [false, 2],
      [true, 3],
    ]);
  },
);

test("a case that is killed goes last, fails when it is killed with a task to itself, and can be retried", async () => {
  const source = `param work = 1\n${SOURCE}train { iters = work, hidden = [2] }\n`;
  const { cwd, args, gather, submitted, drain } = site(source, ["--vary", "work=1e7,1", "--method", "classic"]);
  const cases = join(cwd, "out", "cases");
  /** Runs the one task, and signals it when the case that never ends has been started `starts` times. */
  async function killTask(signal: NodeJS.Signals, starts: number): Promise<string> {
    const { child, finished } = startBsdec([...args, "--shard", "1/1", "--threads", "1"], { cwd });
    const marks = () => readdirSync(cases).filter((name) => name.endsWith(".started"));
    const hasStarted = () =>
      marks().some((name) => JSON.parse(readFileSync(join(cases, name), "utf8")).starts === starts);
    await vi.waitFor(() => expect(hasStarted()).toBe(true), { timeout: 100_000 }).finally(() => child.kill(signal));
    drain();
    return (await finished).stderr;
  }

  await gather();
  await killTask("SIGTERM", 1);
  expect(await killTask("SIGKILL", 2)).toContain("[1/2] work = 1:");
  expect((await gather()).stderr).toMatch(/killed while solving work = 10000000,.*\n.*for 1 of 2 cases/);
  await killTask("SIGKILL", 3);
  expect(await gather()).toMatchObject({ code: 3, stderr: expect.stringContaining("error[killed]: work = 10000000") });
  expect(readResults(join(cwd, "out")).map(({ status }) => status === "failed")).toEqual([true, false]);
  expect(submitted()).toHaveLength(2);
  expect((await gather(["--retry"])).stderr).toContain("for 1 of 2 cases");
});
