// Carries the errors of z through to ∇u = σ⁻ᵀz, which is linear in z.
import { evaluate } from "../../compiler/graph/evaluate.ts";
import type { Node } from "../../compiler/graph/node.ts";
import type { Equation } from "../../compiler/problem.ts";
import { createRandom } from "../engines/random.ts";

/** Each probe costs m² for a dense σ. This many random ones give an error to about 6%, and exactly for a diagonal σ. */
const MOST_PROBES = 128;

/** Vectors v of m whose Σ v vᵀ is the identity: the axes, or random signs, for which it is so in the mean. */
function probesOf(m: number): number[][] {
  if (m <= MOST_PROBES) return Array.from({ length: m }, (_, j) => new Array<number>(m).fill(0).with(j, 1));
  const [random, size] = [createRandom(0, 0), 1 / Math.sqrt(MOST_PROBES)];
  return Array.from({ length: MOST_PROBES }, () =>
    Array.from(random.uniform(m, -1, 1), (each) => (each < 0 ? -size : size)),
  );
}

/** The k·d half-widths of ∇u(0, x0), from the k·m of Z0, which add in squares. */
export function gradientErrorOf(equation: Equation, zError: readonly number[]): number[] | undefined {
  const { diffusion, symbols, x0, d, k, m } = equation;
  const { gradient } = diffusion;
  if (gradient === undefined) return undefined;
  const point = new Map<Node, ArrayLike<number>>([[symbols.t, [0]]]).set(symbols.x, x0);
  const squares = new Array<number>(k * d).fill(0);
  for (const probe of probesOf(m)) {
    const z = zError.map((error, entry) => error * probe[entry % m]);
    for (const [entry, value] of evaluate(gradient, point.set(symbols.z, z)).entries()) squares[entry] += value ** 2;
  }
  return squares.map(Math.sqrt);
}
