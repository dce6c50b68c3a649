// Places that only a rare size, or a rare run of jumps, leads to, and what the answer may owe to them.
//
// From x0 the same jump is taken again and again, with its draws set further and further out. That is rough, and serves
// only to doubt a result whose paths were too few to go there.
import type { Jump } from "../../../compiler/features.ts";
import * as B from "../../../compiler/graph/build.ts";
import { evaluate } from "../../../compiler/graph/evaluate.ts";
import { type Node, sizeOf } from "../../../compiler/graph/node.ts";
import { UNARY } from "../../../compiler/graph/scalar.ts";
import { formatNumber } from "../../../compiler/numbers.ts";
import { at, type Equation, horizonOf } from "../../../compiler/problem.ts";
import { isInside, sizeDraws, withDraws } from "../../../compiler/process/jumps.ts";
import { costOf } from "../../paths/work.ts";
import { withEventsAtHorizon } from "../events.ts";
import type { Warning } from "../warning.ts";

/** How far out the draws are set, in deviations. The chance of a place is then known to within a factor of about 10. */
const RADII = Array.from({ length: 24 }, (_, n) => 0.35 * n);
/** Each of the first draws is tried alone, and then all of them together. */
const MOST_AXES = 3;
/** Runs are followed to this length or that chance. If a typical path has more jumps than `USUAL_RUN`, only one is taken. */
const [LONGEST_RUN, LEAST_CHANCE, USUAL_RUN] = [40, 1e-16, 12];
/** The host's work for each block, with an overhead for each operation. */
const [WORK, OVERHEAD] = [2e7, 30];
/** A place is sampled once this many paths are expected there: all then miss it with a chance below 1%. */
const FEWEST_VISITS = 5;
/** Changes up to this many times the largest that is sampled are an ordinary tail, which the error bar allows for. */
const FORESEEN = 2;

interface Place {
  /** Jumps on the way there, and on a typical path. */
  readonly run: number;
  readonly usual: number;
  readonly chance: number;
  /** By how much the payoff there differs from that at x0, in each component. */
  readonly changes: readonly number[];
}

function directionsOf(draws: number): Float64Array[] {
  const axes = Array.from({ length: Math.min(draws, MOST_AXES) }, (_, i) => new Float64Array(draws).fill(1, i, i + 1));
  const units = draws > 1 ? [new Float64Array(draws).fill(draws ** -0.5), ...axes] : axes;
  return units.flatMap((unit) => [unit, unit.map((each) => -each)]);
}

function placesOf(equation: Equation, jump: Jump): Place[] {
  const { x0, k, m, symbols } = equation;
  const horizon = horizonOf(equation);
  const [draws, clocks] = [Math.max(sizeDraws(jump), 1), sizeOf(jump.rate.shape)];
  const normals = B.symbol("normals", [draws], true);
  const point = new Map<Node, number | Float64Array>([[symbols.t, horizon / 2]]).set(symbols.x, x0);
  const y = B.constant(evaluate(equation.g, point), symbols.y.shape);
  const source = B.finiteOr(
    at(equation, equation.f, { y, z: B.constant(new Float64Array(k * m), symbols.z.shape) }),
    0,
  );
  const paid = B.add((withEventsAtHorizon(equation) ?? equation).g, B.mul(horizon, source));
  const [size, rate] = [
    withDraws(jump, jump.size, normals),
    B.mul(isInside(equation, symbols.t, symbols.x), jump.rate),
  ];
  const [rates, atStart] = [evaluate(rate, point), evaluate(paid, point)];
  // Of a clock for each coordinate, the busiest stands for all.
  const busiest = rates.reduce((best, each, i) => (each > rates[best] ? i : best), 0);
  const usual = horizon * rates.reduce((total, each) => total + each);
  const directions = clocks > 1 ? ownDirections(draws, clocks) : directionsOf(draws);

  const cost = costOf(size, rate, paid);
  let left = WORK / (cost.work + OVERHEAD * cost.operations);
  const places: Place[] = [];
  for (const direction of directions) {
    for (const radius of RADII.toReversed()) {
      point.set(symbols.x, x0).set(
        normals,
        direction.map((each) => radius * each),
      );
      let [x, ofRun] = [x0, usual];
      for (let run = 1; run <= (usual > USUAL_RUN ? 1 : LONGEST_RUN) && left > 0; run++, left--) {
        const beyond = radius === 0 ? 1 : UNARY.normcdf(-radius * Math.sqrt(run));
        const chance = ofRun * (run > 1 ? Math.exp(-horizon * rates[busiest]) : 1) * beyond;
        if (!(chance > LEAST_CHANCE)) break;
        const move = evaluate(size, point);
        x = x.map((each, i) => (clocks === 1 || i === busiest ? each + move[i] : each));
        const changes = Array.from(evaluate(paid, point.set(symbols.x, x)), (each, a) => each - atStart[a]);
        if (changes.every(Number.isFinite)) places.push({ run, usual, chance, changes });
        ofRun *= (horizon * evaluate(rate, point)[busiest]) / (run + 1);
      }
    }
  }
  return places;
}

/** The same, where each coordinate has draws of its own. */
function ownDirections(draws: number, clocks: number): Float64Array[] {
  return directionsOf(Math.ceil(draws / clocks)).map((unit) =>
    new Float64Array(draws).map((_, at) => unit[Math.floor(at / clocks)]),
  );
}

const known = new WeakMap<Equation, Place[]>();

export interface Sampling {
  readonly paths: number;
  /** The half-width of each component, or infinity for one that is not judged. */
  readonly errors: readonly number[];
  /** The jumps that a path is given at least. */
  readonly fewest: number;
}

/** If a place that the paths were too few to reach may move the answer by more than its error. */
export function unvisitedByJumps(equation: Equation, { paths, errors, fewest }: Sampling): Warning | undefined {
  const places = known.get(equation) ?? equation.jumps.flatMap((jump) => placesOf(equation, jump));
  known.set(equation, places);
  const isVisited = ({ run, usual, chance }: Place): boolean =>
    paths * chance * Math.max(1, fewest / equation.jumps.length / usual) ** run >= FEWEST_VISITS;
  const missed = errors.flatMap((error, a) => {
    const seen = places.filter(isVisited).reduce((most, { changes }) => Math.max(most, Math.abs(changes[a])), 0);
    return places.flatMap((place) => {
      const [{ run, chance }, change] = [place, place.changes[a]];
      const excess = (chance * (Math.abs(change) - FORESEEN * seen)) / error;
      return excess > 1 && !isVisited(place) ? { run, chance, change, excess } : [];
    });
  });
  if (missed.length === 0) return undefined;
  const { run, chance, change } = missed.reduce((worst, each) => (each.excess > worst.excess ? each : worst));
  const [what, figure] = [
    run === 1 ? "a jump" : `a run of ${run} jumps`,
    (value: number): string => formatNumber(value, 2),
  ];
  const message =
    `${what} with a chance of about ${figure(chance)} changes the payoff by ${figure(change)}, and few paths or none had one. ` +
    "Give such jumps a `jump` block of their own, since rare rates are oversampled, or bound `size`.";
  return { code: "rare-jump", message };
}
