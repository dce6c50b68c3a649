// Data files as people and programs save them.
import fc from "fast-check";
import { expect, test } from "vitest";
import { TableError } from "../../src/compiler/data/error.ts";
import { readerOfFiles } from "../../src/compiler/data/reader.ts";

function read(content: string | Uint8Array, heading?: string) {
  const { shape, values, notes } = readerOfFiles(() => content)({ path: "a.csv", heading });
  return { shape, values: [...values], notes };
}

const MATRIX = { shape: [3, 2], values: [1, 0.5, -2, 1250.25, 0.03, 4], notes: [] };
const LABELLED = "Name,Spot,Vol\nA,1,0.5\nB é,-2,1250.25\nC,0.03,4\n";

const HEADED = Object.entries({
  labelled: LABELLED,
  "UTF-16": Buffer.from(`\ufeff${LABELLED.replaceAll(",", "\t").replaceAll("\n", "\r\n")}`, "utf16le"),
  "Windows-1252": Buffer.from(LABELLED, "latin1"),
  "semicolons and decimal commas": "sep=;\nName;Spot;Vol\nA, Inc.;1;0,5\nB;−2;1.250,25\nC;3%;4\n",
  "quoted decimal commas": 'Name,Spot,Vol\nA,1,"0,5"\nB,-2,"1250,25"\nC,"0,03",4\n',
  "a title, blank rows and margins": ",Vol,,\n,,,\n,Name,Spot,Vol,\n\n,A,1,0.5,\n,,,,\n,B,-2,1250.25,\n,C,0.03,4,\n",
  "a title with a year": "Market of May 2024\nSpot,Vol\n1,0.5\n-2,1250.25\n0.03,4",
  "dates and names": "Date,Name,Spot,Vol\n2024-01-02,A,1,0.5\n2024-01-03,B,-2,1250.25\n2024-01-04,C,0.03,4\n",
  "remarks on the right": "Spot,Vol,Remark\n1,0.5,as of May 2\n-2,1250.25,\n0.03,4,fine\n",
  "the index of pandas": ",Spot,Vol\n0,1,0.5\n1,-2,1250.25\n2,0.03,4\n",
  "NumPy's header": "# Spot Vol\n1.0e+00 5.0e-01\n# a remark\n-2.0e+00 1.25025e+03\n3.0e-02 4.0e+00\n",
  "aligned, with units in the header": "Spot(EUR)  VOL\n   1       0.5\n  -2   1250.25\n0.03         4\n",
  "two files end to end": "Spot,Vol\n1,0.5\nSpot,Vol\n-2,1250.25\n0.03,4\n",
  "a label over two lines": 'Name,Spot,Vol\n"A\n""a""",1,0.5\nB,-2,1250.25\nC,0.03,4\n',
});

test.each([
  ...HEADED,
  ["bare", "1,0.5\n-2,1250.25\n0.03,4"],
  ["bare, with spaces after the commas", "1, 0.5\n-2, 1250.25\n0.03, 4"],
  ["pandas' numbers for both", ",0,1\n0,1,0.5\n1,-2,1250.25\n2,0.03,4\n"],
  ["a grid with its points", "T\\K,90,110\n1,1,0.5\n2,-2,1250.25\n3,0.03,4\n"],
  ["R's short header", '"a" "b"\n"x" 1 0.5\n"y" -2 1250.25\n"z" 0.03 4\n'],
])("%s is the matrix", (_, content) => {
  expect(read(content)).toEqual(MATRIX);
});

test.each(HEADED)("%s has the column", (_, content) => {
  expect(read(content, "vol")).toEqual({ shape: [3], values: [0.5, 1250.25, 4], notes: [] });
  expect(read(content, "SPOT").values).toEqual([1, -2, 0.03]);
});

test.each([
  ["1\n2.5\n", undefined, [1, 2.5]],
  ["1;2,5", undefined, [1, 2.5]],
  ["Rates of 2024\nrate\n1\n2.5", undefined, [1, 2.5]],
  ["a,b\nx,1\ny,2.5", undefined, [1, 2.5]],
  ["0,05\n1,5\n", undefined, [0.05, 1.5]],
  ["vol\n0,2\n1\n", "vol", [0.2, 1]],
  ["7", undefined, [7]],
  ["k,K\n1,2\n", "K", [2]],
  ["a;b\n1,234;0,5\n", "a", [1.234]],
  ["a,remark\n1,fine\n2\n", "a", [1, 2]],
  ["name,2024\nA,1\nB,2\n", "2024", [1, 2]],
])("%j, %s is a vector", (text, heading, values) => {
  expect(read(text, heading)).toMatchObject({ shape: [values.length], values });
});

test.each([
  ["1,2\n3,4", [1, 2, 3, 4]],
  ["0,0\n0,1", [0, 0, 0, 1]],
  [",7203,AAPL\n7203,1,0.5\nAAPL,0.5,1", [1, 0.5, 0.5, 1]],
  ["A,1,2\nB,3,4", [1, 2, 3, 4]],
])("%j is a square", (text, values) => {
  expect(read(text)).toMatchObject({ shape: [2, 2], values });
});

