// Tables whose first row or column could be taken for numbers, and tables of which a half is left out.
import { describe, expect, test } from "vitest";
import { readerOfFiles } from "../../src/compiler/data/reader.ts";
import { readPoints } from "../../src/io/points/read.ts";

/** The rows that `read` gives, with a vector as one row. `⏎` is a line end. */
function read(text: string, heading?: string) {
  const { shape, values, notes } = readerOfFiles(() => text.replaceAll("⏎", "\n"))({ path: "a.csv", heading });
  const width = shape[shape.length - 1];
  const rows = Array.from({ length: values.length / width }, (_, i) => [...values.slice(i * width, (i + 1) * width)]);
  return { rows, notes };
}

const noted = (...parts: string[]) => parts.map((part) => expect.stringContaining(part));
const rowsOf = (text: string) => text.split("⏎").map((row) => row.split(",").map(Number));
const SURFACE = rowsOf("0.28,0.24⏎0.27,0.23");
const SKIPPED = "line 1 is skipped as a header";
const KEPT = "line 1 is read as numbers; if it is a header";

describe("a header of numbers", () => {
  test.each([
    "Tenor,80,90⏎3M,0.28,0.24⏎6M,0.27,0.23",
    "Tenor,80%,90%⏎3M,28%,24%⏎6M,27%,23%",
    "Delta,0.25,0.35⏎ON,0.28,0.24⏎1 week,0.27,0.23",
    "Laufzeit;0,8;0,9⏎3M;0,28;0,24⏎6M;0,27;0,23",
    "Expiry,80,90⏎2025-03-21,0.28,0.24⏎2025-06-20,0.27,0.23",
    "SPX,80,90⏎21/03/2025,0.28,0.24⏎20/06/2025,0.27,0.23",
    "Vol,80,90⏎Mar-25,0.28,0.24⏎Jun-25,0.27,0.23",
    "2025-01-02,80,90⏎3M,0.28,0.24⏎6M,0.27,0.23",
    "Tenor,Date,80,90⏎3M,2025-03-21,0.28,0.24⏎6M,2025-06-20,0.27,0.23",
    "Ticker,2024,2025⏎AAA,0.28,0.24⏎BBB,0.27,0.23",
    "Firm,0,1⏎AAA,0.28,0.24⏎BBB,0.27,0.23",
    "0,1⏎0.28,0.24⏎0.27,0.23",
  ])("%s is skipped, with a note", (text) => {
    expect(read(text)).toEqual({ rows: SURFACE, notes: noted(SKIPPED) });
  });

  test.each([
    "T\\K,80,90⏎3M,0.28,0.24⏎6M,0.27,0.23",
    "Tenor / Strike,80,90⏎near,0.28,0.24⏎far,0.27,0.23",
    ",Strike,Strike⏎T\\K,80,90⏎3M,0.28,0.24⏎6M,0.27,0.23",
    ",vol,vol⏎strike,80,90⏎tenor,,⏎3M,0.28,0.24⏎6M,0.27,0.23",
    ",mean,mean⏎,vol,vol⏎k,80,90⏎expires,,⏎0.25,0.28,0.24⏎0.5,0.27,0.23",
    ",vol,vol⏎tenor,3M,6M⏎strike,,⏎80,0.28,0.24⏎90,0.27,0.23",
    "strike  80  90⏎tenor⏎3M  0.28  0.24⏎6M  0.27  0.23",
    '"80" "90"⏎"3M" 0.28 0.24⏎"6M" 0.27 0.23',
  ])("%s is skipped, and leaves no doubt", (text) => {
    expect(read(text)).toEqual({ rows: SURFACE, notes: [] });
  });

  test.each(["Ticker,0⏎AAA,0.2⏎BBB,0.3", "asset,0⏎AAA,0.2⏎BBB,0.3", "Date,0⏎2025-01-02,0.2⏎2025-01-03,0.3"])(
    "the Series %s has two entries",
    (text) => expect(read(text)).toEqual({ rows: [[0.2, 0.3]], notes: noted(SKIPPED) }),
  );

  test("pandas' default names above a correlation matrix are no row of it", () => {
    const matrix = "1.0,0.5,0.2⏎0.5,1.0,0.3⏎0.2,0.3,1.0";
    expect(read(`0,1,2⏎${matrix}`)).toEqual({ rows: rowsOf(matrix), notes: noted(SKIPPED) });
  });

  test("a column of a pivot table is found by its heading", () => {
    expect(read(",vol,vol⏎strike,80,90⏎tenor,,⏎3M,0.28,0.24⏎6M,0.27,0.23", "90").rows).toEqual([[0.24, 0.23]]);
  });

  test("one label that is no tenor does not hide it", () => {
    const { rows, notes } = read("Tenor,80,90⏎3M,0.28,0.24⏎6M,0.27,0.23⏎Long,0.2,0.1");
    expect([rows, notes]).toEqual([[...SURFACE, [0.2, 0.1]], noted(SKIPPED)]);
  });

  test("a title with as many words as there are columns does not hide it", () => {
    expect(read("Implied volatility surface⏎Tenor 80 90⏎3M 0.28 0.24⏎6M 0.27 0.23").rows).toEqual(SURFACE);
  });

  test("a first record that lacks a number is not a short header", () => {
    expect(() => read("A,1⏎B,2.5,3⏎C,4,5")).toThrow("line 2 has 3 cells");
  });

  test("a record with no numbers is not the name of an index", () => {
    expect(() => read("A,1,2⏎B,,⏎C,3,4")).toThrow("line 2");
    expect(() => read(",vol⏎AAA,0.2⏎BBB,⏎CCC,0.3")).toThrow("line 3");
    expect(() => read("name,2024⏎A,⏎B,2", "2024")).toThrow("line 2");
  });
});

