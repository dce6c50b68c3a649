// `headings` and `labels`: a surface read from its own file, and the copies of it that models and sweeps keep.
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { check } from "../../src/compiler/check/check.ts";
import { readerOfFiles } from "../../src/compiler/data/reader.ts";
import { parseTenor } from "../../src/compiler/data/tenors.ts";
import { decodeData } from "../../src/io/model/data.ts";
import { namesRead } from "../../src/playground/data.ts";
import { bsdec, scratch } from "../support/command.ts";
import { readResults } from "../sweep/support.ts";

const HEAT = "d = 1\ngrid { T = 1, N = 2 }\ndiffusion = 1e-4\n";
const PARTS = `${HEAT}param ts = labels("s.csv")\nparam ks = headings("s.csv")\nparam vols = read("./s.csv")
g = interp(ts, ks, vols, 0.3, x[1])\n`;

function checked(table: string, source = PARTS, set = new Map<string, string>()) {
  const { problem, diagnostics } = check(source, { set, reader: readerOfFiles(() => table.replaceAll("⏎", "\n")) });
  const params = Object.fromEntries([...(problem?.params ?? [])].map(([name, values]) => [name, [...values]]));
  return { problem, params, messages: diagnostics.map(({ message }) => message) };
}

test.each([
  ["1D", 1 / 365],
  ["O/N", 1 / 365],
  ["1W", 7 / 365],
  ["2w", 14 / 365],
  ["3M", 0.25],
  ["18 months", 1.5],
  ["1Y6M", 1.5],
  ["2,5 Yr", 2.5],
  ["10Y", 10],
  ["M", undefined],
  ["3MM", undefined],
  ["5 min", undefined],
])("the tenor %s is %s years", (text, years) => {
  expect(parseTenor(text)).toBe(years);
});

test.each([
  "Tenor,80,90⏎3M,0.28,0.24⏎6M,0.27,0.23",
  "T\\K,8000%,9000%⏎0.25,28%,24%⏎0.5,27%,23%",
  "Vols of May⏎⏎Laufzeit;80,0;90,0⏎0,25;0,28;0,24⏎6M;0,27;0,23",
  "0,80,90⏎0.25,0.28,0.24⏎0.5,0.27,0.23",
  "nan 8e1 9e1⏎0.25 0.28 0.24⏎0.5 0.27 0.23",
  "Years,80Y,90Y⏎0.25,0.28,0.24⏎0.5,0.27,0.23",
  ",Strike,Strike⏎Tenor,80,90⏎3M,0.28,0.24⏎6M,0.27,0.23",
  ",vol,vol⏎strike,80,90⏎tenor,,⏎0.25,0.28,0.24⏎0.5,0.27,0.23",
  ",Tenor,Date,80,90⏎0,3M,2025-03-21,0.28,0.24⏎1,6M,2025-06-20,0.27,0.23",
  '"80" "90"⏎"0.25" 0.28 0.24⏎"0.5" 0.27 0.23',
  "     80   90⏎3M 0.28 0.24⏎6M 0.27 0.23",
])("%s is the surface, with nothing assumed", (table) => {
  const { params, messages } = checked(table);
  expect([params, messages]).toEqual([{ ts: [0.25, 0.5], ks: [80, 90], vols: [0.28, 0.24, 0.27, 0.23] }, []]);
});

test.each([
  ["3M,0.28,0.24⏎6M,0.27,0.23", "s.csv, line 1 is a row of data"],
  ["Tenor,80,ATM⏎3M,0.28,0.24⏎6M,0.27,0.23", 'line 1, column 3: "ATM" is not a number, a percentage or a tenor'],
  ["Expiry,80,90⏎2025-03-21,0.28,0.24⏎2025-06-20,0.27,0.23", 'line 2, column 1: "2025-03-21" is not a number'],
  ["Tenor,80,90⏎1Y,0.28,0.24⏎6M,0.27,0.23", "must increase, but s.csv, line 3, column 1 is 0.5, after 1"],
  ["vol⏎0.2⏎0.3", "has no numbers beside its labels"],
  ["0.25,0.28,0.29⏎0.5,0.27,0.23⏎1,0.2,0.2", "line 1 is skipped as a header; if it is data"],
])("%s is told of: %s", (table, message) => {
  expect(checked(table).messages[0]).toContain(message);
});

