// Chebyshev series of vector-valued functions on [0, 1].
import { addMultiple, largest } from "./vectors.ts";

/** The points at which `chebyshevSeries` needs the function, in falling order. */
export function chebyshevPoints(count: number): number[] {
  return Array.from({ length: count }, (_, j) => (1 + Math.cos((Math.PI * (j + 0.5)) / count)) / 2);
}

/** The coefficient of each Tₖ(2s − 1), up to the last that exceeds `tolerance` times the largest, and `most` of them at most. */
export function chebyshevSeries(values: readonly Float64Array[], most: number, tolerance: number): Float64Array[] {
  const count = values.length;
  const series = Array.from({ length: Math.min(most, count) }, (_, k) => {
    const coefficient = new Float64Array(values[0].length);
    for (const [j, value] of values.entries())
      addMultiple(coefficient, ((k === 0 ? 1 : 2) / count) * Math.cos((Math.PI * k * (j + 0.5)) / count), value);
    return coefficient;
  });
  const sizes = series.map(largest);
  return series.slice(
    0,
    1 +
      Math.max(
        0,
        sizes.findLastIndex((size) => size > tolerance * Math.max(...sizes)),
      ),
  );
}
