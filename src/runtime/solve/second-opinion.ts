// For d = 1, checks an answer of guided by finite differences. It runs once guided has finished, so guided learns nothing from it.
import { applicabilityOf } from "../../compiler/applicability.ts";
import type { Equation } from "../../compiler/problem.ts";
import type { Effort } from "../methods/fd/index.ts";
import type { Outcome } from "../methods/method.ts";
import { agreementOf } from "./agreement.ts";
import { formatEstimate } from "./digits.ts";
import { withoutEngine } from "./engines.ts";
import { type Check, componentsOf, type Result, toValue } from "./result.ts";
import { now, supervise } from "./run.ts";

/**
 * fd's work is counted, not timed, so that a result does not depend on the machine. About 2e8 takes a second. A solve
 * that did not train may take a fraction of a second, so it gets the four coarsest meshes, which give a call five digits
 * and suffice for one with jumps. One that trained takes seconds, and gets enough for six digits of an American put.
 */
const EFFORT: Readonly<Record<"quick" | "trained", Effort>> = {
  quick: { tolerance: 1e-4, budget: 0, roughBudget: 1e7, limit: 2e7, adapts: false },
  trained: { tolerance: 1e-6, budget: 5e7, roughBudget: 4e8, limit: 6e8, adapts: true },
};

const NO_ANSWER: Check = { method: "fd", y0: null, error: null, status: "unreliable", agrees: null };

/** Undefined if fd gives no finite answer within its work. No fault of fd may cost the user guided's answer. */
async function differences(
  equation: Equation,
  result: Result,
  signal: AbortSignal | undefined,
): Promise<Outcome | undefined> {
  try {
    const { solveByDifferences } = await import("../methods/fd/index.ts");
    const effort = EFFORT[result.iters === 0 ? "quick" : "trained"];
    const { value } = await withoutEngine({}, (engine) =>
      supervise(engine, { signal }, ({ pause }) => solveByDifferences(equation, effort, pause)),
    );
    return value.y0.every(Number.isFinite) ? value : undefined;
  } catch {
    signal?.throwIfAborted();
    return undefined;
  }
}

/** A flagged answer of fd is no evidence either way. */
export function checkOf(answer: Pick<Result, "y0" | "error">, outcome: Outcome | undefined): Check {
  if (!outcome) return NO_ANSWER;
  const y0 = toValue(outcome.y0);
  const error = outcome.error?.every(Number.isFinite) ? toValue(outcome.error) : null;
  if (!outcome.reliable || error === null) return { ...NO_ANSWER, y0, error };
  const agrees =
    answer.error === null ? null : agreementOf({ y0: answer.y0, error: answer.error }, { y0, error }).agree;
  return { method: "fd", y0, error, status: "ok", agrees };
}

/** fd's answer and what it says of guided's, in the words that the command, the report and the playground share. */
export function verdictOf({ y0, status, agrees }: Check): string {
  if (y0 === null) return "gave no answer within its share of the work; --method fd works longer, or says why";
  if (status !== "ok") return "is unreliable here, and counts neither way";
  return agrees === null ? "has no error bar to be compared with" : agrees ? "agrees" : "disagrees";
}

export function formatCheck({ y0, error }: Check): string[] {
  return componentsOf(y0 ?? []).map((value, i) =>
    formatEstimate(value, error === null ? null : componentsOf(error)[i]),
  );
}

/** The result with its `check`, if it is from guided and fd applies. Only the status, warnings and seconds may change besides. */
export async function withSecondOpinion(equation: Equation, result: Result, signal?: AbortSignal): Promise<Result> {
  if (result.method !== "guided" || !applicabilityOf(equation, "fd").applies) return result;
  const started = now();
  const check = checkOf(result, await differences(equation, result, signal));
  const spent = now() - started;
  const { estimate, total } = result.seconds;
  const checked = {
    ...result,
    check,
    seconds: { ...result.seconds, estimate: estimate + spent, total: total + spent },
  };
  if (check.agrees !== false) return checked;
  const message = `Finite differences give ${formatCheck(check).join(", ")}, which is further from this answer than the two errors allow. For d = 1 they are usually the more accurate; solve with --method fd.`;
  return { ...checked, status: "unreliable", warnings: [...result.warnings, { code: "check-disagrees", message }] };
}
