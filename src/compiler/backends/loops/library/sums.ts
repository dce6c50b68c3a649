// Sums of arrays that all paths share.
import * as L from "../build.ts";
import type { Routine } from "../ir.ts";

function rowAdder(name: string, role: Routine["role"], unit: "run" | "unaligned"): Routine {
  const [out, from] = [L.variable("address", "out"), L.variable("address", "in")];
  const [rows, columns, stride] = ["rows", "columns", "stride"].map((each) => L.variable("int", each));
  const sum = L.variable("floats", "sum", true);
  const at = L.variable("int", "at");
  const body = [
    L.define(sum, 0),
    L.repeat("row", rows, (row) => [
      L.set(sum, L.add(sum, L.load(L.element(unit, from, L.add(L.mul(row, stride), at))))),
    ]),
    L.store(L.element("run", out, at), sum),
  ];
  return {
    name,
    role,
    parameters: [out, from, rows, columns, stride],
    body: [L.countUp(at, columns, body, { step: L.LANES })],
  };
}

/**
 * (out, in, rows, columns, stride): the sum of the rows of a matrix. The last vector of a row runs on into the next,
 * and only fills the padding of `out`.
 */
export const ADD_ROWS: Routine = rowAdder("add_rows", "kernel", "unaligned");

/** The same for the blocks' copies of a sum. They are added in order, so the result does not depend on the threads. */
export const ADD_BLOCKS: Routine = rowAdder("add_blocks", "function", "run");
