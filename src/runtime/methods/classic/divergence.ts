// Says which part of the problem stopped being finite.
import { formatNumber } from "../../../compiler/numbers.ts";
import { statedTime } from "../../../compiler/problem.ts";
import type { Machine } from "../../engines/engine.ts";
import { DivergenceError } from "../../errors.ts";
import { inStep, inTerminal } from "../divergence.ts";
import type { Solver } from "./program.ts";
import type { End } from "./validation.ts";

export function allFinite(values: ArrayLike<number>): boolean {
  for (let at = 0; at < values.length; at++) if (!Number.isFinite(values[at])) return false;
  return true;
}

/** Y, or the weights, which only Y's adjoint can spoil. */
export function inDriver(what: string, iter: number): DivergenceError {
  const help = "Lower the rate, raise N, or start y0 nearer the answer; and check that f is finite for any y and z.";
  return new DivergenceError(
    `${what} stopped being finite at iteration ${iter}, most likely through f`,
    iter,
    help,
    "f",
  );
}

/** The error if X was not finite in the last training batch, which ran on `paths` paths. */
function inPaths(machine: Pick<Machine, "read">, solver: Solver, iter: number): DivergenceError | undefined {
  const { d, times } = solver.model.equation;
  const size = solver.plan.batch(Math.max(iter, 1)) * d;
  const n = times.findIndex((_, slot) => !allFinite(machine.read(solver.training.x, slot).subarray(0, size)));
  if (n < 0) return undefined;
  const { equation } = solver.model;
  return inStep(equation, `at t = ${formatNumber(statedTime(equation, times[n]), 6)} in iteration ${iter}`, iter);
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
