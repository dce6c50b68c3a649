// Sequences of numbers that are the same on every run.

/** The fractional parts of its multiples are spread as evenly over (0, 1) as any sequence can be. */
export const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

/** `steps` + 1 evenly spaced times from 0 to the horizon. */
export function evenTimes(horizon: number, steps: number): number[] {
  return Array.from({ length: steps + 1 }, (_, n) => (n === steps ? horizon : (horizon * n) / steps));
}

/** Standard normal draws, by Box-Muller from the minimal standard generator of Park and Miller. */
export function normalDraws(seed: number): (count: number) => Float64Array {
  let state = seed;
  const uniform = (): number => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  return (count) => {
    const draws = new Float64Array(count + 1);
    for (let i = 0; i < count; i += 2) {
      const [radius, angle] = [Math.sqrt(-2 * Math.log(uniform())), 2 * Math.PI * uniform()];
      draws[i] = radius * Math.cos(angle);
      draws[i + 1] = radius * Math.sin(angle);
    }
    return draws.subarray(0, count);
  };
}
