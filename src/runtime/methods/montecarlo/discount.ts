// The discount Γ of Feynman-Kac for f = h + A y + B z, where dΓ = Γ (A dt + B dW).
import { coefficientsOf } from "../../../compiler/analysis/driver.ts";
import * as B from "../../../compiler/graph/build.ts";
import type { Buffer, Node } from "../../../compiler/graph/node.ts";
import { at, type Equation } from "../../../compiler/problem.ts";
import { assign, buffer, increase, load, loop, type Statement, type Write, write } from "../../../compiler/program.ts";
import { type Cost, costOf, totalCost } from "../../paths/work.ts";

/** How Γ is kept. `slot` counts the signs and the grids. */
export interface Discount {
  /** What the paths add to dW, over dt. */
  readonly tilt: Node;
  readonly cost: Cost;
  start(slot: B.Operand): Statement[];
  /** Adds Γ · value to `sum`. */
  add(sum: Buffer, slot: B.Operand, value: Node): Statement[];
  /** Multiplies Γ by e to this power. */
  scale(slot: B.Operand, power: Node): Statement[];
  advance(slot: B.Operand, point: { t: Node; x: Node }, dt: Node, dW: Node): Statement[];
}

/** For one equation B·z is a change of drift (Girsanov), which costs no variance, and Γ = exp ∫ A dt. */
function scalarDiscount(equation: Equation, [rate, tilt]: Node[], slots: number): Discount {
  const exponent = buffer("exponent", "local", [], slots);
  const none = B.uniformValue(rate) === 0 && equation.jumps.length === 0;
  const change = (each: Write): Statement[] => (none ? [] : [assign(each)]);
  return {
    tilt,
    cost: costOf(rate, B.exp(rate)),
    start: (slot) => change(write(exponent, 0, slot)),
    add: (sum, slot, value) => [assign(increase(sum, none ? value : B.mul(B.exp(load(exponent, slot)), value), slot))],
    scale: (slot, power) => change(increase(exponent, power, slot)),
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
    scale: (slot, power) => eachRow(slot, (row) => write(rows, B.mul(B.exp(power), load(rows, row)), row)),
    advance: (slot, point, dt, dW) =>
      eachRow(slot, (row) => {
        const [byY, byZ] = coefficientsOf(equation, linear, load(rows, row)).map((each) => at(equation, each, point));
        return increase(rows, B.add(B.mul(dt, byY), B.sum(B.mul(byZ, B.spread(dW, symbols.z.shape)))), row);
      }),
  };
}

export function discountOf(equation: Equation, linear: Node, slots: number): Discount {
  return equation.k === 1
    ? scalarDiscount(equation, coefficientsOf(equation, linear, 1), slots)
    : matrixDiscount(equation, linear, slots);
}
