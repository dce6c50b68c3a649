// Feynman-Kac for f = h + A y + B z: each path gives Γ_T g(X_T) + ∫ Γ h dt, where dΓ = Γ (A dt + B dW).

import { coefficientsOf, hasConstantCoefficients, type LinearDriver } from "../../../compiler/analysis/driver.ts";
import * as B from "../../../compiler/graph/build.ts";
import type { Buffer, Node } from "../../../compiler/graph/node.ts";
import { at, type Equation, horizonOf } from "../../../compiler/problem.ts";
import { type Moment, processOf } from "../../../compiler/process/process.ts";
import {
  assign,
  buffer,
  forPaths,
  increase,
  load,
  loop,
  type Program,
  type Statement,
  type Write,
  write,
} from "../../../compiler/program.ts";
import { blockOf, type Cost, costOf, totalCost } from "../../paths/work.ts";
import { unlessLost } from "../sampling/lost.ts";
import { finestSteps, type Grids, walk, walkCost } from "../sampling/walk.ts";

/** Each Brownian path is used with its mirror image. */
export const SIGNS = [1, -1];

/** The coarsest grid has at least this many steps, however few the file asks for. */
const FEWEST_STEPS = 8;

/** How Γ is kept. `slot` counts the signs and the grids. */
interface Discount {
  /** What the paths add to dW, over dt. */
  readonly tilt: Node;
  readonly cost: Cost;
  start(slot: B.Operand): Statement[];
  /** Adds Γ · value to `sum`. */
  add(sum: Buffer, slot: B.Operand, value: Node): Statement[];
  advance(slot: B.Operand, point: { t: Node; x: Node }, dt: Node, dW: Node): Statement[];
}

/** For one equation B·z is a change of drift (Girsanov), which costs no variance, and Γ = exp ∫ A dt. */
function scalarDiscount(equation: Equation, [rate, tilt]: Node[], slots: number): Discount {
  const exponent = buffer("exponent", "local", [], slots);
  const none = B.uniformValue(rate) === 0;
  const change = (each: Write): Statement[] => (none ? [] : [assign(each)]);
  return {
    tilt,
    cost: costOf(rate, B.exp(rate)),
    start: (slot) => change(write(exponent, 0, slot)),
    add: (sum, slot, value) => [assign(increase(sum, none ? value : B.mul(B.exp(load(exponent, slot)), value), slot))],
    advance: (slot, point, dt) => change(increase(exponent, B.mul(dt, at(equation, rate, point)), slot)),
  };
}

/** For a system Γ is a k×k matrix, kept row by row, with Euler steps. */
function matrixDiscount(equation: Equation, linear: Node, slots: number): Discount {
  const { k, symbols } = equation;
  const rows = buffer("discount", "local", [k], slots * k);
  const indices = B.constant([...new Array(k).keys()]);
  const eachRow = (slot: B.Operand, body: (row: Node, unit: Node) => Write): Statement[] => [
    loop(k, (i) => [assign(body(B.add(B.mul(slot, k), i), B.eq(indices, i)))]),
  ];
  return {
    tilt: B.scalar(0),
    cost: totalCost([2 * k, costOf(linear)]),
    start: (slot) => eachRow(slot, (row, unit) => write(rows, unit, row)),
    add: (sum, slot, value) =>
      eachRow(slot, (row, unit) => increase(sum, B.select(unit, B.dot(load(rows, row), value), 0), slot)),
    advance: (slot, point, dt, dW) =>
      eachRow(slot, (row) => {
        const [byY, byZ] = coefficientsOf(equation, linear, load(rows, row)).map((each) => at(equation, each, point));
        return increase(rows, B.add(B.mul(dt, byY), B.sum(B.mul(byZ, B.spread(dW, symbols.z.shape)))), row);
      }),
  };
}

