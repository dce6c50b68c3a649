// The table that `eval` writes: each point, then what the model gives there.

import { roundTo } from "../../compiler/numbers.ts";
import type { Equation } from "../../compiler/problem.ts";
import type { PointValue } from "../../runtime/methods/method.ts";
import { controlHeadings } from "../../runtime/solve/controls.ts";
import { csvCell, type Field, toCsv } from "../csv.ts";
import { nameOf } from "./columns.ts";
import type { PointsFile } from "./read.ts";

export type Evaluated = PointValue & { readonly gradient?: readonly number[] };

/** Headings that the table may use itself, which a control must not take. */
const OWN = /^(outside|stop|u_se|[xz]\d+|du_dx\d+)$/i;

interface Group {
  readonly headings: readonly string[];
  readonly of: (value: Evaluated) => readonly number[] | undefined;
}

type Sizes = Pick<Equation, "d" | "m" | "k"> & Partial<Pick<Equation, "controls">>;

function groupsOf(sizes: Sizes): Group[] {
  const { d, m, k } = sizes;
  const upTo = (length: number): number[] => Array.from({ length }, (_, i) => i + 1);
  const components = k > 1 ? upTo(k).map(String) : [""];
  return [
    { headings: components.map((c) => `u${c}`), of: (value) => value.u },
    { headings: components.map((c) => `u${c}_se`), of: (value) => value.standardError },
    { headings: components.flatMap((c) => upTo(m).map((j) => `z${c && `${c}_`}${j}`)), of: (value) => value.z },
    { headings: components.flatMap((c) => upTo(d).map((i) => `du${c}_dx${i}`)), of: (value) => value.gradient },
    {
      headings: controlHeadings(sizes).map((name) => (OWN.test(name) ? `${name}_control` : name)),
      of: (value) => value.controls,
    },
    { headings: ["stop"], of: ({ stop }) => (stop === undefined ? undefined : [Number(stop)]) },
  ];
}

/** The digits that float32 holds. A value that is missing or not finite leaves its cell empty. */
function fieldOf(value: number | undefined): Field {
  return value !== undefined && Number.isFinite(value) ? roundTo(value, 8) : undefined;
}

/** The points file's other columns come first, with `_in` after a heading that the table itself uses. */
export function valuesCsv(sizes: Sizes, { points, others }: PointsFile, values: readonly Evaluated[]): string {
  const params = Object.keys(points[0]?.params ?? {});
  const groups = groupsOf(sizes).filter((group) => values.some(group.of));
  const own = [
    ...Array.from({ length: sizes.d + 1 }, (_, role) => nameOf(role)),
    ...params,
    ...groups.flatMap(({ headings }) => headings),
    "outside",
  ];
  const taken = new Set(own.map((heading) => heading.toLowerCase()));
  const carried = others.map(({ heading }) => (taken.has(heading.toLowerCase()) ? `${heading}_in` : heading));
  // Numbers need no quoting, and a table may have a million rows.
  const rows = points.map(({ t, x, params: given }, row) => {
    const fields: Field[] = others.map(({ cells }) => csvCell(cells[row]));
    fields.push(t);
    for (const each of x) fields.push(each);
    for (const name of params) fields.push(given?.[name]);
    for (const { headings, of } of groups) {
      const numbers = of(values[row]);
      for (let i = 0; i < headings.length; i++) fields.push(fieldOf(numbers?.[i]));
    }
    fields.push(Number(values[row].outside));
    return fields.join(",");
  });
  return `${toCsv([[...carried, ...own]])}${[...rows, ""].join("\n")}`;
}
