// What each row of a Picard schedule does.

import * as B from "../../../compiler/graph/build.ts";
import type { Node } from "../../../compiler/graph/node.ts";
import { at, type Equation, horizonOf } from "../../../compiler/problem.ts";
import { processOf } from "../../../compiler/process/process.ts";
import { assign, buffer, increase, load, loop, type Statement, type Write, write } from "../../../compiler/program.ts";
import { type Particles, type Script, when } from "../sampling/particles.ts";
import { unlessLost } from "../sampling/walk.ts";
import { COLUMNS, COPIES, countsOf, OPERATIONS } from "./schedule.ts";

/** How the random time of a Monte Carlo integral is drawn from an interval of the given length. */
interface TimeDensity {
  /** From a uniform draw, the part of the interval that remains after that time. */
  leaves(uniform: Node, length: Node): Node;
  /** The importance weight: 1 over the density of having waited so long. */
  weight(waited: Node, length: Node): Node;
}

/** Below this a T, exp(a · waited) falls by more than e over the horizon, and uniform times are mostly wasted. */
const STRONG_DECAY = -1;

const UNIFORM: TimeDensity = { leaves: B.mul, weight: (_, length) => length };

/** With the density ∝ exp(a · waited) for a < 0: under strong decay only the first moments count. */
function decayingDensity(rate: number): TimeDensity {
  const mass = (length: Node): Node => B.sub(1, B.exp(B.mul(rate, length)));
  return {
    leaves: (uniform, length) => B.sub(length, B.div(B.log(B.sub(1, B.mul(uniform, mass(length)))), rate)),
    weight: (waited, length) => B.div(mass(length), B.mul(-rate, B.exp(B.mul(rate, waited)))),
  };
}

/** `f` is a graph of t, x and y, from which the linear part `rate` · y has been taken out. */
export function picardScript(equation: Equation, f: Node, rate: number, particles: Particles, deepest: number): Script {
  const horizon = horizonOf(equation);
  const density = rate * horizon < STRONG_DECAY ? decayingDensity(rate) : UNIFORM;
  const { grids } = particles;
  const { shape } = equation.g;
  const value = buffer("value", "local", shape, grids);
  const driven = buffer("driven", "local", shape, grids);
  const valueSums = buffer("valueSums", "local", shape, (deepest + 1) * grids);
  const driverSums = buffer("driverSums", "local", shape, (deepest + 1) * grids);
  const onEachGrid = (writes: (grid: Node) => Write[]): Statement => loop(grids, (grid) => [assign(...writes(grid))]);

  const row = ([operation, point, level]: Node[], index: Node): Statement[] => {
    const is = (name: keyof typeof OPERATIONS): Node => B.eq(operation, OPERATIONS[name]);
    const here = (grid: Node): Node => particles.slot(level, grid);
    const below = (grid: Node): Node => particles.slot(B.sub(level, 1), grid);
    const terminal = (grid: Node): Node => {
      const x = particles.place(B.add(point, 1), grid);
      return unlessLost(processOf(equation), { x }, at(equation, equation.g, { x }));
    };
    const driver = (grid: Node): Node =>
      at(equation, f, { t: particles.time(point), x: particles.place(point, grid), y: load(value, grid) });
    const close = (grid: Node): Write[] => {
      const from = particles.time(B.sub(point, 1));
      const weight = density.weight(B.sub(particles.time(point), from), B.sub(horizon, from));
      const difference = B.mul(weight, B.sub(load(driven, grid), load(driverSums, below(grid))));
      return [
        write(value, B.add(load(valueSums, here(grid)), difference), grid),
        write(valueSums, 0, here(grid)),
        write(driverSums, 0, below(grid)),
      ];
    };
    return [
      when(B.add(is("end"), is("move")), particles.move(point, index, is("move"), density.leaves)),
      when(is("end"), [onEachGrid((grid) => [write(value, terminal(grid), grid)])]),
      when(B.add(is("keepBoth"), is("close")), [onEachGrid((grid) => [write(driven, driver(grid), grid)])]),
      when(B.add(is("keep"), is("keepBoth")), [
        onEachGrid((grid) => [increase(valueSums, B.div(load(value, grid), COPIES), here(grid))]),
      ]),
      when(is("keepBoth"), [
        onEachGrid((grid) => [increase(driverSums, B.div(load(driven, grid), COPIES), here(grid))]),
      ]),
      when(is("close"), [onEachGrid(close)]),
    ];
  };
  return {
    rows: countsOf(deepest).rows,
    columns: COLUMNS,
    start: [loop(valueSums.slots, (slot) => [assign(write(valueSums, 0, slot), write(driverSums, 0, slot))])],
    row,
    result: (grid) => load(value, grid),
  };
}