/** The left-point rule for the source is exact only where nothing discounts it. */
function isExact(equation: Equation, { linear, source }: LinearDriver): boolean {
  if (!hasConstantCoefficients(equation, { linear, source })) return false;
  return equation.k > 1 || [coefficientsOf(equation, linear, 1)[0], source].some((each) => B.uniformValue(each) === 0);
}

export interface FeynmanKac {
  readonly program: Program<"sample">;
  readonly grids: Grids;
  /** What the host writes: the ends of the intervals once, and before each call its stream and `coarseSteps`. */
  readonly inputs: { readonly times: Buffer; readonly stream: Buffer; readonly steps: Buffer };
  readonly times: readonly number[];
  /** A slot for each sign and grid. */
  readonly results: Buffer;
  coarseSteps(refinement: number): number;
  steps(refinement: number): number;
  cost(refinement: number): Cost;
}

export function feynmanKac(equation: Equation, driver: LinearDriver, paths: number): FeynmanKac {
  const grids = isExact(equation, driver) ? 1 : 3;
  const times = grids === 1 ? [0, horizonOf(equation)] : equation.times;
  const process = processOf(equation);
  const intervals = times.length - 1;
  const slots = SIGNS.length * grids;
  const inputs = {
    times: buffer("times", "shared", [], times.length),
    stream: buffer("stream", "shared", []),
    steps: buffer("steps", "shared", []),
  };
  const places = buffer("places", "local", [equation.d], slots);
  const results = buffer("results", "path", equation.g.shape, slots);
  const discount =
    equation.k === 1
      ? scalarDiscount(equation, coefficientsOf(equation, driver.linear, 1), slots)
      : matrixDiscount(equation, driver.linear, slots);

  const advance = (grid: Node, { t, dt, dW: increment }: Moment): Statement[] => {
    const sides = SIGNS.map((sign, side) => {
      const slot = B.add(side * grids, grid);
      const x = grids === 1 ? B.constant(equation.x0) : load(places, slot);
      return { slot, point: { t, x }, dW: B.mul(sign, increment) };
    });
    const weighing = sides.flatMap(({ slot, point, dW }) => [
      ...(B.uniformValue(driver.source) === 0
        ? []
        : discount.add(results, slot, B.mul(dt, at(equation, driver.source, point)))),
      ...discount.advance(slot, point, dt, dW),
    ]);
    const moves = sides.map(({ slot, point, dW }) => {
      const tilted = B.add(dW, B.mul(dt, at(equation, discount.tilt, point)));
      return write(places, process.advance({ x: point.x }, { t, dt, dW: tilted }).x, slot);
    });
    return [...weighing, assign(...moves)];
  };
  const each = (body: (slot: B.Operand) => Statement[]): Statement[] => [...new Array(slots).keys()].flatMap(body);
  const body = [
    ...each((slot) => [
      assign(write(results, 0, slot), ...(grids === 1 ? [] : [write(places, B.constant(equation.x0), slot)])),
      ...discount.start(slot),
    ]),
    loop(intervals, (n) => {
      const [from, to] = [load(inputs.times, n), load(inputs.times, B.add(n, 1))];
      const [steps, stream] = [load(inputs.steps), load(inputs.stream)];
      return walk(equation, { grids, from, to, steps, stream, number: n, advance });
    }),
    ...each((slot) => {
      const x = load(places, slot);
      return discount.add(results, slot, unlessLost(equation, x, process.payoff({ x })));
    }),
  ];

  const coarseSteps = (refinement: number): number => Math.ceil(FEWEST_STEPS / intervals) * refinement;
  const step = totalCost([2, costOf(equation.step.next, driver.source, discount.tilt)], [2, discount.cost]);
  return {
    program: { sample: { paths, variable: true, body: [forPaths(blockOf(equation), [], body)] } },
    grids,
    inputs,
    times,
    results,
    coarseSteps,
    steps: (refinement) => intervals * finestSteps(grids, coarseSteps(refinement)),
    cost: (refinement) =>
      totalCost([intervals, walkCost(equation, grids, coarseSteps(refinement), step)], [slots, costOf(equation.g)]),
  };
}
