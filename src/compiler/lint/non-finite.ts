// Finds the subexpression that first stops being finite along the paths.

import { allFinite } from "../../numerics/vectors.ts";
import type { CheckResult } from "../check/check.ts";
import type { Origin, Value } from "../check/expressions/value.ts";
import { listOf } from "../check/fault.ts";
import type { Diagnostic, Span } from "../diagnostics/diagnostic.ts";
import { type Node, sameShape, topological } from "../graph/node.ts";
import { formatNumber } from "../numbers.ts";
import { statedTime } from "../problem.ts";
import { inputsAt } from "./inputs.ts";
import { affordable, FLOAT32_MAX, FormulaProbe, type Inputs, unlessTooCostly } from "./probe.ts";
import { type RuleContext, ruleContextOf, spanOf } from "./rule.ts";
import { notSemidefinite } from "./semidefinite.ts";
import { stepTooLong } from "./stability.ts";

const nodesOf = (value: Value): readonly Node[] => value.factors ?? [value.node];

/** The values of subexpressions at one point, each computed when it is first asked for. */
class Trace {
  private readonly values: Map<Node, Float64Array>;

  constructor(
    inputs: Inputs,
    private readonly narrow: boolean,
  ) {
    this.values = new Map(inputs);
  }

  of(value: Value): Float64Array {
    const roots = nodesOf(value);
    const fresh = topological(roots, (node) => this.values.has(node));
    const results = new FormulaProbe(fresh, this.narrow, (node) => this.values.has(node)).at(this.values);
    for (const [i, node] of fresh.entries()) this.values.set(node, results[i]);
    const parts = roots.map((root) => this.values.get(root) as Float64Array);
    return parts.find((part) => !allFinite(part)) ?? parts[0];
  }
}

const firstBad = (values: Float64Array): number => values.findIndex((value) => !Number.isFinite(value));

/** Goes down from a value that is not finite to the innermost one that is made from finite ones. */
function descend(root: Value, trace: Trace): { value: Value; entry: number } {
  let [value, entry] = [root, firstBad(trace.of(root))];
  for (;;) {
    const { expr, operands } = value.origin as Origin;
    const alike = (other: Value): boolean =>
      !other.factors && !value.factors && sameShape(other.node.shape, value.node.shape);
    let suspects = operands.map((operand) => operand.value);
    if (expr.kind === "if" && (alike(suspects[0]) || trace.of(suspects[0]).length === 1)) {
      const condition = trace.of(suspects[0]);
      suspects = [suspects[condition[entry % condition.length] !== 0 ? 1 : 2]];
    }
    const next = suspects.find((suspect) => !allFinite(trace.of(suspect)));
    if (!next) return { value, entry };
    if (!alike(next) || Number.isFinite(trace.of(next)[entry])) entry = firstBad(trace.of(next));
    value = next;
  }
}

function describeOperands(value: Value, entry: number, trace: Trace): string {
  const { expr, operands } = value.origin as Origin;
  const size = trace.of(value).length;
  const lists = operands.map((operand) => trace.of(operand.value));
  if (
    expr.kind === "equation" ||
    lists.length === 0 ||
    lists.length > 3 ||
    lists.some(({ length }) => length !== 1 && length !== size)
  )
    return "";
  const numbers = listOf(lists.map((list) => formatNumber(list[entry % list.length])));
  const noun = expr.kind === "call" ? "argument" : "operand";
  return lists.length === 1 ? `, when its ${noun} is ${numbers}` : `, when its ${noun}s are ${numbers}`;
}

function remedy({ expr }: Origin, overflow: boolean): string {
  const name = expr.kind === "call" ? expr.callee.text : expr.kind === "binary" ? expr.op : "";
  if (overflow || ["exp", "sinh", "cosh"].includes(name)) {
    return "The engines compute in float32, which ends at 3.4e38. Rescale the problem, or work with logarithms.";
  }
  if (name === "sqrt" || name === "^")
    return "Keep the base in range, as with `max(…, 0)`. The Euler step can cross a boundary that the process never does.";
  if (name === "log" || name === "ln") return "Keep the argument positive, and check `x0`, which is 0 if absent.";
  return "Guard the singular case with `if` or `max`, and check `x0`, which is 0 if absent.";
}

