// The scalars through which x enters the equation. The search aims along their gradients, and watches them for changes of
// sign, near which a narrow feature may hide between two of its steps.

import { structureOf } from "../../../compiler/analysis/structure.ts";
import * as B from "../../../compiler/graph/build.ts";
import { pullback } from "../../../compiler/graph/differentiate.ts";
import { breakLevelOf } from "../../../compiler/graph/kinks.ts";
import { dependents, type Node, sizeOf, topological } from "../../../compiler/graph/node.ts";
import { Tape } from "../../../compiler/graph/tape.ts";
import { meanOf } from "../../../numerics/summaries.ts";
import type { SearchSpace } from "./space.ts";

/** Nodes of each kind, and elements of each vector. */
const MOST_NODES = 16;
const MOST_ELEMENTS = 20;

/**
 * - `condition`: something switches, sharply or smoothly, where it is 0.
 * - `centre`: something may peak where it is nearest to 0.
 * - `reduction`: a sum, a maximum or a coordinate of x, or one of the values that a maximum is taken of.
 */
export type LandmarkKind = "condition" | "centre" | "reduction";

export interface Landmark {
  readonly kind: LandmarkKind;
  readonly node: Node;
  readonly element: number;
  /** Its place among the values that `read` gives. */
  readonly index: number;
  /** The elements of its vector for each one that was kept. */
  readonly standsFor: number;
  /** At T, on the plain paths. */
  readonly mean: number;
  readonly deviation: number;
}

/** These switch where their argument is 0, as `sign` does, though they are smooth. */
const SMOOTH_STEPS = new Set(["tanh", "sigmoid", "erf", "normcdf", "atan"]);

function markedBy(node: Node): [LandmarkKind, Node] | undefined {
  const [a, b] = node.args;
  if (node.op === "reduce") return node.fn === "min" || node.fn === "max" ? ["reduction", a] : undefined;
  if (node.op !== "unary" && node.op !== "binary") return undefined;
  const level = SMOOTH_STEPS.has(node.fn) ? a : breakLevelOf(node);
  if (level) return ["condition", level];
  if (node.fn === "exp" || node.fn === "cosh" || (node.fn === "mul" && a === b && a.shape.length === 0))
    return ["centre", a];
  return node.fn === "div" ? ["centre", b] : undefined;
}

export class Landmarks {
  /** Scalars come before the elements of vectors. */
  readonly all: readonly Landmark[];
  private readonly nodes: Node[];
  private readonly tape: Tape;
  private readonly slopes = new Map<Node, Tape>();

  constructor(private readonly space: SearchSpace) {
    const { equation, linearised, times, steps } = space.functional;
    const { t, x, ...others } = equation.symbols;
    const roots = [equation.g, equation.f, ...linearised.running, equation.drift, equation.diffusion.times];
    const found = [
      ...structureOf(equation).reductions.map((node): [LandmarkKind, Node] => ["reduction", node]),
      ...topological(roots).flatMap((node) => [markedBy(node)].filter((mark) => mark !== undefined)),
    ];
    const marked = found.map(([, node]) => node);
    const [fromX, fromOthers] = [dependents(marked, [x]), dependents(marked, Object.values(others))];
    const kinds = new Map<Node, LandmarkKind>();
    for (const kind of ["reduction", "centre", "condition"] as const) {
      const usable = found.filter(([each, node]) => each === kind && fromX.has(node) && !fromOthers.has(node));
      for (const node of [...new Set(usable.map(([, node]) => node))].slice(0, MOST_NODES)) kinds.set(node, kind);
    }
    if (!kinds.has(x)) kinds.set(x, "reduction");
    this.nodes = [...kinds.keys()].sort((a, b) => Math.sign(sizeOf(a.shape) - 1) - Math.sign(sizeOf(b.shape) - 1));
    this.tape = new Tape(this.nodes, [t, x]);

    const samples = space.plain.map(({ end }) => this.tape.run(times[steps], end).map((values) => values.slice()));
    const kept = this.nodes.flatMap((node, n) => {
      const kind = kinds.get(node) as LandmarkKind;
      const elements = Array.from({ length: sizeOf(node.shape) }, (_, element) => {
        const values = samples.map((sample) => sample[n][element]);
        const centre = meanOf(values);
        const deviation = Math.sqrt(meanOf(values.map((value) => (value - centre) ** 2)));
        return { kind, node, element, mean: centre, deviation };
      });
      const standsFor = Math.max(1, elements.length / MOST_ELEMENTS);
      // Of many conditions, those nearest to switching; of other values, an even choice.
      if (kind === "condition")
        elements.sort((a, b) => Math.abs(a.mean / a.deviation) - Math.abs(b.mean / b.deviation) || 0);
      const stride = kind === "condition" ? 1 : standsFor;
      const count = Math.min(elements.length, MOST_ELEMENTS);
      return Array.from({ length: count }, (_, i) => ({ ...elements[Math.floor(i * stride)], standsFor }));
    });
    this.all = kept.map((mark, index) => ({ ...mark, index }));
    this.places = this.all.map(({ node }) => this.nodes.indexOf(node));
  }

  private readonly places: number[];

  /** Their values on the latest walk, after that many steps. */
  read(steps: number): number[] {
    const { functional } = this.space;
    const values = this.tape.run(functional.times[steps], functional.places[steps]);
    functional.work += this.tape.cost;
    return this.all.map(({ element }, i) => values[this.places[i]][element]);
  }

  /** The derivative of one of those values with respect to the noise. */
  slopeOf({ node, element }: Landmark, steps: number): Float64Array {
    const { functional } = this.space;
    const { t, x } = functional.equation.symbols;
    let tape = this.slopes.get(node);
    if (tape === undefined) {
      const weights = B.symbol("weights", node.shape, true);
      tape = new Tape(pullback([[node, weights]], [x]), [t, x, weights]);
      this.slopes.set(node, tape);
    }
    const weights = new Float64Array(sizeOf(node.shape)).fill(1, element, element + 1);
    return functional.placeSlope(steps, tape.run(functional.times[steps], functional.places[steps], weights)[0]);
  }
}