test.each([
  ["time,rate\nyears,%\n1,2\n3,4", "rate", "line 2 is skipped as a row of units"],
  ["name,spot,vol\n,EUR,%\nA,1,2\nB,3,4", undefined, "line 2 is skipped as a row of units"],
  [",0.5,0.2\n0.5,1,0.3\n0.2,0.3,1", undefined, "line 1 is skipped as a header"],
  ["name,w\nA,1\nB,2\nTotal,3", "w", 'line 4 is labelled "Total"'],
  [",A,B\nB,0.5,1\nA,1,0.5", undefined, "another order"],
  ["a;b\n1.234;2,5\n1;1", undefined, '"1.234" is read as 1234'],
])("%j, %s has a note: %s", (text, heading, note) => {
  expect(read(text, heading).notes).toEqual([expect.stringContaining(note)]);
});

test.each([
  ["", undefined, "a.csv is empty"],
  ["a,b\n", undefined, "has no numbers"],
  ["a,b\n", "a", "nothing below"],
  ["1,2,3\n\n4,5\n", undefined, "line 3 has 2 cells, but line 1 has 3"],
  ["1,2\n3\n", undefined, "line 2 has 1 cell"],
  ["a,b,c\n1,2\n3,4,5\n", undefined, "line 2 has 2 cells"],
  ["a,b,c\n1,2,3\n4,5\n", "a", "line 3 has 2 cells, but line 1 has 3"],
  ["name,vol\nA,0,16\nB,0,18\n", "vol", "line 2 has 3 cells"],
  ["name,vol\nA,0,16\nB,0,18\n", undefined, "line 2 has 3 cells"],
  ["name,vol,remark\nA,0.1,\nB,0,18,\n", "vol", "line 3 has"],
  ["a,b\n1,2 m\n3,4 m\n", undefined, '"2 m" is not a number'],
  ["a,b\n1,2\n3,4,5\n", undefined, "line 3 has 3 cells"],
  ["1,2\n3,x\n", undefined, 'line 2, column 2: "x" is not a number'],
  ["1,2\nx,4\n5,6", undefined, 'line 2, column 1: "x" is not a number'],
  ["NaN,2\n3,4\n", undefined, 'line 1, column 1: "NaN"'],
  ["#N/A\n1\n2", undefined, 'line 1, column 1: "#N/A"'],
  ["name,vol\nA,unknown\nB,0.2", "vol", 'line 2, column vol: "unknown"'],
  ["name,vol\nA,unknown\nB,0.2\nC,0.3", undefined, 'line 2, column vol: "unknown"'],
  ["vol\nabc\n0.2", "vol", 'line 2, column vol: "abc"'],
  ["a,b,c\n1,,3\n4,5,6", "b", "line 2, column b is empty"],
  ["a,b\n1,2\n3,4\nSource: us, in 2024", undefined, "line 4"],
  ["a,b\n1,2", "c", 'no column "c"'],
  ["a,b,a\n1,2,3", "a", "columns 1 and 3 are both"],
  ["0,16\n0,18", undefined, "could be two numbers, or one"],
  ["1.234;2\n1;1", undefined, "could be 1.234 or 1234"],
  ['a,b\n1,2\n"3,4', undefined, "line 3 is never closed"],
  ["1,2\n3,1e99", undefined, "too large"],
  [Buffer.alloc(100), undefined, "not a text file"],
])("%j, %s is refused: %s", (content, heading, message) => {
  expect(() => read(content, heading)).toThrow(message);
});

test("a table beyond the limit is refused before it is all split", () => {
  expect(() => read("1\n".repeat(1_100_001))).toThrow("too large, from line 1100001");
});

test("any matrix survives any separator, mark and decoration", () => {
  const entry = fc.double({ min: -1e30, max: 1e30, noNaN: true });
  const matrix = fc
    .integer({ min: 2, max: 4 })
    .chain((n) => fc.array(fc.array(entry, { minLength: n, maxLength: n }), { minLength: 2, maxLength: 4 }));
  const dialect = fc.constantFrom([",", "."], [";", ","], [";", "."], ["\t", ","], ["|", "."], [" ", "."]);
  const property = fc.property(
    matrix,
    dialect,
    fc.boolean(),
    fc.boolean(),
    (rows, [separator, mark], header, labels) => {
      const cells = rows.map((row, i) => [
        ...(labels ? [`r${i}`] : []),
        ...row.map((value) => value.toExponential(16).replace(".", mark)),
      ]);
      const lines = [...(header ? [cells[0].map((_, j) => `c${j}`)] : []), ...cells];
      const { shape, values } = read(lines.map((line) => line.join(separator)).join("\n"));
      expect([shape, values]).toEqual([[rows.length, rows[0].length], rows.flat().map((value) => value + 0)]);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test("any text is read or refused, never a crash", () => {
  const piece = fc.constantFrom(
    "a",
    "b",
    ",",
    ";",
    "\t",
    " ",
    "\n",
    "\n",
    '"',
    "0",
    "1",
    ".",
    "#",
    "%",
    "a,b\n",
    "1,2\n",
  );
  const settles = (pieces: string[], heading?: string): boolean => {
    try {
      const { values } = read(pieces.join(""), heading);
      return values.length > 0 && values.every(Number.isFinite);
    } catch (error) {
      if (error instanceof TableError) return true;
      throw error;
    }
  };
  fc.assert(fc.property(fc.array(piece, { maxLength: 20, size: "max" }), fc.constantFrom("a", undefined), settles), {
    seed: 1,
    numRuns: 5000,
  });
});
