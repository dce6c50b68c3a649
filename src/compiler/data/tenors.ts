// Times as the tables of a market write them: tenors such as `3M`, and dates.

/** Each unit as a fraction of a year, by its first letter. Days count as in the convention Actual/365. */
const UNITS: Readonly<Record<string, readonly [number, number]>> = { d: [1, 365], w: [7, 365], m: [1, 12], y: [1, 1] };

const TERM = /(\d{1,5}(?:[.,]\d{1,4})?)[ -]?(d(?:ays?)?|w(?:(?:ee)?ks?)?|m(?:(?:o|th|onth)s?)?|y(?:(?:ea)?rs?)?) ?/gi;
const TENOR = new RegExp(`^(?:${TERM.source}){1,4}$`, "i");

/** In years, or undefined if the text is no tenor. `1Y6M`, `3 months` and `O/N` are tenors. */
export function parseTenor(text: string): number | undefined {
  const plain = text.normalize("NFKC");
  if (/^(?:o\/?n|overnight)$/i.test(plain)) return parseTenor("1D");
  if (!TENOR.test(plain)) return undefined;
  let years = 0;
  for (const [, count, unit] of plain.matchAll(TERM)) {
    const [numerator, denominator] = UNITS[unit[0].toLowerCase()];
    years += (Number(count.replace(",", ".")) * numerator) / denominator;
  }
  return years;
}

export const isTenor = (text: string): boolean => parseTenor(text) !== undefined;

/** The words that label the first row of a curve, above its tenors or its dates. */
export function isShortEnd(text: string): boolean {
  return /^(?:[ots]\/?n|s\/?w|overnight|tom(?:[ -/]?next)?|spot(?:[ -/]?next)?|today|now|cash|current)$/i.test(text);
}

const MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}";
const DATE_FORMS = [
  "\\d{1,4}([-/.])\\d{1,2}\\1\\d{1,4}(?:[ T]\\d.*)?",
  "\\d{4}[-/]\\d\\d|\\d\\d?/\\d{4}",
  `(?:\\d\\d?[-/. ]{0,2})?${MONTH}[-/.' ]{0,2}(?:\\d\\d?,? )?\\d{2,4}`,
  `\\d\\d?[- ]${MONTH}`,
  "\\d{4}[- ]?Q[1-4]|Q[1-4][- ]?\\d{2,4}",
];
const DATE = new RegExp(`^(?:${DATE_FORMS.join("|")})$`, "i");

/** Only its form is known. Which part is the month does not matter, since a date is never turned into a number. */
export const isDate = (text: string): boolean => DATE.test(text);
