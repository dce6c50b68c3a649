// Linear-quadratic regulators with dense matrices and no symmetry, which are unstable without control.
import { BY_PARAM, DIFFERENCE_STEP, type Family, sourceOf } from "../problem.ts";
import { list, rounded, type Vector, vectorOf } from "../vectors.ts";
import { regulatorValue } from "./riccati.ts";

const matrix = (rows: readonly Vector[]): string => `[\n  ${rows.map(list).join(",\n  ")}\n]`;

function regulator(dimensions: readonly number[], isStationary: boolean): Family {
  return (unrounded) => {
    const chance = rounded(unrounded);
    const d = chance.pick(dimensions);
    const inputs = Math.ceil(d * chance.within(0.2, 0.6));
    // Entries of variance radius² / d put the eigenvalues in a disc of about that radius, so half of them are unstable.
    const dense = (columns: number, radius: number): Vector[] => {
      const bound = radius * Math.sqrt(3 / d);
      return Array.from({ length: d }, () => vectorOf(columns, () => chance.within(-bound, bound)));
    };
    const [A, B] = [dense(d, chance.within(0.4, 1.2)), dense(inputs, chance.within(0.7, 1.5))];
    const [level, quiet] = [chance.spanning(0.05, 0.8), chance.pick([0, 0, Math.floor(d / 2)])];
    const noise = vectorOf(d, (i) => (i < quiet ? 0 : chance.within(0.7 * level, 1.3 * level)));
    const [price, size] = [chance.spanning(0.3, 3), chance.spanning(0.01, 100)];
    const [horizon, discount] = isStationary ? [Infinity, chance.within(0.1, 0.5)] : [chance.within(0.5, 3), 0];
    const x0 = vectorOf(d, () => chance.within(-1.5, 1.5));
    // Early, since the optimal paths soon leave the neighbourhood of x0.
    const early = isStationary ? 0 : horizon * chance.within(0.05, 0.1);
    return {
      source: sourceOf([
        `d = ${d}`,
        "param p = 1",
        `minimize a { size = ${inputs} }`,
        `x0 = ${list(x0)}`,
        `grid { T = ${isStationary ? "inf" : horizon} }`,
        "drift = A @ x + B @ a",
        `diffusion = ${list(noise)}`,
        `f = ${size} * (norm(x)^2 + p * ${price} * norm(a)^2)${isStationary ? ` - ${discount} * y` : ""}`,
        !isStationary && `g = ${size} * norm(x)^2`,
        `let A = ${matrix(A)}`,
        `let B = ${matrix(B)}`,
      ]),
      label: `d = ${d}, ${inputs} inputs, ${quiet} without noise`,
      start: { t: 0, x: x0 },
      probe: { t: early, x: x0.map((each, i) => each + noise[i] * chance.within(-0.2, 0.2)) },
      variations: [BY_PARAM, { name: "x0[1]", step: DIFFERENCE_STEP }],
      async reference({ t, x }, p) {
        const { value, error } = regulatorValue({ A, B, noise, price: p * price, discount }, x, horizon - t);
        return { value: [size * value], error: [size * error] };
      },
    };
  };
}

export const finiteRegulator = regulator([2, 5, 10, 20, 50, 100], false);
/** Its reference runs for hundreds of units of time, which would take minutes beyond d = 20. */
export const discountedRegulator = regulator([2, 5, 10, 20], true);
