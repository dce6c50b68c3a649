// The library: all that `import … from "bsdec"` gives.
export type { LocatedDiagnostic } from "./compiler/diagnostics/render.ts";
export type { MethodName } from "./compiler/problem.ts";
export type { EvaluateOptions } from "./io/model/evaluate.ts";
export { type CompiledProblem, compile } from "./library/compile.ts";
export type { PathPoint, PathsOptions, ProfilePoint } from "./library/paths.ts";
export { lint, ProblemError, type SourceOptions } from "./library/problem.ts";
export type { Evaluation, ResumeOptions, Solved, SolveOptions, TrainedModel } from "./library/solve.ts";
export { loadModel, solve } from "./library/solve.ts";
export { BsdecError, BuildError, DivergenceError, UsageError } from "./runtime/errors.ts";
export type { Optimality, Point, Warning } from "./runtime/methods/method.ts";
export { formatEstimate } from "./runtime/solve/digits.ts";
export type { Check, Derivative, Estimate, Result, Rows, SummaryRow, TimedRow, Value } from "./runtime/solve/result.ts";
export type { SolveProgress } from "./runtime/solve/solve.ts";
