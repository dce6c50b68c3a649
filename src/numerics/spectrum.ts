import { norm } from "./vectors.ts";

/** The spectral radius of a linear map, by power iteration from `start`. */
export function spectralRadius(apply: (v: Float64Array) => Float64Array, start: Float64Array, rounds: number): number {
  const growth: number[] = [];
  let v = start;
  for (let round = 0; round < rounds; round++) {
    const length = norm(v);
    if (length === 0) return 0;
    v = apply(v.map((entry) => entry / length));
    growth.push(norm(v));
  }
  // Two rounds together, since a complex pair of eigenvalues makes the growth alternate.
  return Math.sqrt(growth[rounds - 1] * growth[Math.max(rounds - 2, 0)]);
}
