import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import type { Result } from "../../src/runtime/solve/result.ts";
import { bsdec, ROOT, scratch } from "../support/command.ts";
import { FASTEST } from "../support/compiler.ts";
import { SMALL, SMALL_CLASSIC, SMALL_EXACT } from "../support/small.ts";

const CLASSIC = ["-", "--method", "classic"];

async function solved(args: readonly string[]): Promise<Result> {
  const { code, stdout, stderr } = await bsdec([...args, "--json", "--quiet"], { input: SMALL });
  expect([code, stderr]).toEqual([0, ""]);
  return JSON.parse(stdout);
}

test("the default is guided, printed with its error, the parts, Z0, the gradient and the time", async () => {
  const { code, stdout, stderr } = await bsdec(["-", "--tol", "1e-2"], { input: SMALL });
  const [, value, error] = /^u\(0, x0\) = (\S+) ± (\S+)$/m.exec(stdout)?.map(Number) ?? [];
  expect(code).toBe(0);
  expect(Math.abs(value - SMALL_EXACT)).toBeLessThan(1.5 * error);
  expect(error).toBeLessThan(0.02);
  expect(stdout).toMatch(
    /sampling \+ .* time step \+ .* model\n +to narrow it .*\n +exact +1\.2130613, relative error/,
  );
  expect(stdout).toMatch(/Z0 .*\n +∇u\(0, x0\) +\[0\.[56]\d*, 0\.[56]\d*\] ± \d.*method +guided.*time +\d/s);
  // In a pipe, progress is plain lines.
  expect(stderr).toMatch(/^((training|estimating) [ -~]*\n)+$/);
});

test("--json gives one object with the fields of the stored format", async () => {
  const result = await solved(["solve", ...CLASSIC]);
  const stored = JSON.parse(readFileSync(join(ROOT, "test/fixtures/result-1.json"), "utf8"));
  const types = (object: object): object =>
    Object.fromEntries(Object.entries(object).map(([key, value]) => [key, typeof value]));
  expect(types(result)).toMatchObject(types(stored));
  expect(result).toMatchObject({ format: stored.format, method: "classic", engine: FASTEST, seed: 1, iters: 400 });
  expect(result).toMatchObject({ error: null, status: "ok", warnings: [], referenceFrom: "exact" });
  expect(result.y0).toBeCloseTo(SMALL_CLASSIC.y0, 1);
  expect(result.gradient).toEqual([expect.closeTo(SMALL_CLASSIC.slope, 1), expect.closeTo(SMALL_CLASSIC.slope, 1)]);
  expect(result.z0).toEqual([expect.closeTo(0.5 * SMALL_CLASSIC.slope, 1), expect.closeTo(2 * SMALL_CLASSIC.slope, 1)]);
  expect(result.relativeError).toBeCloseTo(Math.abs((result.y0 as number) / SMALL_EXACT - 1), 10);
  const { compile, train, estimate, total } = result.seconds;
  expect(compile + train + estimate).toBeCloseTo(total, 6);
});

test("--set, --iters and --rate reach the method", async () => {
  const base = [...CLASSIC, "--set", "x0=[1, 3]", "--iters", "3e2"];
  const plain = await solved(base);
  const slow = await solved([...base, "--rate", "1e-3"]);
  expect([plain.iters, plain.reference]).toEqual([300, expect.closeTo(2 * SMALL_EXACT, 10)]);
  expect(plain.y0).toBeCloseTo(2 * SMALL_CLASSIC.y0, 1);
  expect(slow.loss).toBeGreaterThan(10 * (plain.loss as number));
});

test("--runs averages the runs of successive seeds, and tabulates their course", async () => {
  const [several, last, text] = await Promise.all([
    solved([...CLASSIC, "--runs", "3", "--seed", "5"]),
    solved([...CLASSIC, "--seed", "7"]),
    bsdec([...CLASSIC, "--runs", "2", "--quiet"], { input: SMALL }),
  ]);
  const values = several.runs?.map(({ y0 }) => y0 as number) ?? [];
  expect(new Set(values).size).toBe(3);
  expect(values[2]).toBe(last.y0);
  expect(several.y0).toBeCloseTo((values[0] + values[1] + values[2]) / 3, 12);
  expect(several.summary?.map(({ iter }) => iter)).toEqual([0, 100, 200, 300, 400]);
  expect(text.stdout).toMatch(/iter +mean Y0 +s\.d\. +rel\. error +s\.d\. +loss +s\.d\. +time\n( +\d+ .*\n){5}/);
});

test("every file may have spaces and other scripts in its path", async () => {
  const cwd = scratch({ "my задача 問題.bsde": SMALL });
  const outputs = ["--history", "a история.csv", "--report", "a 報告.html", "--save", "a μοντέλο"];
  const env = { BSDEC_CACHE: join(cwd, "a кэш") };
  const { code, stdout } = await bsdec(["my задача 問題.bsde", "--method", "classic", "--json", ...outputs], {
    cwd,
    env,
  });
  const { y0, loss, engine } = JSON.parse(stdout);
  expect([code, engine]).toEqual([0, FASTEST]);
  const lines = readFileSync(join(cwd, outputs[1]), "utf8").trimEnd().split("\n");
  expect(lines[0]).toBe(readFileSync(join(ROOT, "test/fixtures/history-1.csv"), "utf8").split("\n")[0]);
  expect(lines.at(-1)?.split(",").slice(0, 3).map(Number)).toEqual([400, y0, loss]);
  expect(readFileSync(join(cwd, outputs[3]), "utf8")).toContain("Discounted sum");
  expect(readFileSync(join(cwd, outputs[5]), "utf8")).toContain("my задача 問題.bsde");
});

test("a problem with an error gets its diagnostic and exit 1", async () => {
  const { code, stdout, stderr } = await bsdec(["-"], { input: SMALL.replace("f = -r", "f = r") });
  expect([code, stdout]).toEqual([1, ""]);
  expect(stderr).toContain("error[exact-residual]");
});

test("--help has examples and every flag, and the manual has every flag too", async () => {
  const [help, version] = await Promise.all([bsdec(["--help"]), bsdec(["--version"])]);
  const manual = readFileSync(join(ROOT, "docs/command.md"), "utf8");
  for (const flag of "iters method engine seed runs tol set batch rate threads json quiet history report save resume".split(
    " ",
  )) {
    expect(help.stdout).toContain(`\n  --${flag} `);
    expect(manual).toContain(`| \`--${flag}`);
  }
  expect(help.stdout).toContain("Examples:");
  expect(version.stdout.trim()).toBe(JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8")).version);
});

test("init writes a clean starter or an example, and never overwrites", async () => {
  const cwd = scratch({ "mine.bsde": "precious" });
  const [starter, example, clash, unknown] = await Promise.all(
    [["new"], ["copy.bsde", "--from", "heston"], ["mine"], ["x", "--from", "../package.json"]].map((args) =>
      bsdec(["init", ...args], { cwd }),
    ),
  );
  expect([starter, example, clash, unknown].map(({ code }) => code)).toEqual([0, 0, 2, 2]);
  expect(JSON.parse((await bsdec(["lint", "new.bsde", "--format", "json"], { cwd })).stdout)).toEqual([]);
  expect(readFileSync(join(cwd, "copy.bsde"))).toEqual(readFileSync(join(ROOT, "examples/heston.bsde")));
  expect(readFileSync(join(cwd, "mine.bsde"), "utf8")).toBe("precious");
  expect(unknown.stderr).toMatch(/allen-cahn, .*barenblatt, /);
});
