import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { check } from "../../src/compiler/check/check.ts";
import type { Problem } from "../../src/compiler/problem.ts";
import { scaleOf } from "../../src/report/chart/axis.ts";
import { drawChart } from "../../src/report/chart/draw.ts";
import { exactPaths, overRuns } from "../../src/report/figures.ts";
import { renderReport } from "../../src/report/report.ts";
import { axisOf } from "../../src/report/sweep-figures.ts";
import type { Samples } from "../../src/runtime/methods/method.ts";
import type { Result } from "../../src/runtime/solve/result.ts";
import type { Solution } from "../../src/runtime/solve/solve.ts";
import { bsdec, scratch } from "../support/command.ts";

const TITLE = "</script><b>=1+1";
const SOURCE = `title = "${TITLE}"
param a = 1
d = 1
grid { T = 1, N = 2 }
diffusion = a
g = x^2  # <i>
exact = x^2 + a^2 * (T - t)
train { hidden = [2] }
`;
const problem = check(SOURCE).problem as Problem;

const RESULT: Result = {
  ...{ format: 1, version: "1.2.3", title: TITLE, method: "guided", engine: "native", engineDetail: "cc", seed: 7 },
  ...{ y0: 1.00012, error: 0.0004, errorParts: { sampling: 3e-4, timeStep: 6e-5, model: 4e-5 }, spendOn: "sampling" },
  ...{ status: "ok", warnings: [], z0: [0.5], gradient: [0.5], loss: 0.25, iters: 2, paths: 1000, steps: 8 },
  ...{ reference: 1, referenceFrom: "exact", relativeError: 1.2e-4, z0Error: [0.004], gradientError: null },
  seconds: { compile: 0, train: 1, estimate: 1, total: 2 },
};
const HISTORY = [0, 1, 2].map((iter) => ({ iter, y0: [1 + 0.1 ** iter], loss: 0.1 ** iter, seconds: iter }));
const SAMPLES: Samples = {
  times: [0, 0.5, 1],
  x: [[[0], [2], [-3]]],
  y: [[[1], [4], [8]]],
  ends: [{ y: [8], g: [9] }],
};

function render(result: Partial<Result>, rest: Partial<Solution> = {}): Promise<string> {
  const solution = {
    result: { ...RESULT, ...result },
    histories: [HISTORY],
    samples: SAMPLES,
    snapshot: undefined,
    ...rest,
  };
  const set = new Map([["a", "2 / 2"]]);
  return renderReport({ problem, source: SOURCE, path: "/home/me/my p.bsde", set, options: { iters: 2 }, solution });
}

const chartsOf = (page: string): string[] => [...page.matchAll(/download="(.*?)\.svg"/g)].map(([, name]) => name);

test("a report has the answer, its parts, the plots and the way to reproduce it", async () => {
  const page = await render({});
  expect(page).toContain("u(0, x_0) = 1.0001 \\pm 0.0004");
  expect(page).toMatch(/3\.0 × 10<sup>−4.*6\.0 × 10<sup>−5.*4\.0 × 10<sup>−5.*4\.0 × 10<sup>−4/);
  expect(chartsOf(page)).toEqual(["error", "loss", "paths", "terminal"]);
  expect(page.replaceAll("&#39;", "'")).toContain(
    "bsdec solve 'my p.bsde' --set 'a=2 / 2' --method guided --engine native --seed 7 --iters 2",
  );
  expect(page).toContain("bsdec 1.2.3");
  expect(page).not.toMatch(/katex-error|[",(>]NaN|undefined|\/home\/me/);
});

test("text from the file stays text, and the page refers to nothing outside itself", async () => {
  const page = await render({ status: "unreliable", warnings: [{ code: "stalled", message: "<b>no</b>" }] });
  expect(page).toContain("<h1>&lt;/script&gt;&lt;b&gt;=1+1</h1>");
  expect(page).toMatch(/This result is unreliable.*&lt;b&gt;no/);
  expect(page).not.toMatch(/<b>|<\/?script|(?:href="|src="|url\()(?!data:|#)/);
});

test("what a method does not give is left out", async () => {
  const unknown = { reference: null, referenceFrom: null, relativeError: null, error: null, errorParts: null };
  const classic = await render(unknown);
  expect(chartsOf(classic)).toEqual(["y0", "loss", "paths", "terminal"]);
  expect(classic).not.toMatch(/\\pm|Relative error/);
  expect(chartsOf(await render({ iters: 0, loss: null }, { histories: [[]], samples: undefined }))).toEqual([]);
  const zero = await render(
    { reference: 0, relativeError: null },
    { histories: [HISTORY.map((row) => ({ ...row, loss: 0 }))] },
  );
  expect(zero).toContain("Absolute error");
  expect(zero).not.toMatch(/[",(]NaN|Infinity/);
});

test("a band spans the runs, also when one ends early", () => {
  const histories = [HISTORY, HISTORY.slice(0, 2).map((row) => ({ ...row, loss: 3 }))];
  expect(overRuns(histories, ({ loss }) => loss)).toMatchObject([
    { x: 0, y: 2, low: 1, high: 3 },
    { x: 1, y: 1.55, low: 0.1, high: 3 },
    { x: 2, y: 0.1 ** 2 },
  ]);
});

test("the exact solution is taken along the sample paths", () => {
  expect(exactPaths(problem, SAMPLES)?.[0].map(([u]) => u)).toEqual([1, 4.5, 9]);
});

test("axes suit their values", () => {
  const labels = (...ys: number[]): string[] => {
    const layers = [{ kind: "line", color: "red", data: ys.map((y, x) => ({ x, y })) }] as const;
    const svg = drawChart({ name: "c", x: { label: "x" }, y: { label: "y", log: true }, layers });
    const group = /"y-axis tick label"[^>]*>(.*?)<\/g>/.exec(svg)?.[1] ?? "";
    return group
      .split("</text>")
      .slice(0, -1)
      .map((text) => text.replace(/<.*?>/g, ""));
  };
  expect(labels(0.02, 5, 0).sort()).toEqual(["100", "101", "10−1", "10−2"]);
  expect(labels(4.5901, 4.5905)).toEqual(["4.5901", "4.5902", "4.5903", "4.5904", "4.5905"]);
  expect(labels(1e-6, 3e-6)).toContain("1.5×10−6");
  expect(scaleOf(axisOf("d", ["10", "100", "1000"]).axis, [10, 1000]).type).toBe("log");
  expect(scaleOf(axisOf("d", ["1", "50", "100"]).axis, [1, 100]).type).toBe("linear");
});

test("the command writes the report of several runs", async () => {
  const cwd = scratch({ "p.bsde": SOURCE });
  const args = ["p.bsde", "--method", "classic", "--iters", "40", "--runs", "2", "--report", "r.html"];
  expect((await bsdec(args, { cwd })).code).toBe(0);
  const page = readFileSync(join(cwd, "r.html"), "utf8");
  expect(chartsOf(page)).toEqual(["error", "loss", "paths", "terminal"]);
  expect(page.match(/aria-label="area"/g)).toHaveLength(2);
  expect(page).toContain("<h2>Runs</h2>");
});
