/** Linear between the points and flat beyond them, by a plain search. */
export function interpolated(xs: readonly number[], ys: readonly number[], at: number): number {
  const right = xs.findIndex((x) => x > at);
  if (right <= 0) return right === 0 ? ys[0] : ys[ys.length - 1];
  return ys[right - 1] + ((ys[right] - ys[right - 1]) * (at - xs[right - 1])) / (xs[right] - xs[right - 1]);
}
