// The small kernels, for vectors of four.
import * as L from "../loops/build.ts";
import type { Expression, Kernel, Routine, Statement } from "../loops/ir.ts";
import { SMALLEST_NORMAL } from "../loops/library/maths.ts";
import { routineOf, share } from "../loops/sharing.ts";
import { instruction, OP, shuffle, WIDTH } from "./instructions.ts";
import { FLOAT_BYTES } from "./linear.ts";

/**
 * Zero, with its sign, for a number too small to be normal. Some processors are a hundred times slower on those, and
 * WebAssembly has no mode that flushes them. An optimiser's decaying averages would sink there and stay, so arrays that
 * all paths share go through this when they are stored.
 */
export const flushed = routineOf("flushed", (a) => {
  const size = L.abs(a);
  return instruction("floats", OP.andNot, a, L.keep(L.lt(size, SMALLEST_NORMAL), size));
});

/** Lane j of vector i becomes lane i of vector j. */
export function transposed([a, b, c, d]: readonly Expression[]): Expression[] {
  const halves = [0, 2].map((at) => [
    shuffle(a, b, at, at + 4, at + 1, at + 5),
    shuffle(c, d, at, at + 4, at + 1, at + 5),
  ]);
  return halves.flatMap(([ab, cd]) => [shuffle(ab, cd, 0, 1, 4, 5), shuffle(ab, cd, 2, 3, 6, 7)]);
}

/** Adds loads of the four vectors from `first` on to `body`. Those from `end` on are zeros. */
export function loadTile(body: Statement[], base: Expression, first: Expression, end = WIDTH): Expression[] {
  return Array.from({ length: WIDTH }, (_, i) => {
    const vector = L.variable("floats", "vector");
    body.push(L.define(vector, i < end ? L.load(L.element("vector", base, L.add(first, i))) : 0));
    return vector;
  });
}

function addLanes(): Routine {
  const [out, from, count] = [L.variable("address", "out"), L.variable("address", "in"), L.variable("int", "count")];
  const tile = (at: Expression): Statement[] => {
    const body: Statement[] = [];
    const [a, b, c, d] = transposed(loadTile(body, from, at));
    const [sum] = share(body, L.add(L.add(a, c), L.add(b, d)));
    return [...body, L.store(L.element("run", out, at), sum)];
  };
  return {
    name: "add_lanes",
    role: "kernel",
    parameters: [out, from, count],
    body: [L.repeat("at", count, tile, WIDTH)],
  };
}

const ADD_LANES = addLanes();

/** Evaluates an expression for its effect. It must leave a whole number, which is dropped. */
export function effect(expression: Expression): Statement {
  return L.define(L.variable("int", "unused", true), expression);
}

/** A routine that takes whole numbers and may set fields. */
export function control(name: string, names: readonly string[], body: (...args: Expression[]) => Statement[]): Routine {
  const parameters = names.map((each) => L.variable("int", each));
  return { name, role: "control", parameters, body: body(...parameters) };
}

export const KERNELS: Readonly<Record<Kernel, (...args: Expression[]) => Statement[]>> = {
  clear: (address, floats) => [
    effect(instruction("int", [...OP.fill, ...OP.i32Const, 0], address, L.int(0), L.mul(floats, FLOAT_BYTES))),
  ],
  // WebAssembly cannot prefetch.
  claim: () => [],
  add_lanes: (...args) => [L.run(ADD_LANES, ...args)],
};
