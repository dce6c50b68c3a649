// The reference for a problem on a line: finite differences, in the line's own units.
import { ProblemError, solve } from "../../../src/index.ts";
import { exactly, type Known, NoReference, relativeErrorOf } from "../problem.ts";
import type { Line } from "./line.ts";
import { type Chart, statementsOf } from "./statements.ts";

export interface Place {
  readonly tau: number;
  readonly s: number;
  readonly theta: number;
}

/** The chart in which x is s. */
export function lineChart({ s, theta }: Place): Chart {
  return {
    definitions: ["d = 1", `x0 = ${s}`, "let s = x[1]", `let theta = ${theta}`],
    drift: (drift) => drift,
    diffusion: (noise) => noise,
    displacement: (shift) => `(${shift})`,
    total: (amount) => `(${amount})`,
    value: (y) => y,
    shock: (z) => `norm(${z})`,
  };
}

/** `fd` is given 50 times the work to reach this relative error, if it misses it at first. A trial accepts 3e-4. */
const TOLERANCE = 2e-4;
/** The units of τ over which a line relaxes. Its rates are above 1, and a run of twice the length measures what is left. */
const RELAXATION = 12;

/** The work of `fd` is counted, not timed, so it gives the same on every machine. */
async function finiteDifferences(source: string, tol?: number): Promise<Known> {
  try {
    const { y0, error, status, warnings } = await solve(source, { method: "fd", tol });
    if (status !== "ok" || error === null) throw new NoReference(warnings.map(({ message }) => message).join("; "));
    return { value: [y0].flat(), error: [error].flat() };
  } catch (error) {
    // A source that does not compile is a fault of the benchmark, which must not pass for a discarded draw.
    if (error instanceof ProblemError || !(error instanceof Error)) throw error;
    throw new NoReference(error.message);
  }
}

async function marchBack(line: Line, chart: Chart, from: number): Promise<Known> {
  const source = statementsOf(line, chart, { unit: 1, from });
  try {
    const first = await finiteDifferences(source);
    if (relativeErrorOf(first) <= TOLERANCE) return first;
  } catch (error) {
    // A grid that has not settled may do so when it is finer.
    if (!(error instanceof NoReference)) throw error;
  }
  return finiteDifferences(source, TOLERANCE);
}

/** v at a place. */
export async function solveLine(line: Line, place: Place, chart: Chart = lineChart(place)): Promise<Known> {
  if (line.exact) return exactly(line.exact(place.tau, place.s, place.theta));
  if (!line.relaxesFrom) return marchBack(line, chart, place.tau);
  const transient = { ...line, g: line.relaxesFrom };
  const early = await marchBack(transient, chart, 1 - RELAXATION);
  const { value, error } = await marchBack(transient, chart, 1 - 2 * RELAXATION);
  return { value, error: error.map((each, c) => each + Math.abs(value[c] - early.value[c])) };
}

export function scaled({ value, error }: Known, factor: number): Known {
  return { value: value.map((each) => factor * each), error: error.map((each) => Math.abs(factor) * each) };
}