test("a name is not enough, and the two words stay free", () => {
  expect(checked("", `${HEAT}g = sum(labels(3))`).messages).toEqual([
    expect.stringContaining("`labels` takes the name"),
  ]);
  const own = `${HEAT}param labels = 2\nlet headings(a) = a * labels\nparam six = headings(3)\ng = six * x[1]`;
  expect(checked("", own)).toMatchObject({ params: { labels: [2], six: [6] }, messages: [] });
});

test("a `--set` makes a file a grid too, which it stays when a derivative replaces that value", () => {
  const source = `${HEAT}param a = 1\nparam vols = read("s.csv")\ng = a * sum(vols) * x[1]`;
  const { problem, params } = checked("K,3M⏎80,0.2⏎90,0.3", source, new Map([["a", 'max(labels("s.csv"))']]));
  expect(params).toEqual({ a: [90], vols: [0.2, 0.3] });
  expect(problem?.origin?.recheck(new Map([["a", "91"]]))).toMatchObject({ d: 1 });
});

test("the playground asks for a file that only `labels` names", () => {
  expect([...namesRead('x0 = labels("data/s.csv")')]).toEqual([["data/s.csv", "s.csv"]]);
});

const surface = (tenor: string) => `Secret,80,90\n3M,1,2\n${tenor},3,4\n`;
const AT_CORNER = `${HEAT}param k = 80\ng = interp(labels("s.csv"), headings("s.csv"), read("s.csv"), 0.5, k) + x[1]\n`;

test("a model keeps all three parts, and a changed label is changed data", async () => {
  const cwd = scratch({ "p.bsde": AT_CORNER, "s.csv": surface("6M") });
  const flags = ["--engine", "wasm", "--threads", "1"];
  expect((await bsdec(["p.bsde", "--method", "classic", "--iters", "2", "--save", "m", ...flags], { cwd })).code).toBe(
    0,
  );
  expect(readFileSync(join(cwd, "m"), "latin1")).not.toContain("Secret");
  expect((await bsdec(["p.bsde", "--resume", "m", "--iters", "3", ...flags], { cwd })).code).toBe(0);
  writeFileSync(join(cwd, "s.csv"), surface("9M"));
  expect((await bsdec(["p.bsde", "--resume", "m"], { cwd })).stderr).toContain("s.csv no longer gives the data");
  rmSync(join(cwd, "s.csv"));
  expect((await bsdec(["--resume", "m", "--iters", "3", ...flags], { cwd })).code).toBe(0);
});

test("a sweep keeps them too, and solves again when only a label changes", async () => {
  const cwd = scratch({ "p.bsde": AT_CORNER, "s.csv": surface("6M") });
  const flags = ["--vary", 'k=80,max(headings("s.csv"))', "--method", "montecarlo", "--engine", "wasm", "--out", "out"];
  const answers = async () => {
    await bsdec(["sweep", "p.bsde", ...flags, "--tol", "1e-2", "--threads", "1"], { cwd });
    return readResults(join(cwd, "out")).map((row) => Math.round(Number(row.y0)));
  };
  expect(await answers()).toEqual([3, 4]);
  const folder = join(cwd, "out/data");
  const copies = readdirSync(folder).flatMap((name) => decodeData(readFileSync(join(folder, name), "utf8")));
  expect(copies.map(({ part }) => part).sort()).toEqual(["headings", "labels", "numbers"]);
  writeFileSync(join(cwd, "s.csv"), surface("9M"));
  expect(await answers()).toEqual([2, 3]);
});

test("the example has its reference", async () => {
  const { stdout } = await bsdec(["examples/surface/surface.bsde", "--method", "fd", "--tol", "1e-4", "--json"]);
  expect(JSON.parse(stdout).y0).toBeCloseTo(10.07501, 3);
});
