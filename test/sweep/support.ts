import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";

export function readResults(folder: string): Record<string, string>[] {
  return parse(readFileSync(join(folder, "results.csv")), { columns: true });
}
