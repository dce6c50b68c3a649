import { existsSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { readModel, type SavedModel } from "../../src/io/model/file.ts";
import { bsdec, type Finished, scratch, startBsdec } from "../support/command.ts";
import { SMALL } from "../support/small.ts";

const OUTPUT = ["--json", "--quiet"];

/** All but the times and the description of the engine. */
function digitsOf({ stdout }: Finished): object {
  return { ...JSON.parse(stdout), seconds: undefined, engineDetail: undefined };
}

function stateOf({ checkpoint, history }: SavedModel): object {
  return { checkpoint, history: history.map(({ iter, y0, loss }) => [iter, y0, loss]) };
}

/**
 * Sends the signal once the model file holds some training. The process is held still for most of the time, so that
 * a periodic save falls due long before training could end, however fast the machine is.
 */
async function stopped(args: readonly string[], cwd: string, signal: NodeJS.Signals): Promise<Finished> {
  const path = join(cwd, signal);
  const { child, finished } = startBsdec([...args, "--save", path], { cwd });
  const running = (): boolean => child.exitCode === null;
  while (running() && !existsSync(path)) await sleep(2);
  while (running() && readModel(path).checkpoint.iter < 2) {
    await sleep(5);
    child.kill("SIGSTOP");
    await sleep(600);
    child.kill("SIGCONT");
    await sleep(10);
  }
  child.kill(signal);
  return finished;
}

describe.each([
  ["classic", ["--iters", "10000"]],
  ["guided", ["--iters", "1000", "--tol", "1e-2"]],
])("%s", (method, flags) => {
  test("ends with the same digits after SIGINT or SIGKILL and a resume", async () => {
    const cwd = scratch({ "p.bsde": SMALL });
    const args = ["p.bsde", "--method", method, ...flags, "--seed", "9", "--set", "x0=2", "--threads", "1", ...OUTPUT];
    const whole = await bsdec([...args, "--save", "whole"], { cwd });
    const expected = readModel(join(cwd, "whole"));
    for (const signal of ["SIGINT", "SIGKILL"] as const) {
      const { code, stdout, stderr } = await stopped(args, cwd, signal);
      const { iter } = readModel(join(cwd, signal)).checkpoint;
      expect([code, stdout]).toEqual([signal === "SIGINT" ? 130 : null, ""]);
      expect(iter).toBeLessThan(expected.checkpoint.iter);
      if (signal === "SIGINT") expect(stderr).toContain(`iteration ${iter} is saved; go on with: bsdec --resume`);
      // The first repeats the whole command; the second takes everything from the model.
      const again = signal === "SIGINT" ? args : OUTPUT;
      const resumed = await bsdec([...again, "--resume", signal, "--save", signal], { cwd });
      expect(digitsOf(resumed)).toEqual(digitsOf(whole));
      expect(stateOf(readModel(join(cwd, signal)))).toEqual(stateOf(expected));
    }
  });
});

test("each engine goes on from what the other saved", async () => {
  const cwd = scratch({ "p.bsde": SMALL });
  const start = ["p.bsde", "--method", "classic", ...OUTPUT];
  await bsdec([...start, "--iters", "5", "--save", "m"], { cwd });
  await bsdec(["--resume", "m", "--iters", "10", "--engine", "tfjs", "--save", "m"], { cwd });
  expect(readModel(join(cwd, "m")).checkpoint.iter).toBe(10);
  const [mixed, straight] = await Promise.all(
    [["--resume", "m"], []].map((more) => bsdec([...start, ...more, "--iters", "15"], { cwd })),
  );
  expect(JSON.parse(mixed.stdout).y0).toBeCloseTo(JSON.parse(straight.stdout).y0, 4);
});

test("a resume refuses another problem, seed or --set, and accepts new comments", async () => {
  const cwd = scratch({
    "p.bsde": SMALL,
    "other.bsde": SMALL.replace("0.5", "0.6"),
    "noted.bsde": `# A note.\n${SMALL}`,
  });
  await bsdec(["p.bsde", "--method", "classic", "--save", "m"], { cwd });
  const cases = ["other.bsde", "--seed 2", "--set r=1", "--iters 10", "noted.bsde --quiet"];
  const runs = await Promise.all(cases.map((line) => bsdec([...line.split(" "), "--resume", "m"], { cwd })));
  expect(runs.map(({ code, stderr }) => [code, stderr])).toEqual([
    [2, expect.stringContaining("other.bsde is not the problem that m was trained on")],
    [2, expect.stringContaining("trained with seed 1")],
    [2, expect.stringContaining("the file's own r")],
    [2, expect.stringContaining("has done 400 iterations")],
    [0, ""],
  ]);
});
