// Checks on data that came from a file.
import type { Json } from "../../runtime/methods/method.ts";

/** The message completes "cannot read FILE: …". */
export class Malformed extends Error {}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}

/** Refuses numbers such as 1e999, and nesting deep enough to exhaust the stack. */
export function parseJson(text: string | undefined, what: string): Json {
  try {
    return JSON.parse(text ?? "", (_key, value: unknown): unknown => {
      if (typeof value === "number" && !Number.isFinite(value)) throw new RangeError();
      return value;
    });
  } catch {
    throw new Malformed(`its ${what} is damaged`);
  }
}
