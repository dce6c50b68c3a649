// Feynman-Kac for f = h + A y + B z: each path gives Γ_T g(X_T) + ∫ Γ h dt, and the weight of its Brownian path.

import type { LinearDriver } from "../../../compiler/analysis/driver.ts";
import * as B from "../../../compiler/graph/build.ts";
import type { Buffer, Node } from "../../../compiler/graph/node.ts";
import { at, type Equation } from "../../../compiler/problem.ts";
import { aliveOf, hasEvents, hasExits, throughEvents } from "../../../compiler/process/events.ts";
import type { PathState } from "../../../compiler/process/process.ts";
import { assign, buffer, forPaths, load, type Program, type Statement, write } from "../../../compiler/program.ts";
import type { Tick } from "../../paths/grid.ts";
import { type JumpStage, simulate } from "../../paths/simulate.ts";
import { createStore } from "../../paths/store.ts";
import type { Timeline } from "../../paths/timeline.ts";
import { blockOf, type Cost, costOf, totalCost } from "../../paths/work.ts";
import { busyShare } from "../../search/lifetime.ts";
import { finestSteps, unlessLost, walkCost } from "../sampling/walk.ts";
import { discountOf } from "./discount.ts";
import { carriedToStepEnd } from "./events.ts";
import type { Layout } from "./layout.ts";
import { Leftovers } from "./leftover.ts";

export interface FeynmanKac {
  readonly program: Program<"sample">;
  /** A slot for each sign and grid, the coarsest first. */
  readonly results: Buffer;
  readonly logWeights: Buffer;
  readonly leftovers: Leftovers | undefined;
}

/** Of a step's events. */
function eventCost(equation: Equation, { process }: Layout): Cost {
  const { t, dt, dW } = equation.symbols;
  const [from, moved] = ["from", "moved"].map(
    (side) =>
      Object.fromEntries(
        Object.entries(process.fields).map(([name, shape]) => [name, B.symbol(side, shape, true)]),
      ) as PathState,
  );
  const { state, income } = throughEvents(process.events, moved, { t, dt, dW, date: t, from });
  return costOf(income, ...Object.values(state));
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
    [Number(hasEvents(equation)), eventCost(equation, layout)],
  );
  return totalCost(
    [
      busyShare(equation, times) * (times.length - 1),
      walkCost(equation, grids, refinement, totalCost([signs.length, step])),
    ],
    [signs.length * grids, costOf(equation.g)],
    [grids, jumps?.cost((times.length - 1) * finestSteps(grids, refinement)) ?? totalCost()],
  );
}

export function feynmanKac(
  equation: Equation,
  driver: LinearDriver,
  { grids, times, process, jumps, signs }: Layout,
  { clock, brownian }: Timeline,
  paths: number,
): FeynmanKac {
  const slots = signs.length * grids;
  const states = createStore<PathState>("path", process.fields, slots);
  const results = buffer("results", "path", equation.g.shape, slots);
  const logWeights = buffer("weights", "path", []);
  const discount = discountOf(equation, driver.linear, slots);
  const start = process.start(B.constant(equation.x0));

  // Whether a path has moved before its last step begins.
  const isStored = grids > 1 || jumps !== undefined || hasEvents(equation);
  const events = process.events.map((rule) => carriedToStepEnd(equation, driver, rule));
  const leftovers = equation.stationary ? new Leftovers(equation, times[times.length - 1]) : undefined;
  const slotOf = (side: number, level: Node): Node => B.sub(side * grids + grids - 1, level);
  const incomes = buffer("incomes", "local", equation.g.shape, signs.length);

  // With jumps there is one sign.
  const jumping: JumpStage | undefined = jumps && {
    jumper: jumps.jumperOn(clock),
    from({ level }) {
      const state = states.read(slotOf(0, level));
      return { x: state.x, alive: aliveOf(state) };
    },
    land(tick, { x, logLikelihood }) {
      const slot = slotOf(0, tick.level);
      const from = states.read(slot);
      const { state, income } = throughEvents([process.landing(x)], from, { ...tick, from });
      return [
        ...discount.scale(slot, logLikelihood),
        ...(B.uniformValue(income) === 0 ? [] : discount.add(results, slot, income)),
        assign(...states.write(state, slot)),
      ];
    },
  };

  function step({ level, t, dt, date, dW: increment }: Tick): Statement[] {
    const sides = signs.map((sign, side) => {
      const slot = slotOf(side, level);
      const state = isStored ? states.read(slot) : start;
      return { slot, state, point: { t, x: state.x }, dW: B.mul(sign, increment) };
    });
    const weighing = sides.flatMap(({ slot, state, point, dW }) => [
      ...(B.uniformValue(driver.source) === 0
        ? []
        : discount.add(results, slot, B.gate(aliveOf(state), B.mul(dt, at(equation, driver.source, point))))),
      ...discount.advance(slot, point, dt, dW),
    ]);
    const moves = sides.flatMap(({ slot, state, point, dW }, side) => {
      const tilted = B.add(dW, B.mul(dt, at(equation, discount.tilt, point)));
      const moved = process.advance(state, { t, dt, dW: tilted });
      const after = throughEvents(events, moved, { t, dt, date, dW, from: state });
      return [...states.write(after.state, slot), ...(events.length > 0 ? [write(incomes, after.income, side)] : [])];
    });
    const paying =
      events.length > 0 ? sides.flatMap(({ slot }, side) => discount.add(results, slot, load(incomes, side))) : [];
    return [...weighing, assign(...moves), ...paying];
  }

  const alive = ({ level }: Tick): Node =>
    signs.reduce((total: Node, _, side) => B.add(total, states.read(slotOf(side, level)).alive), B.scalar(0));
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
      jumps: jumping,
      step,
      alive: hasExits(equation) ? alive : undefined,
    }),
    ...each((slot) => {
      const end = states.read(slot);
      return discount.add(results, slot, unlessLost(process, end, B.mul(aliveOf(end), process.payoff(end))));
    }),
    ...(leftovers?.measure(states.read(0), discount) ?? []),
    assign(write(logWeights, brownian.logWeight)),
  ];
  const sample = {
    paths,
    variable: true,
    body: [forPaths(blockOf(equation), leftovers ? [leftovers.sums] : [], body)],
  };
  return { program: { sample }, results, logWeights, leftovers };
}
