// The Fokker-Planck equation of an Ornstein-Uhlenbeck process. Its solution is Gaussian, and spans many orders of size.
import { formula } from "../frame.ts";
import { BY_PARAM, DIFFERENCE_STEP, exactly, type Family, sourceOf } from "../problem.ts";
import { list, rounded, sum, vectorOf } from "../vectors.ts";

export const density: Family = (unrounded) => {
  const chance = rounded(unrounded);
  // Beyond d = 20 a density comes near the end of float32.
  const d = chance.pick([1, 2, 3, 5, 10, 20]);
  const [pull, noise] = [chance.spanning(0.3, 2), chance.within(0.6, 1.2)];
  const [horizon, initial] = [chance.spanning(0.3, 2), chance.spanning(0.05, 0.5)];
  const centre = vectorOf(d, () => chance.within(-1, 1));
  const varianceAt = (t: number, p: number): number =>
    initial * Math.exp(-2 * pull * t) - ((p * noise) ** 2 * Math.expm1(-2 * pull * t)) / (2 * pull);
  const typicalAt = (t: number): number[] =>
    centre.map((each) => each * Math.exp(-pull * t) + Math.sqrt(varianceAt(t, 1)) * chance.within(-1, 1));
  const [x0, earlier] = [typicalAt(horizon), horizon * chance.within(0.4, 0.8)];
  return {
    source: sourceOf([
      `d = ${d}`,
      "param p = 1",
      `x0 = ${list(x0)}`,
      `grid { T = ${horizon} }`,
      formula`pde: diff(u, t) = ${pull} * div(x * u) + (p * ${noise})^2 * laplacian(u) / 2`,
      `initial = exp(-norm(x - ${list(centre)})^2 / (2 * ${initial})) / (2 * pi * ${initial})^(d / 2)`,
    ]),
    label: `d = ${d}`,
    start: { t: horizon, x: x0 },
    probe: { t: earlier, x: typicalAt(earlier) },
    variations: [BY_PARAM, { name: "x0[1]", step: DIFFERENCE_STEP * Math.sqrt(varianceAt(horizon, 1)) }],
    async reference({ t, x }, p) {
      const variance = varianceAt(t, p);
      const distance = sum(x.map((each, i) => (each - centre[i] * Math.exp(-pull * t)) ** 2));
      return exactly(Math.exp(-distance / (2 * variance)) / (2 * Math.PI * variance) ** (d / 2));
    },
  };
};
