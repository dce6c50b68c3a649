// results.csv: a row for each case of the grid, solved or not.

import { componentsOf, type Value } from "../../runtime/solve/result.ts";
import { type Field, toCsv } from "../csv.ts";
import { numberOf } from "./grid.ts";
import { type Case, componentCount, type Sweep, statusOf } from "./sweep.ts";

export function resultsCsv({ variations }: Sweep, cases: readonly Case[]): string {
  const k = componentCount(cases);
  const spread = (name: string): string[] => Array.from({ length: k }, (_, i) => (k > 1 ? `${name}_${i + 1}` : name));
  const fields = (value: Value | null | undefined): Field[] =>
    Array.from({ length: k }, (_, i) => componentsOf(value ?? [])[i]);
  const isChecked = cases.some(({ outcome }) => outcome?.result?.check);
  const own = [
    ...["y0", "error", "sd", "reference"].flatMap(spread),
    ...["relative_error", "status", "loss", "method", "engine", "seed", "runs", "iters", "seconds", "title", "message"],
    ...(isChecked ? ["check_y0", "check_error"].flatMap(spread) : []),
  ];
  const names = variations.map(({ name }) => (own.includes(name) ? `param_${name}` : name));
  const rows = cases.map((each): Field[] => {
    const { result, failure } = each.outcome ?? {};
    return [
      ...each.values.map((value) => numberOf(value) ?? value),
      ...[result?.y0, result?.error, result?.sd, result?.reference].flatMap(fields),
      result?.relativeError,
      statusOf(each),
      result?.loss,
      result?.method,
      result?.engine,
      result?.seed,
      result && (result.runs?.length ?? 1),
      result?.iters,
      result && Number(result.seconds.total.toFixed(3)),
      result?.title,
      failure?.message ?? result?.warnings.map(({ message }) => message).join(" "),
      ...(isChecked ? [result?.check?.y0, result?.check?.error].flatMap(fields) : []),
    ];
  });
  return toCsv([[...names, ...own], ...rows]);
}
