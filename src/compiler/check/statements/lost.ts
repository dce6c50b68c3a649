// Whether f depends on a part of ∇u that z = σᵀ∇u does not determine.

import { typicalControls } from "../../features.ts";
import * as B from "../../graph/build.ts";
import { applyOperation, evaluate } from "../../graph/evaluate.ts";
import { dependsOn, type Node, sizeOf, topological } from "../../graph/node.ts";
import { type Equation, horizonOf } from "../../problem.ts";
import { toNoiseSpace } from "../../process/process.ts";

type Process = Pick<Equation, "symbols" | "diffusion" | "x0" | "times" | "controls">;

/** How many times σ is tried at, since it may be switched off for part of the horizon. */
const TIMES = 16;

/** How far from x0 σ is tried, as a share of x0: enough to step off a single point at which it vanishes. */
const NEARBY = 1e-3;

/** The error allowed in an entry that comes back from z in float64, and from a z that is rounded as the engines round. */
const ROUND_TRIP = { exact: 1e-7, rounded: 0.05 };

/** In [1, 2), with no simple relation between any two. */
const generic = (i: number): number => 1 + (Math.sqrt(2 + i * Math.PI) % 1);

/** For each entry of ∇u, whether at some time it fails to come back from z on both sides of x0. */
function lostEntries(process: Process, recovered: Node): boolean[] {
  const { symbols, diffusion, x0 } = process;
  const slopes = new Float64Array(sizeOf(symbols.gradient.shape)).map((_, i) => generic(i));
  const rows = Array.from({ length: slopes.length / x0.length }, (_, row) =>
    B.constant(slopes.subarray(row * x0.length, (row + 1) * x0.length)),
  );
  const z = B.concat(rows.map((row) => toNoiseSpace(process, row)));
  /** As shares of what is allowed. */
  const errorsAt = (t: number, side: number): Float64Array => {
    const x = x0.map((entry, i) => entry + side * NEARBY * generic(i) * (Math.abs(entry) || 1));
    const point = new Map<Node, ArrayLike<number>>([[symbols.t, [t]], [symbols.x, x], ...typicalControls(process)]);
    const exact = evaluate(z, point);
    const [back, rounded] = [exact, exact.map(Math.fround)].map((each) =>
      evaluate(recovered, point.set(symbols.z, each)),
    );
    return slopes.map((slope, i) => {
      // A z beyond float32 is another fault.
      const blurred = Number.isFinite(rounded[i]) && rounded[i] !== 0 ? Math.abs(rounded[i] - slope) : 0;
      return Math.max(Math.abs(back[i] - slope) / ROUND_TRIP.exact, blurred / ROUND_TRIP.rounded);
    });
  };
  const lost = Array.from(slopes, () => false);
  const count = dependsOn(diffusion.times, symbols.t) ? TIMES : 1;
  for (let n = 0; n < count; n++) {
    const [above, below] = [1, -1].map((side) => errorsAt((horizonOf(process) * (n + generic(n) - 1)) / count, side));
    for (const i of lost.keys()) {
      const known = [above[i], below[i]].filter((error) => !Number.isNaN(error));
      lost[i] ||= known.length > 0 && known.every((error) => error > 1);
    }
  }
  return lost;
}

/** An entry is 0 if it is always zero, NaN if a lost entry reaches it, and otherwise positive. */
type Marks = Float64Array;

function marksOf(node: Node, args: readonly Marks[]): Marks {
  const each = (mark: (at: (arg: number) => number, i: number) => number): Marks =>
    new Float64Array(sizeOf(node.shape)).map((_, i) => mark((arg) => args[arg][args[arg].length === 1 ? 0 : i], i));
  switch (node.op) {
    case "const":
      return node.data.map((entry) => Number(entry !== 0));
    case "symbol":
      return each(() => 1);
    case "unary":
      return each((at) => at(0) + Number(node.fn !== "neg"));
    case "binary":
      if (node.fn === "mul" || node.fn === "gate")
        return each((at) => (at(0) === 0 || at(1) === 0 ? 0 : at(0) * at(1)));
      if (node.fn === "div") return each((at) => (at(0) === 0 ? 0 : at(0) + at(1)));
      return each((at) => at(0) + at(1) + Number(node.fn !== "add" && node.fn !== "sub"));
    case "select": {
      const known = B.isConstant(node.args[0]) ? evaluate(node.args[0]) : undefined;
      return each((at, i) => (known ? at(known[i] !== 0 ? 1 : 2) : 0 * at(0) + at(1) + at(2)));
    }
    case "reduce":
      return applyOperation({ ...node, fn: "sum" }, args);
    case "matvec": {
      const product = (mark: (entry: number) => boolean, side: number): Marks =>
        applyOperation(
          node,
          args.map((marks, arg) => marks.map((entry) => Number(arg === side ? mark(entry) : entry !== 0))),
        );
      const [left, right] = [product(Number.isNaN, 0), product(Number.isNaN, 1)];
      return each((_, i) => (left[i] + right[i] > 0 ? Number.NaN : 1));
    }
    default:
      return applyOperation(node, args);
  }
}

/** `recovered` is ∇u from z, as `recoverGradient` gives it. */
export function usesLostGradient(process: Process, f: Node, recovered: Node): boolean {
  const lost = lostEntries(process, recovered);
  if (!lost.includes(true)) return false;
  const marks = new Map<Node, Marks>([
    [process.symbols.gradient, Float64Array.from(lost, (is) => (is ? Number.NaN : 1))],
  ]);
  for (const node of topological([f])) {
    if (marks.has(node)) continue;
    const args = node.args.map((arg) => marks.get(arg) as Marks);
    marks.set(node, marksOf(node, args).map(Math.sign));
  }
  return (marks.get(f) as Marks).some(Number.isNaN);
}