function blame(context: RuleContext, name: string, root: Value, inputs: Inputs, narrow: boolean): Diagnostic {
  const trace = new Trace(inputs, narrow);
  const { value, entry } = descend(root, trace);
  const origin = value.origin as Origin;
  const wide = new Trace(inputs, false).of(value)[entry];
  const overflow = Number.isFinite(wide) && Math.abs(wide) > FLOAT32_MAX;
  const span: Span = origin.foreign ? spanOf(context, name) : origin.expr.span;
  const outcome = overflow ? `${formatNumber(wide)}, beyond float32` : formatNumber(trace.of(value)[entry]);
  const { equation, formulas } = context;
  const time = formatNumber(statedTime(equation, (inputs.get(equation.symbols.t) as Float64Array)[0]));
  return {
    code: "not-finite",
    severity: "warning",
    message: `\`${formulas.get(name)?.item.name.text}\` is not finite at t = ${time}: this is ${outcome}${describeOperands(value, entry, trace)}`,
    span,
    help: remedy(origin, overflow),
  };
}

function firstFailure(
  context: RuleContext,
  name: string,
  points: readonly Inputs[],
  all = false,
): Diagnostic | undefined {
  const value = context.formulas.get(name)?.value;
  if (!value) return undefined;
  // Only the engines are narrow, and they never run `exact`.
  const narrow = name !== "exact";
  const probe = new FormulaProbe(nodesOf(value), narrow);
  const tried = [...points.slice(0, 1), ...affordable(points.slice(1), probe.cost, context.work)];
  const fails = (inputs: Inputs): boolean => !probe.at(inputs).every(allFinite);
  const failure = all ? (tried.every(fails) ? tried[0] : undefined) : tried.find(fails);
  return failure && blame(context, name, value, failure, narrow);
}

function forwardFailure(context: RuleContext): Diagnostic | undefined {
  const { equation, sample } = context;
  const points = [sample.start, ...sample.inside].map((point) => inputsAt(equation, point));
  const last = sample.escape ? [inputsAt(equation, sample.escape)] : [];
  for (const tried of [points.slice(0, 1), last, points.slice(1)]) {
    for (const name of ["drift", "diffusion", "step"]) {
      const failure = firstFailure(context, name, tried);
      if (failure) return failure;
    }
  }
  // The sample's steps are not those of a stationary problem, which has no grid.
  if (!sample.escape || equation.stationary) return undefined;
  return {
    code: "not-finite",
    severity: "warning",
    message: `X grows beyond float32 on a typical path, ${equation.initialValue ? "before" : "after"} t = ${formatNumber(statedTime(equation, sample.escape.t))}`,
    span: spanOf(context, ["step", "drift", "diffusion"].find((name) => context.formulas.has(name)) as string),
    help: "Check the sign and the size of the coefficients. If the process itself stays bounded, raise N.",
  };
}

/** One cause is reported once: nothing that follows from a path that is already lost, or from a shared `let`. */
export function notFinite(context: RuleContext): Diagnostic[] {
  const { equation, sample } = context;
  const forward = forwardFailure(context);
  if (forward) return [forward];
  const [ends, inside] = [sample.ends, sample.inside].map((points) => points.map((point) => inputsAt(equation, point)));
  const edges = sample.edges.map((point) => inputsAt(equation, point));
  const terminal =
    (equation.stationary ? undefined : firstFailure(context, "g", ends)) ??
    firstFailure(context, "boundary", edges) ??
    firstFailure(context, "obstacle", inside);
  if (terminal) return [terminal];
  const failure = firstFailure(context, "f", context.states) ?? firstFailure(context, "exact", inside, true);
  return failure ? [failure] : [];
}

/** The likely place of a solve's failure, from many more paths than lint can afford. */
export function findNonFinite({ elaborated }: CheckResult): Diagnostic | undefined {
  if (!elaborated) return undefined;
  const formulas = new Map([...elaborated.formulas].filter(([name]) => name !== "exact"));
  return unlessTooCostly(() => {
    const context = ruleContextOf({ ...elaborated, formulas, exact: undefined }, { paths: 2048, work: 5_000_000 });
    return notSemidefinite(context)[0] ?? stepTooLong(context)[0] ?? notFinite(context)[0];
  });
}
