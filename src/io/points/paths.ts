// The two tables of `paths`, as numbers. NaN is an empty cell.

import type { Equation } from "../../compiler/problem.ts";
import { type PathRow, PROFILE_COLUMNS, type ProfileRow } from "../../runtime/methods/paths.ts";
import { controlHeadings } from "../../runtime/solve/controls.ts";

export interface Table<Row> {
  readonly headings: readonly string[];
  cellsOf(row: Row): number[];
}

const numbered = (name: string, length: number): string[] => Array.from({ length }, (_, i) => `${name}${i + 1}`);
const perComponent = (name: string, k: number): string[] => (k > 1 ? numbered(name, k) : [name]);

export function pathsTable(equation: Equation): Table<PathRow> {
  const { d, k, m } = equation;
  const zs = perComponent("z", k).flatMap((name) => numbered(k > 1 ? `${name}_` : name, m));
  const own = ["path", "t", ...numbered("x", d), ...perComponent("u", k), ...zs];
  const taken = new Set([...own, "ended"]);
  const controls = controlHeadings(equation).map((name) => (taken.has(name.toLowerCase()) ? `${name}_control` : name));
  const [noZ, noControls] = [zs, controls].map((headings) => headings.map(() => Number.NaN));
  return {
    headings: [...own, ...controls, "ended"],
    cellsOf: (row) => [row.path, row.t].concat(row.x, row.u, row.z ?? noZ, row.controls ?? noControls, +row.ended),
  };
}

export function profileTable({ k }: Equation): Table<ProfileRow> {
  return {
    headings: ["t", ...PROFILE_COLUMNS.flatMap((name) => perComponent(k > 1 ? `${name}_` : name, k))],
    cellsOf: (row) => [row.t, ...PROFILE_COLUMNS.flatMap((name) => row[name])],
  };
}
