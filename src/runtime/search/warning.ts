import { formatNumber } from "../../compiler/numbers.ts";
import { type Equation, statedTime } from "../../compiler/problem.ts";

export interface Warning {
  readonly code: string;
  /** The cause, then a remedy. */
  readonly message: string;
}

/** What a search finds is rough, so three digits are shown. */
export const brief = (value: number): string => formatNumber(value, 3);

/** "t = 0.3337", in the file's own time. */
export const moment = (equation: Equation, t: number): string => `t = ${formatNumber(statedTime(equation, t), 4)}`;

export function firstOfEachCode(warnings: readonly Warning[]): Warning[] {
  return warnings.filter(({ code }, at) => warnings.findIndex((other) => other.code === code) === at);
}

/** The first warning of each code that more than this share of the lists have. */
export function commonWarnings(lists: readonly (readonly Warning[])[], share: number): Warning[] {
  const countOf = (code: string): number => lists.filter((list) => list.some((each) => each.code === code)).length;
  return firstOfEachCode(lists.flat()).filter(({ code }) => countOf(code) > share * lists.length);
}
