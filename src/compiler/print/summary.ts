// The page that `bsdec show` prints.

import { applicability } from "../applicability.ts";
import { describeShape } from "../check/expressions/value.ts";
import { roundTo } from "../numbers.ts";
import { type Equation, METHOD_NAMES, type Step } from "../problem.ts";
import { type Checked, equationOf } from "./equation.ts";
import { toText } from "./formula.ts";

const SCHEMES: Readonly<Record<Step["scheme"], string>> = {
  constant: "exact, since drift and diffusion are constant",
  geometric: "exact, for geometric Brownian motion",
  euler: "Euler-Maruyama",
  custom: "the file's own `step`",
};

const OPERATOR = "drift · ∇u + ½ Tr(diffusion diffusionᵀ Hess u) + f";
const [FORWARD_FORM, BACKWARD_FORM] = [`∂u/∂t = ${OPERATOR}`, `∂u/∂t + ${OPERATOR} = 0`];

function table(rows: readonly (readonly string[])[]): string[] {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column]))
      .join("  ")
      .trimEnd(),
  );
}

function section(title: string, lines: readonly string[]): string[] {
  return lines.length > 0 ? ["", title, ...lines.map((line) => `  ${line}`)] : [];
}

function shapes({ d, m, symbols, diffusion }: Equation, z: string): string[] {
  const kinds = {
    scalar: "a scalar, times the identity",
    diagonal: `a diagonal of ${d}`,
    matrix: `a ${d}×${m} matrix`,
  };
  return table([
    ["x, drift", describeShape([d])],
    ["diffusion", kinds[diffusion.kind]],
    ["dW", describeShape([m])],
    ["u, f, g", describeShape(symbols.y.shape)],
    ["z", `${describeShape(symbols.z.shape)}, with ${z}`],
  ]);
}

function steps({ times, step, stationary, controls }: Equation): string[] {
  const scheme = ["scheme", SCHEMES[step.scheme] + (controls ? ", with the controls held over each step" : "")];
  if (stationary) return table([scheme]);
  const lengths = times.slice(1).map((time, n) => roundTo(time - times[n], 4));
  const [least, most] = [lengths.reduce((a, b) => Math.min(a, b)), lengths.reduce((a, b) => Math.max(a, b))];
  const size = least === most ? `${least}` : `${least} to ${most}`;
  return table([["grid", `${lengths.length} step${lengths.length > 1 ? "s" : ""} of ${size}`], scheme]);
}

export function printSummary(checked: Checked): string {
  const { title, equation } = checked.problem;
  const { pde, terminal, conditions, derived, definitions, constants, z } = equationOf(checked);
  const methods = applicability(equation);
  const lines = [
    title,
    ...section(
      equation.k > 1 ? `Equation, for each of the ${equation.k} components of u` : "Equation",
      [pde, ...(terminal ? [terminal] : []), ...conditions].map(toText),
    ),
    ...section("where", definitions.map(toText)),
    ...section(
      `Derived, for ${equation.stationary ? `${OPERATOR} = 0` : equation.initialValue ? FORWARD_FORM : BACKWARD_FORM}`,
      derived.map(toText),
    ),
    ...section("Constants", constants.map(toText)),
    ...section("Shapes", shapes(equation, toText(z))),
    ...section("Time steps", steps(equation)),
    ...section(
      "Methods",
      table(METHOD_NAMES.map((name) => [name, methods[name].applies ? "yes" : "no", methods[name].reason])),
    ),
  ];
  return `${lines.join("\n")}\n`;
}
