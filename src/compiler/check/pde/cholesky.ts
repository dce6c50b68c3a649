// Cholesky's factorisation as a graph, for a small matrix that differs from path to path.
import * as B from "../../graph/build.ts";
import type { Node } from "../../graph/node.ts";

/** A pivot may fall this share of its diagonal entry below zero by float32 rounding, and then counts as zero. */
export const PIVOT_ROUNDING = 1e-5;

export interface Factorisation {
  readonly lower: Node;
  /** For each column, what is left of its variance once the earlier ones are explained. */
  readonly pivots: Node;
  /** For each column, 1 if it shows that the matrix is not positive semidefinite. */
  readonly failures: Node;
}

/** Of a symmetric matrix whose diagonal is first raised by the share `ridge`. It has no branches, and so no pivoting. */
export function factorOnPaths(matrix: Node, ridge: number): Factorisation {
  const [n] = matrix.shape;
  const indices = new Int32Array(n).map((_, i) => i);
  const diagonal = B.gather(
    matrix,
    indices.map((i) => i * (n + 1)),
  );
  const entry = (vector: Node, i: number): Node => B.gather(vector, [i], []);
  const columns: Node[] = [];
  const pivots: Node[] = [];
  const failures: Node[] = [];
  for (let j = 0; j < n; j++) {
    const raised = B.mul(
      B.constant(Array.from(indices, (i) => (i === j ? 1 + ridge : 1))),
      B.slice(matrix, j * n, [n]),
    );
    const left = columns.reduce((rest, column) => B.sub(rest, B.mul(entry(column, j), column)), raised);
    const below = B.select(B.constant(Array.from(indices, (i) => Number(i >= j))), left, 0);
    const [pivot, slack] = [entry(left, j), B.mul(PIVOT_ROUNDING, entry(diagonal, j))];
    // A variable with no variance left can have no covariance left either.
    const excess = B.reduce("max", B.lt(B.mul(slack, diagonal), B.square(below)));
    failures.push(B.select(B.lt(0, pivot), 0, B.max(B.lt(pivot, B.neg(slack)), excess)));
    columns.push(B.mul(B.select(B.le(pivot, 0), 0, B.div(1, B.sqrt(pivot))), below));
    pivots.push(pivot);
  }
  return { lower: B.transpose(B.stack(columns)), pivots: B.concat(pivots), failures: B.concat(failures) };
}
