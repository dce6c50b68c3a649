// The errors for second-order terms that no diffusion has.
import * as B from "../../graph/build.ts";
import type { Node } from "../../graph/node.ts";
import { formatNumber } from "../../numbers.ts";
import { Fault } from "../fault.ts";
import type { GenericPoint } from "./generic.ts";
import type { Places } from "./places.ts";
import { type Motion, valuesAtStart } from "./sign.ts";

/** What the second-order terms are judged in. */
export interface Setting {
  readonly motion: Motion;
  readonly places: Places;
  readonly initialValue: boolean;
  pointAt(seed: number): GenericPoint;
}

export const NOT_SEMIDEFINITE = "the matrix of the second-order coefficients is not positive semidefinite";

export const COVARIANCE_HELP =
  "The mixed derivatives are too strong for the others. Each ∂²u/∂xᵢ∂xⱼ with i ≠ j counts half in entry [i, j] and half in [j, i].";

export function varianceHelp(coordinate: number): string {
  return `The coefficient of \`diff(u, x[${coordinate + 1}], x[${coordinate + 1}])\` has the wrong sign there, against that of \`diff(u, t)\`.`;
}

function illPosed({ places, initialValue }: Setting): Fault {
  const [given, other] = initialValue ? ["initial", "g"] : ["g", "initial"];
  const help = initialValue
    ? "As written it runs back from a value at T, so `g` would fit. From `initial`, it is `diff(u, t) = laplacian(u) + …`."
    : "As written it runs forward from t = 0, so `initial` would fit. With `g`, it is `diff(u, t) + laplacian(u) + … = 0`.";
  const message = `the sign of this term makes the problem ill-posed with \`${given}\`: it needs \`${other}\`, or the other sign`;
  return new Fault("ill-posed", message, { span: places.secondOrder(), help });
}

/** `inside` has the signs of the variances. What happens away from x0 is for the paths to show. */
export function requireWellPosed(inside: Node, setting: Setting): void {
  const values = valuesAtStart(inside, setting.motion);
  const somewhere = (test: (value: number) => boolean): boolean => values.some((each) => each.some(test));
  if (somewhere((value) => value < 0) && !somewhere((value) => value > 0)) throw illPosed(setting);
  const bad = values[0].findIndex((value) => value < 0);
  if (bad < 0) return;
  throw new Fault("not-positive-definite", `${NOT_SEMIDEFINITE}${B.isConstant(inside) ? "" : " at x0"}`, {
    span: setting.places.secondOrder((row, column) => row === bad && column === bad),
    help: varianceHelp(bad),
  });
}

export function indefinite({ places, motion }: Setting, where: string, correlation?: Float64Array): Fault {
  const d = motion.x0.length;
  const at = correlation?.findIndex((entry) => Math.abs(entry) > 1) ?? -1;
  const [i, j] = [Math.floor(at / d), at % d];
  const pair = correlation && at >= 0;
  return new Fault("not-positive-definite", NOT_SEMIDEFINITE + where, {
    span: places.secondOrder((row, column) => (pair ? row === i && column === j : row !== column)),
    help: pair
      ? `It gives x[${i + 1}] and x[${j + 1}] a correlation of ${formatNumber(correlation[at])}. ${COVARIANCE_HELP}`
      : COVARIANCE_HELP,
  });
}
