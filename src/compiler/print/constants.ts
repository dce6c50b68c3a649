// Numbers, vectors and matrices as formulas, shortened for reading.
import { type Shape, sizeOf } from "../graph/node.ts";
import { roundTo } from "../numbers.ts";
import { type Formula, numeral } from "./formula.ts";
import { ELLIPSIS } from "./notations.ts";

const DIGITS = 7;
const MOST_ITEMS = 6;

/** A longer list shows its first two items and its last. */
export function abridged(length: number, item: (at: number) => Formula): Formula {
  const items =
    length <= MOST_ITEMS ? Array.from({ length }, (_, at) => item(at)) : [item(0), item(1), ELLIPSIS, item(length - 1)];
  return { kind: "list", items };
}

export function constantFormula(data: ArrayLike<number>, shape: Shape, start = 0): Formula {
  if (data.length === 1 || shape.length === 0) return numeral(roundTo(data[start], DIGITS));
  const inner = shape.slice(1);
  return abridged(shape[0], (at) => constantFormula(data, inner, start + at * sizeOf(inner)));
}
