// The errors for X and g, which are the same whichever method trains.
import type { Equation } from "../../compiler/problem.ts";
import { DivergenceError } from "../errors.ts";

/** `steered` says that a network chooses where the paths go. */
export function inTerminal(iter: number, steered = false): DivergenceError {
  const ofNetwork = " If g is sound, the network has steered the paths too far: give --tol, or a smaller --rate.";
  const help = `Check g for a log, root or division outside its domain, or a value beyond 1e38.${steered ? ofNetwork : ""}`;
  return new DivergenceError(`g(X_N) is not finite on some path at iteration ${iter}`, iter, help, "g");
}

/** `when` follows "X stopped being finite". */
export function inStep({ step }: Equation, when: string, iter: number): DivergenceError {
  const statement = step.scheme === "custom" ? "step" : "diffusion";
  const place = statement === "step" ? "step" : "drift and diffusion";
  const help = `Check ${place} for a value outside their domain, such as the root of a negative number, or raise N.`;
  return new DivergenceError(`X stopped being finite ${when}, through ${place}`, iter, help, statement);
}
