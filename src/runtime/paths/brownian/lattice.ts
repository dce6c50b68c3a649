// Randomised quasi-Monte Carlo: an embedded rank-1 lattice rule, with a random shift and the tent transform.
//
// Point i of 2^n is frac(i z / 2^n + shift). That needs no integer operations, so every engine computes it as a graph.
import * as B from "../../../compiler/graph/build.ts";
import type { Buffer, Node } from "../../../compiler/graph/node.ts";
import * as P from "../../../compiler/program.ts";
import { RANDOMISATIONS } from "../../../numerics/statistics.ts";
import { createRandom } from "../../engines/random.ts";
import { CHANNEL } from "../clock.ts";

/** From scripts/lattice.ts. */
export const GENERATING_VECTOR: readonly number[] = [
  1, 12821779, 12761517, 6330731, 2277679, 68365, 8844401, 231569, 3909443, 4423539, 4646237, 2136677, 1179913,
  10422313, 15867037, 16489831, 2238965, 2459707, 15010329, 12608203, 4806449, 10403951, 785803, 4498499, 16289209,
  15397343, 3262495, 5748631, 11457571, 14462807, 620993, 195935, 5142863, 1112607, 3181857, 6588277, 3844071, 3935037,
  7383447, 14822173, 1854041, 14915027, 2770743, 8198053, 429901, 9106449, 10983691, 2318799, 16398555, 1167947,
  6272839, 4109693, 7657849, 2497787, 9097659, 3466423, 16661345, 13171495, 1046811, 14545027, 4983043, 3268433,
  12887719, 3429637, 2203377, 12791105, 2447921, 10240461, 14054973, 7914275, 3573703, 2942889, 4767527, 552523,
  4621063, 9360703, 15156263, 14840505, 4415445, 5924061, 10116651, 4650795, 15031927, 14294499, 10784157, 11231041,
  7501251, 12070835, 384795, 11412457, 16391939, 11729473, 4729225, 5839129, 5561239, 8529207, 2345449, 11073147,
  14497199, 7549543, 8700867, 8899353, 2519943, 9055099, 2442665, 7278691, 6178171, 5297709, 16339623, 16542895,
  12620303, 5570927, 4872471, 640997, 14892327, 15130521, 8922981, 7311751, 6143065, 16269153, 15873215, 13642129,
  12020041, 15267223, 7627287, 1916247, 16165919, 53153,
];

/** The most points in one call: i z must be exact in float32. */
export const LARGEST_COSET = 2 ** 12;

/** The van der Corput sequence: 0, ½, ¼, ¾, … */
function radicalInverse(index: number): number {
  let [inverse, digit] = [0, 0.5];
  for (let rest = index; rest > 0; rest >>= 1, digit /= 2) inverse += (rest & 1) * digit;
  return inverse;
}

/**
 * Coordinate `dimension` of point i of a coset is frac(i · stride + offset). The first 2^j cosets of `size` points make up
 * the rule of 2^j · size points.
 */
export function cosetOf(
  dimension: number,
  size: number,
  coset: number,
  shift: number,
): [stride: number, offset: number] {
  const z = GENERATING_VECTOR[dimension];
  return [(z % size) / size, ((radicalInverse(coset) * z) / size + shift) % 1];
}

/**
 * The shift of each coordinate. Those of the first are spread evenly over the randomisations, by an odd divisor, so that
 * they fill the gap between two points of any rule. Were they independent, they could all miss the narrow range in which
 * a kink or a jump shows, and agree on a wrong value. As it is, their spread can only overstate the error.
 */
export function shiftsOf(seed: number, randomisation: number): number[] {
  const drawn = (index: number, count: number): Float32Array =>
    createRandom(seed, CHANNEL.shifts + 64 * index).uniform(count, 0, 1);
  const first = (drawn(0, 1)[0] + randomisation / (RANDOMISATIONS + 1)) % 1;
  return [...drawn(randomisation, GENERATING_VECTOR.length)].with(0, first);
}

const fraction = (a: Node): Node => B.sub(a, B.unary("floor", a));

export function latticeUniform(index: Node, stride: Node, offset: Node): Node {
  return fraction(B.add(fraction(B.mul(index, stride)), offset));
}

/** erf⁻¹(x) / x as polynomials in w = −ln(1 − x²), to float32 precision (Giles, "Approximating the erfinv function"). */
const CENTRAL = [
  2.81022636e-8, 3.43273939e-7, -3.5233877e-6, -4.39150654e-6, 0.00021858087, -0.00125372503, -0.00417768164,
  0.246640727, 1.50140941,
];
const TAIL = [
  -0.000200214257, 0.000100950558, 0.00134934322, -0.00367342844, 0.00573950773, -0.0076224613, 0.00943887047,
  1.00167406, 2.83297682,
];
/** 1 − x² is at least this, the spacing of the uniform points, so a draw is at most 5.4 in size. */
const NEAREST_TO_THE_END = 2 ** -23;

const tent = (uniform: Node): Node => B.sub(1, B.mul(4, B.abs(B.sub(uniform, 0.5))));
const depthOf = (x: Node): Node => B.neg(B.log(B.max(B.mul(B.sub(1, x), B.add(1, x)), NEAREST_TO_THE_END)));

/** By Horner's rule in the square, on pairs of terms, which halves the chain of operations that wait for each other. */
function polynomial(coefficients: readonly number[], at: Node): Node {
  let sum = B.scalar(coefficients[0]);
  for (let n = 1; n < coefficients.length; n += 2)
    sum = B.add(B.mul(sum, B.square(at)), B.add(B.mul(coefficients[n], at), coefficients[n + 1]));
  return sum;
}

/**
 * Fills `target` with standard normal draws from uniform ones. The tent transform on the way makes the rule antithetic and
 * the integrand periodic. `chosen` may put other draws in the place of some. A core overlaps the rounds of three short
 * loops, and not those of one long one.
 */
export function placeNormals(target: Buffer, uniform: Node, chosen: (placed: Node) => Node): P.Statement[] {
  const [points, depths] = ["points", "depths"].map((name) => P.buffer(`lattice.${name}`, "local", target.shape));
  const [x, w] = [P.load(points), P.load(depths)];
  const ratio = B.select(B.lt(w, 5), polynomial(CENTRAL, B.sub(w, 2.5)), polynomial(TAIL, B.sub(B.sqrt(w), 3)));
  return [
    P.assign(P.write(points, tent(uniform))),
    P.assign(P.write(depths, depthOf(x))),
    P.assign(P.write(target, chosen(B.mul(Math.SQRT2, B.mul(ratio, x))))),
  ];
}
