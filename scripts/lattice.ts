// Prints the generating vector of src/runtime/paths/brownian/lattice.ts: `npx tsx scripts/lattice.ts`.
//
// It is built component by component (Sloan, Kuo and Joe), from random candidates, for an embedded rule: each component
// is the one whose worst-case error, in the weighted Korobov space of smoothness 2, is nearest to the best at every size.
import { createRandom } from "../src/runtime/engines/random.ts";

const DIMENSIONS = 128;
const CANDIDATES = 160;
/** The rule is tuned for 2^7 to 2^16 points. Random higher bits extend it. */
const [FEWEST_BITS, TUNED_BITS, BITS] = [7, 16, 24];
const POINTS = 2 ** TUNED_BITS;

/** Later coordinates matter less, since the bridge and the rotation put first what matters most. */
const weightOf = (dimension: number): number => 0.3 / (dimension + 1) ** 1.3;

const kernel = new Float64Array(POINTS).map((_, i) => 2 * Math.PI ** 2 * ((i / POINTS) ** 2 - i / POINTS + 1 / 6));
const products = new Float64Array(POINTS).fill(1);

/** The squared error of each tuned size, if `z` is the next component. Point i first appears at the size that its trailing zeros give. */
function errorsWith(z: number, weight: number): number[] {
  const errors: number[] = [];
  let sum = products[0] * (1 + weight * kernel[0]);
  for (let bits = 1; bits <= TUNED_BITS; bits++) {
    const stride = POINTS >> bits;
    for (let i = stride; i < POINTS; i += 2 * stride) {
      sum += products[i] * (1 + weight * kernel[Math.imul(i, z) & (POINTS - 1)]);
    }
    if (bits >= FEWEST_BITS) errors.push(sum / 2 ** bits - 1);
  }
  return errors;
}

const random = createRandom(1);
const vector: number[] = [];
for (let dimension = 0; dimension < DIMENSIONS; dimension++) {
  const weight = weightOf(dimension);
  const candidates = dimension === 0 ? [1] : Array.from(random.uniform(CANDIDATES, 0, 2 ** BITS - 2), (z) => z | 1);
  const errors = candidates.map((z) => errorsWith(z, weight));
  const best = errors[0].map((_, size) => Math.min(...errors.map((each) => each[size])));
  const scores = errors.map((each) => each.reduce((total, error, size) => total + error / best[size], 0));
  const z = candidates[scores.indexOf(Math.min(...scores))];
  for (let i = 0; i < POINTS; i++) products[i] *= 1 + weight * kernel[Math.imul(i, z) & (POINTS - 1)];
  vector.push(z);
}
console.log(vector.join(", "));
