// The solver, on the engines that Node has.
import type { Problem } from "../compiler/problem.ts";
import { type Solution, type SolverOptions, solveOn } from "../runtime/solve/solve.ts";
import { withEngine } from "./engines.ts";

export function solveProblem(problem: Problem, options: SolverOptions = {}): Promise<Solution> {
  return solveOn(withEngine, problem, options);
}
