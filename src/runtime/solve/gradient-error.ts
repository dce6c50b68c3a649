// Carries the errors of z through to ∇u = σ⁻ᵀz, which is linear in z.
import { Tape } from "../../compiler/graph/tape.ts";
import type { Equation } from "../../compiler/problem.ts";
import { createRandom } from "../engines/random.ts";

/** Each probe costs m² for a dense σ. This many random ones give an error to about 6%, and exactly for a diagonal σ. */
const MOST_PROBES = 128;

/** Vectors v of m whose Σ v vᵀ is the identity: the axes, or random signs, for which it is so in the mean. */
function probesOf(m: number): ArrayLike<number>[] {
  if (m <= MOST_PROBES) return Array.from({ length: m }, (_, j) => new Float64Array(m).fill(1, j, j + 1));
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
  const tape = new Tape([gradient], [symbols.t, symbols.x, symbols.z]);
  const [z, squares] = [new Float64Array(k * m), new Float64Array(k * d)];
  for (const probe of probesOf(m)) {
    for (let entry = 0; entry < z.length; entry++) z[entry] = zError[entry] * probe[entry % m];
    const [values] = tape.run(0, x0, z);
    for (let entry = 0; entry < squares.length; entry++) squares[entry] += values[entry] * values[entry];
  }
  return Array.from(squares, Math.sqrt);
}
