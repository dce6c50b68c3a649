import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseNumber } from "../../src/compiler/data/numbers.ts";
import { type PointsOptions, readPoints } from "../../src/io/points/read.ts";
import { valuesCsv } from "../../src/io/points/write.ts";
import { decodeText } from "../../src/io/text.ts";
import { UsageError } from "../../src/runtime/errors.ts";

const read = (text: string, options: Partial<PointsOptions> = {}) =>
  readPoints(text, { name: "p.csv", d: 2, T: 1, ...options });

const POINTS = [
  { t: 0, x: [1.5, -2] },
  { t: 0.25, x: [1250.5, 0.003] },
];

describe("ordinary files give the same points", () => {
  test.each(
    Object.entries({
      plain: "t,x1,x2\n0,1.5,-2\n0.25,1250.5,0.003\n",
      "CRLF and no last newline": "t,x1,x2\r\n0,1.5,-2\r\n0.25,1250.5,0.003",
      "CR alone": "t,x1,x2\r0,1.5,-2\r0.25,1250.5,0.003\r",
      "a byte-order mark": "\ufefft,x1,x2\n0,1.5,-2\n0.25,1250.5,0.003\n",
      "semicolons with decimal commas": "t;x1;x2\n0;1,5;-2\n0,25;1250,5;3,0E-03\n",
      "semicolons with decimal points": "t;x1;x2\n0;1.5;-2\n0.25;1250.5;0.003\n",
      "quoted decimal commas": 't,x1,x2\n0,"1,5",-2\n"0,25","1250,5","0,003"\n',
      tabs: "t\tx1\tx2\n0\t1,5\t-2\n0,25\t1250,5\t0,003\n",
      "aligned with spaces": "   t      x1     x2\n   0     1.5     -2\n0.25  1250.5  0.003\n",
      "NumPy's header": "# t x1 x2\n0.0e+00 1.5e+00 -2.0e+00\n2.5e-01 1.2505e+03 3.0e-03\n",
      "blank rows and columns": "\n,,,,\n,t,x1,x2,\n\n,0,1.5,-2,\n,,,,\n,0.25,1250.5,0.003,\n \n",
      "a title above the header": 'Values of x1 at time t; "May", 2024\nt\n\nt,x1,x2\n0,1.5,-2\n0.25,1250.5,0.003\n',
      "Excel's separator line": "sep=;\nt;x1;x2\n0;1,5;-2\n0,25;1250,5;0,003\n",
      "any case, order and spelling": "X_2 , Time (years), x[1]\n-2, 0, 1.5\n0.003, .25, 1250.5\n",
      "commented-out points": "t x1 x2\n# 0 9 9\n0 1.5 -2\n#TODO more\n0.25 1250.5 0.003\n",
      "full-width digits": "t,x1,x2\n０,１．５,－２\n0.25,1250.5,0.003\n",
      subscripts: "t,x₁,x₂\n0,1.5,-2\n0.25,1250.5,0.003\n",
      "quotes after spaces": '"t", "x1", "x2"\n"0", "1.5", "-2"\n"0.25", "1,250.5", "0.003"\n',
      "spaces after quotes": '"t" ,"x1"\t,"x2" \n"0" ,"1.5" , "-2" \n"0.25" ,"1250.5" ,"0.003" ',
      "thousands, a true minus and percent": "t;x1;x2\n0;+1,5;−2\n0,25;1\u00a0250,5;0,3 %\n",
      "two files end to end": "t,x1,x2\n0,1.5,-2\n# more\n\ufefft,x1,x2\n0.25,1250.5,0.003\n",
    }),
  )("%s", (_, text) => {
    expect(read(text)).toEqual({ points: POINTS, lines: expect.any(Array), others: [], notes: [] });
  });
});

test("a file without a header is read in order, and says so", () => {
  for (const text of ["0,1.5,-2\n0.25,1250.5,0.003", "0;1,5;-2\n0,25;1250,5;0,003", "0 1.5 -2\n0.25 1250.5 0.003"]) {
    expect(read(text)).toMatchObject({ points: POINTS, notes: [expect.stringContaining("has no header")] });
  }
});

test("a label that starts with # hides no point", () => {
  expect(read("id,t,x1,x2\n#1,0,1.5,-2\n#2,0.25,1250.5,0.003\n").points).toEqual(POINTS);
});

test("x alone names the coordinate in one dimension", () => {
  expect(read("x,t\n36.6,0.5", { d: 1 }).points).toEqual([{ t: 0.5, x: [36.6] }]);
});

test("a number that reads two ways is settled by the option or by the rest of the file", () => {
  expect(read("t;x1;x2\n0;1.234;2", { decimal: "point" }).points[0].x).toEqual([1.234, 2]);
  expect(read("t;x1;x2\n0;1.234;2", { decimal: "comma" }).points[0].x).toEqual([1234, 2]);
  expect(read("t,x1,x2\n0,1.234,2")).toMatchObject({ points: [{ x: [1.234, 2] }], notes: [] });
  expect(read("t;x1;x2\n0;1,234;2,5")).toMatchObject({ points: [{ x: [1.234, 2.5] }], notes: [] });
  const grouped = read("t;x1;x2\n0;1.234;2,5");
  expect(grouped.points[0].x).toEqual([1234, 2.5]);
  expect(grouped.notes[0]).toContain('line 2, column x1: "1.234" is read as 1234');
});

