// Problems made from their solution. Unlike a lifted line, u depends on several directions that act on one another.
import { formula } from "../frame.ts";
import { BY_PARAM, DIFFERENCE_STEP, DIMENSIONS, exactly, type Family, sourceOf } from "../problem.ts";
import { dot, list, rounded, sum, unitVector, vectorOf } from "../vectors.ts";

/** A nonlinear f, with a drift that couples neighbours and a diffusion that depends on x; in all of space, or in a ball. */
export const manufactured: Family = (unrounded) => {
  const chance = rounded(unrounded);
  const d = chance.pick(DIMENSIONS);
  const [first, second] = [unitVector(d, chance), unitVector(d, chance)];
  const [k, speed, coupling] = [chance.within(0.5, 2), chance.within(-2, 2), chance.within(-1, 1)];
  const [horizon, size, noise] = [chance.spanning(0.3, 2), chance.spanning(0.01, 100), chance.within(0.4, 1)];
  const x0 = vectorOf(d, () => chance.within(-0.5, 0.5));
  const spread = noise * Math.sqrt(horizon);
  // About as far as the noise takes x over the horizon, so that many paths leave and many do not.
  const radius = chance.pick([undefined, spread * (Math.sqrt(d) + chance.within(0, 1))]);
  const c = chance.within(0.2, 1);
  const nonlinearity = chance.pick([
    formula`${c} * sin(2 * v)`,
    formula`${-c} * v * abs(v) / 2`,
    formula`${-c} * norm(w)^2 / 2`,
    formula`${c} * cos(v) * sum(w) / sqrt(d)`,
  ]);
  const later = chance.within(0.2, 0.6);
  return {
    source: sourceOf([
      `d = ${d}`,
      "param p = 1",
      `let centre = ${list(x0)}`,
      `let first = dot(${list(first)}, x)`,
      `let second = dot(${list(second)}, x)`,
      "let chain = sum(sin(x[i]) * x[mod(i, d) + 1] for i in 1..d) / d",
      formula`let psi = 3 + cos(p * ${k} * first + ${speed} * t) * sigmoid(2 * second) + ${coupling} * chain`,
      formula`let mu = [${chance.within(-1, 1)} * tanh(x[mod(i, d) + 1]) - x[i] / 2 for i in 1..d]`,
      formula`let sigma = ${noise} * (1 + 0.2 * sin(first))`,
      `let reaction(v, w) = ${nonlinearity}`,
      "let forcing = diff(psi, t) + dot(mu, grad(psi)) + sigma^2 * laplacian(psi) / 2 + reaction(psi, sigma * grad(psi))",
      "x0 = centre",
      `grid { T = ${horizon} }`,
      "drift = mu",
      "diffusion = sigma",
      radius !== undefined && `domain = norm(x - centre) < ${radius}`,
      formula`f = ${size} * (reaction(y / ${size}, z / ${size}) - forcing)`,
      `g = ${size} * psi`,
    ]),
    label: `${radius === undefined ? "all of space" : "ball"}, d = ${d}`,
    start: { t: 0, x: x0 },
    probe: { t: later * horizon, x: x0.map((each) => each + spread * Math.sqrt(later) * chance.within(-1, 1)) },
    variations: [BY_PARAM, { name: "x0[1]", step: DIFFERENCE_STEP * spread }],
    async reference({ t, x }, p) {
      const wave = Math.cos(p * k * dot(first, x) + speed * t) / (1 + Math.exp(-2 * dot(second, x)));
      const chain = sum(x.map((each, i) => Math.sin(each) * x[(i + 1) % d])) / d;
      return exactly(size * (3 + wave + coupling * chain));
    },
  };
};
