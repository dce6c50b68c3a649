// Finds the column of a data file that has a given heading.
import { noteOnUnits, notesOnScale, notesOnTotals, plainHeading, repeats, withoutUnit } from "./cells.ts";
import { shown, TableError } from "./error.ts";
import { namesIndex } from "./header.ts";
import { isComment, isUnitsRow, type Layout, raggedRow, type Sheet } from "./layout.ts";
import { isNumber } from "./numbers.ts";
import { findRowNames, noteOnRowNames } from "./row-names.ts";
import { NO_SEPARATOR, type Row, SEPARATORS } from "./rows.ts";

const MOST_LISTED = 12;

/** The columns with that heading: exactly if any is, else in any case, else with a unit after it. */
function columnsNamed({ cells }: Row, heading: string): number[] {
  const wanted = plainHeading(heading);
  const plain = cells.map(plainHeading);
  const tests = [
    (i: number): boolean => cells[i] === heading,
    (i: number): boolean => plain[i] === wanted,
    (i: number): boolean => withoutUnit(plain[i]) === wanted,
  ];
  return tests.map((test) => [...cells.keys()].filter(test)).find((found) => found.length > 0) ?? [];
}

interface Found {
  readonly separator: string;
  readonly header: Row;
}

/** The widest row with that heading, since a title may be the same word. */
function findHeader(sheet: Sheet, heading: string): Found | undefined {
  // Split at spaces, any title that holds the word would pass for a header.
  const separators = [NO_SEPARATOR, ...SEPARATORS].filter((each) => each !== " " || sheet.separator === " ");
  let best: Found | undefined;
  for (const separator of separators) {
    for (const header of sheet.head(separator)) {
      const wider =
        !best || header.cells.length > best.header.cells.length || (best.header.width === 1 && header.width > 1);
      if (wider && columnsNamed(header, heading).length > 0) best = { separator, header };
    }
    if (best && best.header.width > 1) break;
  }
  return best;
}

function noSuchColumn(sheet: Sheet, heading: string): TableError {
  const head = sheet.head(sheet.separator);
  const numbers = head.findIndex(({ cells }) => cells.some(isNumber));
  const above = head.slice(0, numbers < 0 ? undefined : numbers);
  const header = above.reduce<Row | undefined>(
    (best, row) => (row.cells.length >= (best?.cells.length ?? 0) ? row : best),
    undefined,
  );
  const headings = header?.cells.filter((cell) => cell !== "").map(shown) ?? [];
  const listed = [...headings.slice(0, MOST_LISTED), ...(headings.length > MOST_LISTED ? ["…"] : [])].join(", ");
  const help = header
    ? `The headings on line ${header.line} are ${listed}.`
    : "It has no header. Add one, or read it whole.";
  return new TableError("header", `${sheet.name} has no column ${shown(heading)}`, help);
}

interface Under extends Found {
  readonly all: readonly Row[];
  readonly below: readonly Row[];
  readonly notes: string[];
}

/** The rows below a header, which is moved over R's row names if there are any. */
function bodyUnder(sheet: Sheet, found: Found): Under {
  // A lone heading is found with any separator, so only the rows show the one after their names.
  const separators = new Set([found.separator, ...(found.header.width === 1 ? [sheet.separator] : [])]);
  const bodies = [...separators].map((separator): Under => {
    const all = sheet.rows(separator).filter((row) => !isComment(row));
    const next = all.findIndex(({ line }) => line > found.header.line);
    const start = next < 0 ? all.length : next + Number(namesIndex(all, next));
    const below = all.slice(start).filter((row) => !repeats(row, found.header));
    const names = findRowNames(found.header, below, separator);
    const notes = names && !names.certain ? [noteOnRowNames(sheet.name, found.header)] : [];
    return { separator, all, header: names?.header ?? found.header, below, notes };
  });
  return bodies.find(({ header }) => header !== found.header) ?? bodies[0];
}

export function namedColumn(sheet: Sheet, heading: string): Layout {
  const { name } = sheet;
  const found = plainHeading(heading) === "" ? undefined : findHeader(sheet, heading);
  if (!found) throw noSuchColumn(sheet, heading);
  const { separator, all, header, below, notes } = bodyUnder(sheet, found);
  const [column, twin] = columnsNamed(header, heading);
  const here = `${name}, line ${header.line}`;
  if (twin !== undefined) {
    const message = `${here}: columns ${column + 1} and ${twin + 1} are both headed ${shown(heading)}`;
    throw new TableError("header", message, "Rename one of them.");
  }
  const stray = all.find(
    ({ line, cells }) => line < header.line && cells.length === header.cells.length && isNumber(cells[column]),
  );
  if (stray && stray.cells.length > 2) {
    const message = `${name}, line ${stray.line}: a row of numbers stands above the header on line ${header.line}`;
    throw new TableError("header", message, "The heading names a column, and must be in the row above the numbers.");
  }
  const units = below.length > 1 && isUnitsRow(below[0], below[1]);
  const rows = below.slice(units ? 1 : 0);
  if (rows.length === 0)
    throw new TableError("value", `${here}: there is nothing below ${shown(heading)}`, "Add the numbers.");

  // A row may leave out remarks at its end. Any other difference in length may have moved its numbers sideways.
  const numeric = rows.reduce((most, { cells }) => Math.max(most, cells.findLastIndex(isNumber) + 1), 0);
  const shortest = Math.min(numeric, header.cells.length);
  const shifted = (row: Row): boolean => separator === "," && row.width > Math.max(header.width, rows[0].width);
  const ragged = rows.find((row) => row.width < shortest || row.cells.length > header.cells.length || shifted(row));
  if (ragged) throw raggedRow(name, ragged, header, separator);
  if (units) notes.push(noteOnUnits(name, below[0]));
  notes.push(...notesOnTotals(name, rows));
  // Whoever names the unit has seen it.
  if (plainHeading(header.cells[column]) !== plainHeading(heading)) {
    const remedy = "; scale it in the problem, and name the heading in full";
    notes.push(...notesOnScale(name, header, rows, [column]).map((note) => note + remedy));
  }
  return { separator, header, rows, from: column, to: column + 1, notes };
}
