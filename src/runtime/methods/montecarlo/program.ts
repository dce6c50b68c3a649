// Feynman-Kac for f = h + A y + B z: each path gives Γ_T g(X_T) + ∫ Γ h dt, and the weight of its Brownian path.
import type { LinearDriver } from "../../../compiler/analysis/driver.ts";
import * as B from "../../../compiler/graph/build.ts";
import type { Buffer } from "../../../compiler/graph/node.ts";
import { at, type Equation } from "../../../compiler/problem.ts";
import type { PathState } from "../../../compiler/process/process.ts";
import { assign, buffer, forPaths, type Program, type Statement, write } from "../../../compiler/program.ts";
import type { Course } from "../../paths/course.ts";
import { simulate, type Tick } from "../../paths/simulate.ts";
import { createStore } from "../../paths/store.ts";
import { blockOf, type Cost, costOf, totalCost } from "../../paths/work.ts";
import { finestSteps, unlessLost, walkCost } from "../sampling/walk.ts";
import { discountOf } from "./discount.ts";
import type { Layout } from "./layout.ts";

export interface FeynmanKac {
  readonly program: Program<"sample">;
  /** A slot for each sign and grid, the coarsest first. */
  readonly results: Buffer;
  readonly logWeights: Buffer;
}

/** Of one Brownian path from the generator, with all its signs and grids. */
export function pathCost(equation: Equation, driver: LinearDriver, layout: Layout, refinement: number): Cost {
  const { grids, times, process, jumps, signs } = layout;
  const discount = discountOf(equation, driver.linear, 1);
  const storing = { work: 4 * equation.d * (Object.keys(process.fields).length - 1), operations: 0 };
  const step = totalCost(
    [1, costOf(equation.step.next, driver.source, discount.tilt)],
    [1, discount.cost],
    [1, storing],
  );
  return totalCost(
    [times.length - 1, walkCost(equation, grids, refinement, totalCost([signs.length, step]))],
    [signs.length * grids, costOf(equation.g)],
    [grids, jumps?.cost((times.length - 1) * finestSteps(grids, refinement)) ?? totalCost()],
  );
}

export function feynmanKac(
  equation: Equation,
  driver: LinearDriver,
  { grids, process, jumps, signs }: Layout,
  { clock, brownian }: Course,
  paths: number,
): FeynmanKac {
  const slots = signs.length * grids;
  const states = createStore<PathState>("path", process.fields, slots);
  const results = buffer("results", "path", equation.g.shape, slots);
  const logWeights = buffer("weights", "path", []);
  const discount = discountOf(equation, driver.linear, slots);
  const start = process.start(B.constant(equation.x0));

  // Whether a path has moved before its last step begins.
  const isStored = grids > 1 || jumps !== undefined;

  function leap(tick: Tick): Statement[] {
    if (jumps === undefined) return [];
    const slot = B.sub(grids - 1, tick.level);
    const { statements, state, logLikelihood, income } = jumps.land(clock, tick, states.read(slot));
    return [
      ...statements,
      ...discount.scale(slot, logLikelihood),
      ...(B.uniformValue(income) === 0 ? [] : discount.add(results, slot, income)),
      assign(...states.write(state, slot)),
    ];
  }

  function step({ level, t, dt, dW: increment }: Tick): Statement[] {
    const sides = signs.map((sign, side) => {
      const slot = B.sub(side * grids + grids - 1, level);
      const state = isStored ? states.read(slot) : start;
      return { slot, state, point: { t, x: state.x }, dW: B.mul(sign, increment) };
    });
    const weighing = sides.flatMap(({ slot, point, dW }) => [
      ...(B.uniformValue(driver.source) === 0
        ? []
        : discount.add(results, slot, B.mul(dt, at(equation, driver.source, point)))),
      ...discount.advance(slot, point, dt, dW),
    ]);
    const moves = sides.flatMap(({ slot, state, point, dW }) => {
      const tilted = B.add(dW, B.mul(dt, at(equation, discount.tilt, point)));
      return states.write(process.advance(state, { t, dt, dW: tilted }), slot);
    });
    return [...weighing, assign(...moves)];
  }

  const each = (body: (slot: B.Operand) => Statement[]): Statement[] => [...new Array(slots).keys()].flatMap(body);
  const body = [
    ...brownian.begin,
    ...each((slot) => [
      assign(write(results, 0, slot), ...(isStored ? states.write(start, slot) : [])),
      ...discount.start(slot),
    ]),
    ...simulate({
      grid: clock,
      noise: brownian.noise,
      levels: { most: grids, count: grids, ratio: 2 },
      step: (tick) => [...leap(tick), ...step(tick)],
    }),
    ...each((slot) => {
      const end = states.read(slot);
      return discount.add(results, slot, unlessLost(process, end, process.payoff(end)));
    }),
    assign(write(logWeights, brownian.logWeight)),
  ];
  const sample = { paths, variable: true, body: [forPaths(blockOf(equation), [], body)] };
  return { program: { sample }, results, logWeights };
}
