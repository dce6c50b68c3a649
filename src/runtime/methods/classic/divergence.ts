// Says which part of the problem stopped being finite.
import type { Machine } from "../../engine/engine.ts";
import { DivergenceError } from "../../errors.ts";
import type { Solver } from "./program.ts";
import type { End } from "./validation.ts";

export function allFinite(values: ArrayLike<number>): boolean {
  for (let at = 0; at < values.length; at++) if (!Number.isFinite(values[at])) return false;
  return true;
}

function inTerminal(iter: number): DivergenceError {
  const help = "Check g for a log, root or division outside its domain, or a value beyond 1e38.";
  return new DivergenceError(`g(X_N) is not finite on some path at iteration ${iter}`, iter, help);
}

/** Y, or the weights, which only Y's adjoint can spoil. */
export function inDriver(what: string, iter: number): DivergenceError {
  const help = "Lower the rate, raise N, or start y0 nearer the answer; and check that f is finite for any y and z.";
  return new DivergenceError(`${what} stopped being finite at iteration ${iter}, most likely through f`, iter, help);
}

/** The error if X was not finite in the last training batch, which ran on `paths` paths. */
function inPaths(machine: Pick<Machine, "read">, solver: Solver, iter: number): DivergenceError | undefined {
  const { d, times, step } = solver.model.equation;
  const size = solver.plan.batch(Math.max(iter, 1)) * d;
  const n = times.findIndex((_, slot) => !allFinite(machine.read(solver.training.x, slot).subarray(0, size)));
  if (n < 0) return undefined;
  const place = step.scheme === "custom" ? "step" : "drift and diffusion";
  const help = `Check ${place} for a value outside their domain, such as the root of a negative number, or raise N.`;
  const time = Number(times[n].toPrecision(6));
  return new DivergenceError(
    `X stopped being finite at t = ${time} in iteration ${iter}, through ${place}`,
    iter,
    help,
  );
}

export function trainingDiverged(machine: Pick<Machine, "read">, solver: Solver, iter: number): DivergenceError {
  const size = solver.plan.batch(iter) * solver.model.equation.k;
  const terminal = machine.read(solver.training.g).subarray(0, size);
  return inPaths(machine, solver, iter) ?? (allFinite(terminal) ? inDriver("Y", iter) : inTerminal(iter));
}

export function validationDiverged(
  machine: Pick<Machine, "read">,
  solver: Solver,
  iter: number,
  ends: readonly End[],
): DivergenceError {
  return (
    inPaths(machine, solver, iter) ?? (ends.every(({ g }) => allFinite(g)) ? inDriver("Y", iter) : inTerminal(iter))
  );
}
