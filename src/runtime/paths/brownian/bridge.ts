// The Brownian bridge over a few segments of time. Its first normal sets W(T), and each later one a point between two
// that are known, so the early ones carry most of what a payoff sees.

export interface Bridge {
  /** [segment][normal]: what each normal adds to the segment's increment. */
  readonly loadings: readonly Float64Array[];
  /** For each normal, its share in ∫ W² dt and W(T)². */
  readonly importances: readonly number[];
  /** The normals that give these increments. */
  normalsOf(increments: readonly number[]): number[];
}

/** `ends` has the time at which the first segment starts, and that at which each ends. */
export function bridgeOver(ends: readonly number[]): Bridge {
  const count = ends.length - 1;
  const points = ends.map(() => new Float64Array(count));
  points[count][0] = Math.sqrt(ends[count] - ends[0]);
  const gaps = [[0, count]];
  let normal = 1;
  for (const [low, high] of gaps) {
    if (high - low < 2) continue;
    const middle = (low + high) >> 1;
    const share = (ends[middle] - ends[low]) / (ends[high] - ends[low]);
    points[middle] = points[low].map((each, j) => (1 - share) * each + share * points[high][j]);
    points[middle][normal++] = Math.sqrt(share * (ends[high] - ends[middle]));
    gaps.push([low, middle], [middle, high]);
  }
  const lengths = ends.slice(1).map((end, s) => end - ends[s]);
  const loadings = lengths.map((_, s) => points[s + 1].map((each, j) => each - points[s][j]));
  return {
    loadings,
    importances: lengths.map(
      (_, j) => points.reduce((total, point) => total + point[j] ** 2, 0) / count + points[count][j] ** 2,
    ),
    // The increments are independent, so the loadings over the roots of the lengths are an orthogonal matrix.
    normalsOf: (increments) =>
      lengths.map((_, j) => increments.reduce((total, each, s) => total + (loadings[s][j] * each) / lengths[s], 0)),
  };
}
