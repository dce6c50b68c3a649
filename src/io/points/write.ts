// The table that `eval` writes: each point, then what the model gives there.
import { roundTo } from "../../compiler/numbers.ts";
import type { Equation } from "../../compiler/problem.ts";
import type { PointValue } from "../../runtime/methods/method.ts";
import { type Field, toCsv } from "../csv.ts";
import { nameOf } from "./columns.ts";
import type { PointsFile } from "./read.ts";

export type Evaluated = PointValue & { readonly gradient?: readonly number[] };

interface Group {
  readonly headings: readonly string[];
  readonly of: (value: Evaluated) => readonly number[] | undefined;
}

function groupsOf({ d, m, k }: Pick<Equation, "d" | "m" | "k">): Group[] {
  const upTo = (length: number): number[] => Array.from({ length }, (_, i) => i + 1);
  const components = k > 1 ? upTo(k).map(String) : [""];
  return [
    { headings: components.map((c) => `u${c}`), of: (value) => value.u },
    { headings: components.map((c) => `u${c}_se`), of: (value) => value.standardError },
    { headings: components.flatMap((c) => upTo(m).map((j) => `z${c && `${c}_`}${j}`)), of: (value) => value.z },
    { headings: components.flatMap((c) => upTo(d).map((i) => `du${c}_dx${i}`)), of: (value) => value.gradient },
    { headings: ["stop"], of: ({ stop }) => (stop === undefined ? undefined : [Number(stop)]) },
  ];
}

/** The digits that float32 holds. A value that is missing or not finite leaves its cell empty. */
function fieldOf(value: number | undefined): Field {
  return value !== undefined && Number.isFinite(value) ? roundTo(value, 8) : undefined;
}

/** The points file's other columns come first, with `_in` after a heading that the table itself uses. */
export function valuesCsv(
  sizes: Pick<Equation, "d" | "m" | "k">,
  { points, others }: PointsFile,
  values: readonly Evaluated[],
): string {
  const groups = groupsOf(sizes).filter((group) => values.some(group.of));
  const own = [
    ...Array.from({ length: sizes.d + 1 }, (_, role) => nameOf(role)),
    ...groups.flatMap(({ headings }) => headings),
    "outside",
  ];
  const taken = new Set(own);
  const carried = others.map(({ heading }) => (taken.has(heading.toLowerCase()) ? `${heading}_in` : heading));
  const rows = points.map(({ t, x }, row) => [
    ...others.map(({ cells }) => cells[row]),
    t,
    ...x,
    ...groups.flatMap(({ headings, of }) => headings.map((_, i) => fieldOf(of(values[row])?.[i]))),
    Number(values[row].outside),
  ]);
  return toCsv([[...carried, ...own], ...rows]);
}
