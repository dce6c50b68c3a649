// How an equation depends on x: through which scalars, and whether it treats all coordinates alike.
import { featureGraphs } from "../features.ts";
import * as B from "../graph/build.ts";
import { dependents, isElementwise, type Node, topological } from "../graph/node.ts";
import type { Equation } from "../problem.ts";
import { expand } from "./expand.ts";

export interface Structure {
  /** The components of g. Each depends on x only through `reductions`. */
  readonly terminals: readonly Node[];
  /** The scalars, such as |x|², Σx, max x and x[1], by which x enters g, f, the coefficients and the features, in that order. */
  readonly reductions: readonly Node[];
  /** Whether exchanging two coordinates of x, with their noises, leaves the equation as it is. */
  readonly symmetric: boolean;
  /** Whether the coefficients are affine and every reduction is of quadratics, so that moments of x nearly settle u. */
  readonly quadratic: boolean;
}

/** The scalars of a value in the shape of y, or the rows of one in the shape of z. */
export function componentsOf({ k }: Equation, value: Node): Node[] {
  const shape = value.shape.slice(1);
  return k === 1 ? [value] : Array.from({ length: k }, (_, a) => B.slice(value, a * (shape[0] ?? 1), shape));
}

export function fromComponents(parts: readonly Node[]): Node {
  return parts.length === 1 ? parts[0] : B.stack(parts);
}

/** The symbols of the controls and of the jumps' draws. */
function extraSymbols({ controls, jumps }: Equation): Node[] {
  return [...(controls?.variables ?? []), ...jumps.flatMap(({ draws }) => draws)].map(({ symbol }) => symbol);
}

function findReductions(equation: Equation, roots: readonly Node[]): Node[] {
  const { symbols } = equation;
  const fromX = dependents(roots, [symbols.x]);
  const fromOthers = dependents(roots, [symbols.y, symbols.z, symbols.gradient, symbols.dW, ...extraSymbols(equation)]);
  return topological(roots).filter(
    (node) =>
      node.shape.length === 0 &&
      !fromOthers.has(node) &&
      node.args.some((arg) => arg.shape.length > 0 && fromX.has(arg)),
  );
}

/** Whether every vector over the coordinates is made element by element from its like and scalars, and ends in a reduction. */
function isSymmetric(equation: Equation, roots: readonly Node[]): boolean {
  const { x, z, dW } = equation.symbols;
  if (equation.diffusion.kind === "matrix") return false;
  const rowsOfZ = new Set(componentsOf(equation, z));
  // A draw or a control with an entry for each coordinate is exchanged with it.
  const isEven = (ends: Float64Array): boolean => ends.every((end) => end === ends[0]);
  if (equation.controls?.variables.some(({ low, high }) => !isEven(low) || !isEven(high))) return false;
  const vectors = new Set([
    x,
    dW,
    ...rowsOfZ,
    ...extraSymbols(equation).filter(({ shape }) => shape[0] === equation.d),
  ]);
  for (const node of topological(roots, (node) => rowsOfZ.has(node))) {
    if (vectors.has(node)) continue;
    if (node === z) return false;
    if (!node.args.some((arg) => vectors.has(arg)) || node.op === "reduce") continue;
    const alike = node.args.every((arg) => vectors.has(arg) || arg.shape.length === 0);
    if (!isElementwise(node) || !alike) return false;
    vectors.add(node);
  }
  const { drift, diffusion, step } = equation;
  const moves = equation.dates.flatMap((block) => block.x ?? []);
  const jumps = equation.jumps.flatMap(({ rate, size }) => [rate, size]);
  return [drift, diffusion.value, step.next, ...moves, ...jumps].every(
    (each) => vectors.has(each) || B.unspread(each).shape.length === 0,
  );
}

export function structureOf(equation: Equation): Structure {
  const { g, f, drift, diffusion, step, symbols } = equation;
  const terminals = componentsOf(equation, g);
  const features = featureGraphs(equation);
  const reductions = findReductions(equation, [...terminals, f, drift, diffusion.times, ...features]);
  const hasDegree = (graph: Node, most: number): boolean => {
    const terms = expand(graph, [symbols.x]);
    return typeof terms !== "string" && terms.length <= most + 1;
  };
  return {
    terminals,
    reductions,
    symmetric: isSymmetric(equation, [g, f, drift, diffusion.value, step.next, ...features]),
    quadratic:
      features.length === 0 &&
      [drift, diffusion.times].every((coefficient) => hasDegree(coefficient, 1)) &&
      reductions.every((node) => hasDegree(node.args[0], 2)),
  };
}
