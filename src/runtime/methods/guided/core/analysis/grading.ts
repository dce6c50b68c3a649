// Moves even cells toward the end of the horizon that needs them: the start if f has a transient, or T if g has a kink.
import * as B from "../../../../../compiler/graph/build.ts";
import { isSmoothIn } from "../../../../../compiler/graph/kinks.ts";
import { dependsOn, type Node } from "../../../../../compiler/graph/node.ts";
import { Tape } from "../../../../../compiler/graph/tape.ts";
import { at, type Equation, horizonOf } from "../../../../../compiler/problem.ts";
import { HostWalker } from "../../../../../compiler/process/host.ts";
import { normalDraws } from "../../../../../numerics/sequences.ts";
import { Moments } from "../../../../../numerics/statistics.ts";
import { isEven, type TimeGrid } from "../../../../search/time.ts";

/** Paths on which the mean of f is taken: as many as this work pays for, within these limits. */
const PATHS = { work: 4e5, fewest: 4, most: 32 };
/** f has a transient if its mean moves this many times as far in the first cell as in all the others together. */
const TRANSIENT = 2;
/** That first move must be this many standard errors. */
const SURELY = 4;

/** In many dimensions the paths leave x0 all at once, so f may change much faster at first than any formula in t does. */
function hasTransient(equation: Equation, times: readonly number[]): boolean {
  const { m, x0, symbols } = equation;
  const zero = (symbol: Node): Node => B.spread(0, symbol.shape);
  const y = at(equation, equation.g, { x: B.constant(x0, symbols.x.shape) });
  const source = B.total(at(equation, equation.writtenF, { y, z: zero(symbols.z), gradient: zero(symbols.gradient) }));
  if (!dependsOn(source, symbols.x)) return false;
  const [f, walker] = [new Tape([source], [symbols.t, symbols.x]), new HostWalker(equation)];
  const affordable = Math.floor(PATHS.work / (times.length * (f.cost + walker.cost)));
  const draw = normalDraws(16_180_339);
  const moves = times.slice(2).map(() => new Moments());
  for (let path = 0; path < Math.max(PATHS.fewest, Math.min(affordable, PATHS.most)); path++) {
    const { points } = walker.path({ times, noise: (_, dt) => draw(m).map((each) => each * Math.sqrt(dt)) });
    const values = points.map(({ t, x }) => f.run(t, x)[0][0]);
    for (const [n, move] of moves.entries()) move.add(Float64Array.of(values[n + 1] - values[n]), 1);
  }
  const [first, ...later] = moves;
  const rest = later.reduce((total, { mean }) => total + Math.abs(mean), 0);
  return Math.abs(first.mean) > Math.max(TRANSIENT * rest, SURELY * Math.sqrt(first.varianceOfMean));
}

/**
 * Near a kink u changes on the scale √(T − t), and the last steps of an even grid hold most of the variance. Cells that
 * are even in that root halve it. Any grid that something else has shaped stays as it is.
 */
export function graded(equation: Equation, grid: TimeGrid): TimeGrid {
  const [{ times }, horizon] = [grid, horizonOf(equation)];
  const cells = times.length - 1;
  const isShaped = !isEven(times, []) || grid.fixed.length > 0;
  if (cells <= 2 || isShaped) return grid;
  if (hasTransient(equation, times)) return { ...grid, times: times.map((_, n) => horizon * (n / cells) ** 2) };
  const hasKink = !isSmoothIn(equation.symbols.x, [equation.g]);
  return hasKink ? { ...grid, times: times.map((_, n) => horizon * (1 - (1 - n / cells) ** 2)) } : grid;
}
