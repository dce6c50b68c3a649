// Which column of a points file holds t, and which each coordinate.
import { plainHeading, withoutUnit } from "../../compiler/data/cells.ts";
import { UsageError } from "../../runtime/errors.ts";

/** 0 for t, i for coordinate i, −1 for a coordinate numbered 0, and undefined for any other heading. */
export function roleOf(heading: string, d: number): number | undefined {
  const name = withoutUnit(plainHeading(heading));
  if (name === "t" || name === "time") return 0;
  if (name === "x" && d === 1) return 1;
  const match = /^x[\s_.-]?[[({]?(\d{1,9})[\])}]?$/.exec(name);
  return match ? Number(match[1]) || -1 : undefined;
}

export function nameOf(role: number): string {
  return role === 0 ? "t" : `x${role}`;
}

/** Such as "t, x1 … x100". */
export function expectedHeader(d: number): string {
  if (d > 3) return `t, x1 … x${d}`;
  return Array.from({ length: d + 1 }, (_, role) => nameOf(role)).join(", ");
}

/** The position of each param of a region. A heading may differ in case or have a unit, if that leaves no doubt. */
function findParams(headings: readonly string[], params: readonly string[], place: string): number[] {
  const loosely = (name: string): string => withoutUnit(plainHeading(name));
  return params.map((param) => {
    const where = (matches: (heading: string) => boolean): number[] =>
      headings.flatMap((heading, column) => (matches(heading) ? [column] : []));
    const exact = where((heading) => heading === param);
    const isClear = params.every((other) => other === param || loosely(other) !== loosely(param));
    const found = exact.length > 0 || !isClear ? exact : where((heading) => loosely(heading) === loosely(param));
    if (found.length === 1) return found[0];
    const problem =
      found.length === 0
        ? `there is no column for ${param}`
        : `columns ${found[0] + 1} and ${found[1] + 1} both name ${param}`;
    const help = `The model's region ranges over ${params.join(", ")}, so the header needs a column for each.`;
    throw new UsageError("points-header", `${place}: ${problem}`, help);
  });
}

/** The positions of t, x1, …, xd and the params among the headings. That of t is −1 if it is absent and not needed. */
export function findColumns(
  headings: readonly string[],
  d: number,
  params: readonly string[],
  place: string,
  needsTime = true,
): number[] {
  const ofParams = findParams(headings, params, place);
  const refuse = (problem: string): UsageError =>
    new UsageError(
      "points-header",
      `${place}: ${problem}`,
      `The model has d = ${d}, so the header needs ${expectedHeader(d)}, once each and in any order.`,
    );
  const columns = new Array<number>(d + 1).fill(-1);
  for (const [column, heading] of headings.entries()) {
    const role = roleOf(heading, d);
    if (role === undefined || ofParams.includes(column)) continue;
    if (role < 0) throw refuse(`there is a column "${heading}", but coordinates are counted from 1`);
    if (role > d) throw refuse(`there is a column "${heading}", but the model's last coordinate is x${d}`);
    if (columns[role] >= 0) throw refuse(`columns ${columns[role] + 1} and ${column + 1} both name ${nameOf(role)}`);
    columns[role] = column;
  }
  const missing = columns.flatMap((column, role) => (column < 0 && (role > 0 || needsTime) ? [nameOf(role)] : []));
  if (missing.length > 0) {
    const more = missing.length > 4 ? ` or ${missing.length - 4} more` : "";
    throw refuse(`the header has no column for ${missing.slice(0, 4).join(", ")}${more}`);
  }
  return [...columns, ...ofParams];
}