test.each([
  ["", "p.csv is empty"],
  ["t,x1,x2\n\n", "a header but no points"],
  ["t;x1;x2\n0;1.234;2", 'line 2, column x1: "1.234" could be 1.234 or 1234'],
  ['t,x1,x2\n0,"1,234",2', '"1,234" could be 1234 or 1.234'],
  ["t;x1;x2\n0,5;1;2\n0.5;1;2", 'line 2, column t: "0,5" has a decimal comma, but "0.5" (p.csv, line 3'],
  ["t,x1,x2\n0,1,5,2", "line 2: 4 values, but the header has 3 columns"],
  ["t,x1,x2,note\n0,1,5,2,\n0,1,2", "line 2: 5 values, but the header has 4 columns"],
  ["t,x1,x2\r\n\r\n0,1", "line 3, column x2 is empty"],
  ["t,x1,x2\n#N/A,1,2", '"#N/A" is not a number'],
  ["t;x1;x2\n#DIV/0!;1;2", '"#DIV/0!" is not a number'],
  ["t,x1,x2\n0,1,2\nTotal,1,2", 'line 3, column t: "Total" is not a number'],
  ["t,x1,x2\n0,01.05.2024,2", '"01.05.2024" is not a number'],
  ["t,x1,x2\n0,0x10,2", '"0x10" is not a number'],
  ["t,x1,x2\n0,1e99,2", "1e99 is too large"],
  ["t,x1,x2\n30,1,2", "30 is outside the model's times, 0 to 1"],
  ["t,x1,x2\n-0.1,1,2", "outside the model's times"],
  ["t,x0,x1\n0,1,2", "coordinates are counted from 1"],
  ["t,x1,x2,x3\n0,1,2,3", "the model's last coordinate is x2"],
  ["t,x1,X1,x2\n0,1,2,3", "columns 2 and 3 both name x1"],
  ["x1,x2\n1,2", "no column for t"],
  ["a,b,c\n0,1,2", "has no header"],
  ["1,2\n3,4", "does not begin with 3 numbers"],
  ["0,1,2\nt,x1,x2\n0,1,2", "line 1: a row of numbers stands above the header"],
  ['t,x1,x2\n0,1,2\n0,"1,2\n', "not valid CSV"],
])("%j is refused: %s", (text, message) => {
  expect(() => read(text)).toThrow(UsageError);
  expect(() => read(text)).toThrow(message);
});

test("every float survives being written with either mark", () => {
  const survives = (value: number): boolean =>
    parseNumber(String(value), "point") === value && parseNumber(String(value).replace(".", ","), "comma") === value;
  fc.assert(fc.property(fc.double({ noNaN: true, noDefaultInfinity: true }), survives), { seed: 1, numRuns: 500 });
});

test("any text is read or refused, never a crash", () => {
  const piece = fc.constantFrom("t", "x1", "x2", ",", ";", "\t", " ", "\n", "\r", '"', "0", "1", ".", "#", "t,x1,x2\n");
  const settles = (pieces: string[]): boolean => {
    try {
      return read(pieces.join("")).points.every(({ t, x }) => [t, ...x].every(Number.isFinite));
    } catch (error) {
      return error instanceof UsageError;
    }
  };
  fc.assert(fc.property(fc.array(piece, { maxLength: 30 }), settles), { seed: 1, numRuns: 300 });
});

test("the table names a system's columns, and carries labels over as text", () => {
  const file = read("id,u1,t,x1,x2\n=1+1,-3,0.5,-1,2\n");
  const value = { u: [1, 2], standardError: [0.1, 0.2], z: [-3, 4], gradient: [5, 6, 7, 8], outside: true };
  expect(valuesCsv({ d: 2, m: 1, k: 2 }, file, [value]).split("\n")).toEqual([
    "id,u1_in,t,x1,x2,u1,u2,u1_se,u2_se,z1_1,z2_1,du1_dx1,du1_dx2,du2_dx1,du2_dx2,outside",
    "'=1+1,-3,0.5,-1,2,1,2,0.1,0.2,-3,4,5,6,7,8,1",
    "",
  ]);
});

test("labels that look like numbers are copied as they stand", () => {
  const labels = ["-007", "-12345678901234567890", "+44", "-1.50", "-1e3", "007"];
  const file = read(`id,t,x1,x2\n${[...labels, "-1+A1"].map((label) => `${label},0,1,2\n`).join("")}`);
  const values = file.points.map(() => ({ z: [0], outside: false }));
  const copied = valuesCsv({ d: 2, m: 1, k: 1 }, file, values).trim().split("\n").slice(1);
  expect(copied.map((row) => row.split(",")[0])).toEqual([...labels, "'-1+A1"]);
});

test.each(["years,EUR,%", "[s],(m/s^2),1/s", "s,,-", "-,-,-"])(
  "the row of units %s is skipped with a note",
  (units) => {
    const { points, notes } = read(`t,x1,x2\n${units}\n0,1.5,-2\n0.25,1250.5,0.003\n`);
    expect([points, notes]).toEqual([POINTS, [expect.stringContaining("line 2 is skipped as a row of units")]]);
  },
);

test.each(["0 s,1 m,2 m", "n/a,n/a,n/a", "s,m,2"])("%s is no row of units", (row) => {
  expect(() => read(`t,x1,x2\n${row}\n0,1,2\n`)).toThrow("line 2, column t");
});

test("a stray byte in UTF-8 is noted with its line", () => {
  const bytes = Buffer.concat([Buffer.from("id,t,x1,x2\nσ,0,1,2\ncaf"), Buffer.of(0xe9), Buffer.from(",0,1,2\n")]);
  expect(read(decodeText(bytes, "p.csv").text).notes).toEqual([expect.stringContaining("line 3 has a byte")]);
});

test("a last row that is labelled as a total is noted", () => {
  expect(read("id,t,x1,x2\na,0,1,2\nTotal,0,1,2\n").notes).toEqual([
    expect.stringContaining('line 3 is labelled "Total"'),
  ]);
});
