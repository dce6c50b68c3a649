// What the host's searches may say of an equation whose policy is yet to be learnt.
import { type Steered, withControls } from "../../../../compiler/control/steering.ts";
import { dependsOn } from "../../../../compiler/graph/node.ts";
import type { Findings } from "../model/findings.ts";

/** `nominal` is for the controls at their nominal values, so only what no other control could change is kept. */
export function learntFindings(equation: Steered, nominal: Findings): Findings {
  const { controls, f } = withControls(equation) ?? equation;
  const symbols = controls?.variables.map(({ symbol }) => symbol) ?? [];
  // The bounds come from f and g over every x, or over those of one sign for a geometric motion under any controls.
  const none = { low: [Number.NEGATIVE_INFINITY], high: [Number.POSITIVE_INFINITY] };
  const bounds = dependsOn(f, ...symbols) ? { ...none, start: none } : nominal.bounds;
  return { ...nominal, exact: false, byCostate: false, quadratic: 0, bounds };
}
