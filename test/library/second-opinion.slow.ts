// The check of guided by finite differences, from the library to the command, its report and a sweep.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { solve } from "../../src/index.ts";
import { withEngine } from "../../src/io/engines.ts";
import { solveProblem } from "../../src/io/solve.ts";
import * as differences from "../../src/runtime/methods/fd/index.ts";
import type { Outcome } from "../../src/runtime/methods/method.ts";
import type { Result } from "../../src/runtime/solve/result.ts";
import { withSecondOpinion } from "../../src/runtime/solve/second-opinion.ts";
import { verifyOn } from "../../src/runtime/solve/verify.ts";
import { problemOf } from "../reference/fd-support.ts";
import { bsdec, scratch } from "../support/command.ts";
import { readResults } from "../sweep/support.ts";

vi.mock("../../src/runtime/methods/fd/index.ts", { spy: true });
const fd = vi.mocked(differences.solveByDifferences);
afterEach(() => {
  fd.mockReset();
});

/** u(0, x0) = cos(x0) e^(−1/2). */
const SOURCE = "d = 1\nx0 = 1\ngrid { T = 1 }\ndiffusion = 1\ng = cos(x)\n";
const TRUTH = Math.cos(1) * Math.exp(-0.5);
const PROBLEM = problemOf(SOURCE);

const unchecked = async (): Promise<Result> => (await solveProblem(PROBLEM, { check: false, answerOnly: true })).result;
const outcome = (y0: number, error: number, reliable = true): Outcome => ({
  y0: [y0],
  error: [error],
  iters: 0,
  reliable,
  warnings: [],
});

test("a solve gains the answer of fd, and keeps its own", async () => {
  const [checked, plain] = [await solve(SOURCE), await solve(SOURCE, { check: false })];
  expect(checked).toMatchObject({
    y0: plain.y0,
    error: plain.error,
    status: "ok",
    check: { method: "fd", status: "ok", agrees: true },
  });
  expect(Math.abs(Number(checked.check?.y0) - TRUTH)).toBeLessThanOrEqual(Number(checked.check?.error));
  expect(checked.check?.error).toBeLessThan(1e-3);
  expect(plain).not.toHaveProperty("check");
  expect(fd).toHaveBeenCalledTimes(1);
});

test("a wrong answer becomes unreliable", async () => {
  const wrong = { ...(await unchecked()), y0: TRUTH + 0.01, error: 0.005 };
  const checked = await withSecondOpinion(PROBLEM.equation, wrong);
  expect(checked).toMatchObject({ y0: wrong.y0, error: 0.005, status: "unreliable", check: { agrees: false } });
  expect(checked.warnings).toEqual([{ code: "check-disagrees", message: expect.stringContaining("0.3277") }]);
  const near = await withSecondOpinion(PROBLEM.equation, { ...wrong, error: 0.007 });
  expect(near).toMatchObject({ status: "ok", check: { agrees: true } });
});

test.each<[string, () => Promise<Outcome>, number | null]>([
  ["is flagged", async () => outcome(5, 0.1, false), 5],
  ["has an error that is NaN", async () => outcome(5, Number.NaN), 5],
  ["gives NaN", async () => outcome(Number.NaN, 0), null],
  ["throws", () => Promise.reject(new RangeError("a fault")), null],
])("fd counts neither way if it %s", async (_, answer, y0) => {
  fd.mockImplementation(answer);
  expect(await solve(SOURCE)).toMatchObject({
    status: "ok",
    warnings: [],
    check: { y0, status: "unreliable", agrees: null },
  });
});

test("fd gives up at its limit of work", async () => {
  const costly = problemOf(`${SOURCE}jump { rate = 1, size = (1 + t) * sum(normal(3)) }\n`);
  const { check } = await withSecondOpinion(costly.equation, await unchecked());
  expect(check).toEqual({ method: "fd", y0: null, error: null, status: "unreliable", agrees: null });
  await expect(fd.mock.results[0].value).rejects.toThrow("limit of work");
});

test("an abort during the check is not taken for a failure of fd", async () => {
  const controller = new AbortController();
  fd.mockImplementation(async (_equation, _effort, pause) => {
    controller.abort(new Error("stopped"));
    await pause({ phase: "estimate", done: 0, total: 1 });
    return outcome(TRUTH, 1);
  });
  await expect(solve(SOURCE, { signal: controller.signal })).rejects.toThrow("stopped");
});

test("several runs are checked once, by their mean", async () => {
  const { check, runs } = await solve(SOURCE, { runs: 2 });
  expect([check?.agrees, runs?.some((run) => "check" in run), fd.mock.calls.length]).toEqual([true, false, 1]);
});

test("there is none for another method, where fd does not apply, or inside verify", async () => {
  const results = [
    await solve(SOURCE, { method: "montecarlo", tol: 0.01 }),
    await solve("d = 2\ngrid { T = 1 }\ndiffusion = 1\ng = sum(x)", { tol: 0.01, iters: 10 }),
    ...(await verifyOn(withEngine, PROBLEM, { tol: 0.01 })).results,
  ];
  expect(results.filter((result) => "check" in result)).toEqual([]);
});

test("the command prints it, and the report shows it, unless --no-check is given", async () => {
  const cwd = scratch({ "p.bsde": SOURCE });
  const run = async (...flags: string[]): Promise<[string, string]> => {
    const { stdout } = await bsdec(["p.bsde", "--report", "r.html", "--iters", "20", ...flags], { cwd });
    return [stdout, readFileSync(join(cwd, "r.html"), "utf8")];
  };
  const [printed, page] = await run();
  expect(printed).toMatch(/^ {2}check +0\.3277\d* ± \S+ \(fd agrees\)$/m);
  expect(page).toMatch(/The check by finite differences, .*0\.3277.* agrees\./);
  const [plain, plainPage] = await run("--no-check");
  expect(plain).not.toContain("check");
  expect(plainPage).toContain("--no-check");
});

test("a sweep stores it under the name that the case always had, and --no-check apart from that", async () => {
  const cwd = scratch({ "p.bsde": SOURCE });
  const sweep = ["sweep", "p.bsde", "--vary", "x0=1", "--out", "out"];
  await bsdec(sweep, { cwd });
  expect(Number(readResults(join(cwd, "out"))[0].check_y0)).toBeCloseTo(TRUTH, 3);
  // The middle part is the digest of no options.
  expect(readdirSync(join(cwd, "out", "cases"))).toEqual([expect.stringContaining("-44136fa355b3678a-")]);
  await bsdec([...sweep, "--no-check"], { cwd });
  expect(readResults(join(cwd, "out"))[0]).not.toHaveProperty("check_y0");
  expect(readdirSync(join(cwd, "out", "cases"))).toHaveLength(2);
});
