// Whether `exact` agrees with g at T, and with `reference` at the start.

import { largest } from "../../numerics/vectors.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { formatNumber, roundTo } from "../numbers.ts";
import { horizonOf } from "../problem.ts";
import { justBefore } from "./features/dates.ts";
import { inputsAt } from "./inputs.ts";
import { affordable, FormulaProbe } from "./probe.ts";
import { type RuleContext, spanOf } from "./rule.ts";

const TERMINAL_TOLERANCE = 1e-5;

/** Just before T, as a share of T. Its root is below the tolerance, since a kink in g smooths like √(T − t). */
const APPROACH = 1e-12;

const TERMINAL_WORDS = {
  condition: "g",
  time: "T",
  reversed: "It equals g at t = 0, as for an initial value problem. Write T - t in place of t.",
  rule: "The solution must end at u(T, x) = g(x).",
};

const INITIAL_WORDS = {
  condition: "`initial`",
  time: "t = 0",
  reversed: "It equals `initial` at t = T. With `initial`, t runs forward from it: write t in place of T - t.",
  rule: "The solution must start from u(0, x) = `initial`.",
};

export function exactTerminal(context: RuleContext): Diagnostic[] {
  const { exact, equation, sample, work } = context;
  if (!exact || equation.stationary) return [];
  const horizon = horizonOf(equation);
  const words = equation.initialValue ? INITIAL_WORDS : TERMINAL_WORDS;
  const [closed, terminal] = [
    new FormulaProbe([exact]),
    new FormulaProbe([justBefore(equation, horizon, equation.g), equation.g]),
  ];
  const rows = affordable(sample.ends, 3 * closed.cost + terminal.cost, work).map((end) => {
    const [atEnd, before, atStart] = [horizon, horizon * (1 - APPROACH), 0].map(
      (t) => closed.at(inputsAt(equation, { ...end, t }))[0],
    );
    // With an obstacle or a date at T, a formula may give u on either side of it.
    const [g, bare] = terminal.at(inputsAt(equation, end));
    return { g, bare, atEnd, before, atStart };
  });
  for (let i = 0; i < equation.k; i++) {
    const scale = largest(rows.flatMap(({ g, atStart }) => [g[i], 1e-6 * atStart[i]]).filter(Number.isFinite));
    const near = (a: number, b: number): boolean => Math.abs(a - b) <= TERMINAL_TOLERANCE * scale;
    for (const { g, bare, atEnd, before } of rows) {
      const values = [atEnd[i], before[i]].filter(Number.isFinite);
      if (
        !Number.isFinite(g[i]) ||
        values.length === 0 ||
        values.some((value) => near(value, g[i]) || near(value, bare[i]))
      )
        continue;
      const reversed = rows.every((row) => near(row.atStart[i], row.g[i]));
      const subject = equation.k > 1 ? `component ${i + 1} of \`exact\`` : "`exact`";
      return [
        {
          code: "exact-terminal",
          severity: "error",
          message: `${subject} differs from ${words.condition} at ${words.time}: it is ${formatNumber(values[0])} where ${words.condition} is ${formatNumber(g[i])}`,
          span: spanOf(context, "exact"),
          help: reversed ? words.reversed : words.rule,
        },
      ];
    }
  }
  return [];
}

/** One unit in the last digit that a number was given to, within 1e-6 and 1% of its size. */
function precisionOf(value: number): number {
  const digits = Math.abs(value).toExponential().split("e");
  const unit = 10 ** (Number(digits[1]) - Math.max(digits[0].length - 2, 0));
  return Math.min(Math.max(unit, 1e-6 * Math.abs(value)), 1e-2 * Math.abs(value));
}

export function referenceMismatch(context: RuleContext): Diagnostic[] {
  const { exact, reference, equation, sample } = context;
  // A date at the start makes u(0, x0) something other than the formula's value.
  if (!exact || !reference || equation.dates.some(({ times }) => times[0] === 0)) return [];
  const closed = new FormulaProbe([exact]);
  const [[values], [nearby]] = [sample.start, sample.inside[0] ?? sample.start].map((point) =>
    closed.at(inputsAt(equation, point)),
  );
  const rounding = (i: number): number => 1e-12 * (Math.abs(nearby[i]) || 1);
  const i = reference.findIndex(
    (value, i) => Number.isFinite(values[i]) && Math.abs(value - values[i]) > precisionOf(value) + rounding(i),
  );
  if (i < 0) return [];
  const subject = equation.k > 1 ? `component ${i + 1} of \`reference\`` : "`reference`";
  return [
    {
      code: "reference-mismatch",
      severity: "warning",
      message: `${subject} is ${reference[i]}, but \`exact\` gives ${roundTo(values[i], 9)} at (${equation.initialValue ? "T" : "0"}, x0)`,
      span: spanOf(context, "reference"),
      help: "It may belong to other values of the params, d, T or x0. With `exact` given, it can be removed.",
    },
  ];
}