describe("a first row of data", () => {
  test.each([
    ["AAA,100,0.2⏎BBB,40,0.3", "100,0.2⏎40,0.3"],
    ["3M,0.28,0.24⏎6M,0.27,0.23", "0.28,0.24⏎0.27,0.23"],
    ["Spot,1.1,1.2⏎1M,12,13", "1.1,1.2⏎12,13"],
    ["O/N,0.04,0.05⏎1W,0.041,0.052", "0.04,0.05⏎0.041,0.052"],
    ["EUR/USD,1.1,0.1⏎GBP/USD,1.3,0.12", "1.1,0.1⏎1.3,0.12"],
    ["Strike,100⏎Spot,95⏎Rate,0.05", "100,95,0.05"],
    ["A,0,1⏎B,1,0", "0,1⏎1,0"],
    ["a,b⏎,90,0.2", "90,0.2"],
    ["0,1,2⏎1,0,1⏎2,1,0", "0,1,2⏎1,0,1⏎2,1,0"],
    ["0⏎0.5⏎1", "0,0.5,1"],
    ["Correlation matrix⏎1 0.5 0.2⏎0.5 1 0.3⏎0.2 0.3 1", "1,0.5,0.2⏎0.5,1,0.3⏎0.2,0.3,1"],
  ])("%s is kept", (text, numbers) => {
    expect(read(text)).toEqual({ rows: rowsOf(numbers), notes: [] });
  });

  test.each([
    ["Cash,0⏎AAA,0.2⏎BBB,0.3", "0,0.2,0.3"],
    ["Tenor,1,2⏎Rate,0.02,0.03", "1,2⏎0.02,0.03"],
    ["Base,0.04,0.05⏎1M,0.041,0.052", "0.04,0.05⏎0.041,0.052"],
    ["Vol,80,90⏎Near,0.28,0.24⏎Far,0.27,0.23", "80,90⏎0.28,0.24⏎0.27,0.23"],
    ["0,1,2⏎0.02,0.03,0.04", "0,1,2⏎0.02,0.03,0.04"],
    ["0,1⏎0.5,0.98⏎1.0,0.95", "0,1⏎0.5,0.98⏎1,0.95"],
    ["0⏎0.3⏎0.2", "0,0.3,0.2"],
  ])("%s is kept, with a note", (text, numbers) => {
    expect(read(text)).toEqual({ rows: rowsOf(numbers), notes: noted(KEPT) });
  });

  test("each note's remedy gives the other reading, and no note", () => {
    expect(read(",0⏎AAA,0.2⏎BBB,0.3")).toEqual({ rows: [[0.2, 0.3]], notes: [] });
    expect(read("name,vol⏎Ticker,0⏎AAA,0.2")).toEqual({ rows: [[0, 0.2]], notes: [] });
    expect(read("a,b⏎0,1⏎0.28,0.24⏎0.27,0.23")).toEqual({ rows: [[0, 1], ...SURFACE], notes: [] });
    expect(read('"" spot vol⏎1 0.28 0.24⏎2 0.27 0.23')).toEqual({ rows: SURFACE, notes: [] });
  });
});

test("numbers to the left of tenors are labels if the corner names both axes", () => {
  const rest = "3M,6M⏎80,0.28,0.24⏎90,0.27,0.23";
  expect(read(`K\\T,${rest}`)).toEqual({ rows: SURFACE, notes: noted("is skipped as labels") });
  expect(read(`Strike,${rest}`)).toEqual({
    rows: rowsOf("80,0.28,0.24⏎90,0.27,0.23"),
    notes: noted("empty that cell"),
  });
});

