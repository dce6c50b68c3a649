// Whether the second-order coefficients of a `pde` stay positive semidefinite along the paths.
import { COVARIANCE_HELP, NOT_SEMIDEFINITE, varianceHelp } from "../check/pde/faults.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { isConstant } from "../graph/build.ts";
import { formatNumber } from "../numbers.ts";
import { statedTime } from "../problem.ts";
import { inputsAt } from "./inputs.ts";
import { FormulaProbe } from "./probe.ts";
import type { RuleContext } from "./rule.ts";

const SHOWN_COORDINATES = 4;

/** Where they do not, σ is NaN, so the point to look at is the one from which a path was lost. */
export function notSemidefinite({ derivation, equation, sample: { escape: point } }: RuleContext): Diagnostic[] {
  if (!derivation || !point) return [];
  const { violations, places } = derivation;
  const flags = [violations.variance, violations.covariance];
  if (flags.every(isConstant)) return [];
  const [variance, covariance] = new FormulaProbe(flags).at(inputsAt(equation, point)).map((each) => each.indexOf(1));
  const i = variance >= 0 ? variance : covariance;
  if (i < 0) return [];
  const shown = Array.from(point.x.subarray(0, SHOWN_COORDINATES), (entry) => formatNumber(entry, 3));
  const x = [...shown, ...(equation.d > SHOWN_COORDINATES ? ["…"] : [])].join(", ");
  const where = `t = ${formatNumber(statedTime(equation, point.t))} and x = [${x}]`;
  return [
    {
      code: "not-positive-definite",
      severity: "error",
      message: `${NOT_SEMIDEFINITE} on a path, where ${where}`,
      span: places.secondOrder((row, column) => row === i && (variance >= 0 ? column === i : column < i)),
      help: variance >= 0 ? `${varianceHelp(i)} If it should be 0 there, write \`max(…, 0)\`.` : COVARIANCE_HELP,
    },
  ];
}
