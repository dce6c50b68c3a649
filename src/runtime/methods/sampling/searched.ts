// What the searches say against the result of a solver without a network. A tail that its paths did not
// reach, and were not shifted to, is flagged.
import { type Equation, horizonOf } from "../../../compiler/problem.ts";
import { DivergenceError } from "../../errors.ts";
import type { Shift } from "../../paths/brownian/mixture.ts";
import { boundsOf } from "../../search/bounds.ts";
import { outOfBounds, unresolvedInTime } from "../../search/checks.ts";
import { findShifts } from "../../search/dominating-points/index.ts";
import { searchNotices } from "../../search/notices.ts";
import { type TimeGrid, timeGridOf } from "../../search/time.ts";
import { moment } from "../../search/warning.ts";
import type { Outcome, Warning } from "../method.ts";

/** A place is sampled well enough once this many paths are expected there. The search's chances are good to a factor of 5. */
const FEWEST_VISITS = 150;
/** Places that were not matter if they hold this share of the error, with the same room for the search's roughness. */
const LEAST_STAKE = 0.1;
/** Random times sample a pulse well enough once this many fall in its finest cell, which is a tenth of it or less. */
const FEWEST_IN_A_CELL = 30;
/** Kinks closer together than this share of T are a pulse. */
const SHORTEST_RAMP = 1 / 64;

const PLACING_METHODS = "use guided or montecarlo, which put points there";

function unvisited(
  equation: Equation,
  { paths = 0, error = [] }: Outcome,
  taken: readonly Shift[],
): Warning | undefined {
  const missed = findShifts(equation).shifts.filter(
    (shift) => !taken.includes(shift) && shift.chance * paths < FEWEST_VISITS,
  );
  if (!(missed.reduce((total, { stake }) => total + stake, 0) > LEAST_STAKE * Math.min(...error))) return undefined;
  const message = `${missed[0].where}, which few paths or none reached; use --method guided, which sends paths there`;
  return { code: "unvisited-region", message };
}

/** The start of the shortest cell between two of these times, and its length. */
function shortestGap(times: readonly number[]): [start: number, length: number] {
  return times
    .slice(1)
    .reduce<[number, number]>(
      (least, end, n) => (end - times[n] < least[1] ? [times[n], end - times[n]] : least),
      [0, Infinity],
    );
}

/** Particles take even steps between random times, so they can put no point at a feature in t. */
function offTheGrid(equation: Equation, { fixed, graded }: TimeGrid, { paths = 0 }: Outcome): Warning | undefined {
  const horizon = horizonOf(equation);
  const ofStep = timeGridOf(equation, equation.times.length - 1, [equation.step.next]);
  const [ramp, rampLength] = shortestGap(ofStep.fixed);
  const isPulse = ofStep.graded.length > 0 || rampLength < SHORTEST_RAMP * horizon;
  if (ofStep.jumps.length > 0 || isPulse) {
    const what = isPulse
      ? `changes fast near ${moment(equation, ofStep.graded[ofStep.graded.length >> 1] ?? ramp)}`
      : `is discontinuous at ${moment(equation, ofStep.jumps[0])}`;
    const message = `the drift or the diffusion ${what}, inside a step, which leaves a bias that the grids may not show; ${PLACING_METHODS}`;
    return { code: "jump-in-time", message };
  }
  const [, length] = shortestGap([...fixed, ...graded].sort((a, b) => a - b));
  if ((paths * length) / horizon >= FEWEST_IN_A_CELL) return undefined;
  const near = graded[graded.length >> 1] ?? shortestGap(fixed)[0];
  return {
    code: "pulse-in-time",
    message: `f changes fast near ${moment(equation, near)}, where few random times fell; ${PLACING_METHODS}`,
  };
}

/**
 * The outcome of `solve`, with the warnings that the searches add. A solver that steps `on-grid` is given the equation
 * on a grid that resolves its features in time. `taken` are the shifts that it gives its paths.
 */
export async function searched(
  equation: Equation,
  timing: "on-grid" | "random",
  solve: (equation: Equation) => Promise<Outcome>,
  taken: readonly Shift[] = [],
): Promise<Outcome> {
  const grid = timeGridOf(equation, equation.times.length - 1);
  const isFiner = timing === "on-grid" && grid.fixed.length + grid.graded.length > 0;
  const search = findShifts(equation);
  const { warnings } = search;
  const outcome = await solve(isFiner ? { ...equation, times: grid.times } : equation).catch((error: unknown) => {
    const steep = error instanceof DivergenceError && warnings.find(({ code }) => code === "steep-diffusion");
    if (!steep) throw error;
    const [cause, remedy] = steep.message.split("; ");
    throw new DivergenceError(`some paths are not finite: ${cause}`, undefined, remedy, "diffusion");
  });
  const found = [
    ...warnings,
    unvisited(equation, outcome, taken),
    unresolvedInTime(equation, grid) ?? (timing === "random" ? offTheGrid(equation, grid, outcome) : undefined),
    outOfBounds(boundsOf(equation), outcome.y0, outcome.error ?? []),
  ].filter((warning) => warning !== undefined);
  const noted = { ...outcome, notices: searchNotices(equation, search) };
  return found.length === 0 ? noted : { ...noted, reliable: false, warnings: [...outcome.warnings, ...found] };
}