describe("R's row names", () => {
  test.each(['"V1" "V2"⏎"1" 1 0.68⏎"2" 0.68 1', '"V1","V2"⏎"7",1,0.68⏎"3",0.68,1', '"V1";"V2"⏎"a";1;0,68⏎"b";0,68;1'])(
    "%s has two columns",
    (text) => {
      expect(read(text)).toEqual({ rows: rowsOf("1,0.68⏎0.68,1"), notes: [] });
      expect(read(text, "V1")).toEqual({ rows: [[1, 0.68]], notes: [] });
    },
  );

  test("a vector has one", () => {
    for (const heading of [undefined, "x"]) {
      expect(read('"x"⏎"1" 0.2⏎"2" 0.3', heading)).toEqual({ rows: [[0.2, 0.3]], notes: [] });
    }
  });

  test("without quotes they are a guess, which is told", () => {
    expect(read("V1 V2⏎1 0.28 0.24⏎2 0.27 0.23").rows).toEqual(SURFACE);
    const text = "spot vol⏎1 100 0.2⏎2 90 0.3";
    expect(read(text, "vol")).toEqual({ rows: [[0.2, 0.3]], notes: noted("taken as row names") });
    expect(read(text)).toEqual({ rows: rowsOf("1,100,0.2⏎2,90,0.3"), notes: noted("if it holds row names") });
  });

  test.each(['"firm","vol"⏎"A",0,16⏎"B",0,18', "time,vol⏎1,0,16⏎2,0,18", "name,vol⏎A,0.2,0.5⏎B,0.3,0.6"])(
    "%s is still ragged",
    (text) => expect(() => read(text, "vol")).toThrow("line 2 has 3 cells"),
  );

  test("`eval` takes them as labels", () => {
    const file = readPoints('"t" "x1"\n"1" 0 1.5\n"2" 0.5 2\n', { name: "p.txt", d: 1, T: 1 });
    expect(file.points).toEqual([
      { t: 0, x: [1.5] },
      { t: 0.5, x: [2] },
    ]);
    expect([file.others, file.notes]).toEqual([[{ heading: "", cells: ["1", "2"] }], []]);
  });
});

describe("a unit in a heading", () => {
  test.each(["Rate (%)", "Rate [% p.a.]", "Rate (in percent)", "Rate (bps)"])(
    "%s scales nothing, and says so",
    (title) => {
      const text = `Time,${title}⏎0.25,4.3`;
      expect(read(text, "rate")).toEqual({ rows: [[4.3]], notes: noted("4.3 is read as it stands") });
      expect(read(text).notes).toEqual(noted("4.3 is read as it stands"));
      expect(read(text, title.toLowerCase())).toEqual({ rows: [[4.3]], notes: [] });
      expect(read(text, "time").notes).toEqual([]);
    },
  );

  test("nothing is lost if each number has its own %", () => {
    expect(read("Time,Rate (%)⏎0.25,4.3%", "rate")).toEqual({ rows: [[0.043]], notes: [] });
  });

  test("`eval` says so too", () => {
    const { notes } = readPoints("t,x1 (%)\n0,4.3\n", { name: "p.csv", d: 1, T: 1 });
    expect(notes).toEqual(noted("4.3 is read as it stands"));
  });
});

describe("a triangle", () => {
  test.each([
    ["lower", "1⏎0.5,1⏎-0.2,0.3,1"],
    ["lower", "1,,⏎0.5,1,⏎-0.2,0.3,1"],
    ["lower", "1⏎0.5 1⏎-0.2 0.3 1"],
    ["lower", "1,000⏎0,500;1,000⏎-0,200;0,300;1,000"],
    ["lower", ",A,B,C⏎A,100%⏎B,50%,100%⏎C,-20%,30%,100%"],
    ["lower", ",0,1,2⏎0,1.0,,⏎1,0.5,1.0,⏎2,-0.2,0.3,1.0"],
    ["lower", '"V1" "V2" "V3"⏎"1" 1 NA NA⏎"2" 0.5 1 NA⏎"3" -0.2 0.3 1'],
    ["lower", ",,,⏎,1,,⏎,0.5,1,⏎,-0.2,0.3,1"],
    ["upper", "1,0.5,-0.2⏎,1,0.3⏎,,1"],
    ["upper", "1 0.5 -0.2⏎  1 0.3⏎    1"],
    ["upper", "Name,A,B,C⏎A,1,0.5,-0.2⏎B,-,1,0.3⏎C,-,-,1"],
  ])("the %s one %s is mirrored, with a note", (half, text) => {
    expect(read(text)).toEqual({
      rows: rowsOf("1,0.5,-0.2⏎0.5,1,0.3⏎-0.2,0.3,1"),
      notes: noted(`the ${half} triangle`),
    });
  });

  test.each(["1⏎0.6,0.8⏎0.5,0.5,0.7", "0.5⏎0.2,0.3⏎0.1,0.4,0.6"])("%s may be a factor, and is refused", (text) => {
    expect(() => read(text)).toThrow("lines 1 to 3 are a triangle, but not of correlations");
  });

  test("one with zeros in its other half, and a column with decimal commas, are read as they stand", () => {
    expect(read("1,0⏎0.5,1")).toEqual({ rows: rowsOf("1,0⏎0.5,1"), notes: [] });
    expect(read("1⏎-0,1")).toEqual({ rows: [[1, -0.1]], notes: [] });
  });
});
