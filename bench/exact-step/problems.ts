// Linear problems in several noises that one exact step solves, each with its value as `reference`.
import { UNARY } from "../../src/compiler/graph/scalar.ts";

const ASSETS = `let vol = [0.15 + 0.3 * i / d for i in 1..d]
let C = [0.3 + 0.7 * 0.8^abs(i - j) for i in 1..d, j in 1..d]
let black(forward, strike, s) = forward * normcdf(log(forward / strike) / s + s / 2) - strike * normcdf(log(forward / strike) / s - s / 2)
x0 = 100
grid { T = 2 }
drift = 0.04 * x
diffusion = diag(vol * x) @ chol(C)`;
const DISCOUNTED = `${ASSETS}\nf = -0.04 * y`;
/** The deviation and the mean of the logarithm of the assets' geometric mean. */
const GEOMETRIC = `let s = sqrt(2 * dot(vol, C @ vol)) / d
let centre = log(100) + 2 * (0.04 - mean(vol^2) / 2)`;

/** E max(ξ + bend · (χ² − degrees) − strike, 0): Bachelier's formula, by the trapezoid rule in the logarithm of χ². */
function bentCall(degrees: number, bend: number, strike: number): number {
  let [total, mass] = [0, 0];
  for (let at = -30; at < 4; at += 0.01) {
    const weight = Math.exp((degrees / 2) * (at - Math.expm1(at)));
    const lead = bend * degrees * Math.expm1(at) - strike;
    total += weight * (lead * UNARY.normcdf(lead) + Math.exp(-(lead ** 2) / 2) / Math.sqrt(2 * Math.PI));
    mass += weight;
  }
  return total / mass;
}

/** As a basket does, it has one main direction, and a kink that all the others bend. */
function bent(d: number, bend: number): string {
  return `d = ${d}
grid { T = 1 }
diffusion = 1
let along = sum(x) / sqrt(d)
g = max(along + ${bend} * (norm(x)^2 - along^2 - (d - 1)) - 0.3, 0)
reference = ${bentCall(d - 1, bend, 0.3)}`;
}

export const EXACT_STEP_PROBLEMS: Readonly<Record<string, string>> = {
  exchange: `d = 2\n${DISCOUNTED}
g = max(x[1] - 0.9 * x[2], 0)
reference = black(100, 90, sqrt(2 * (vol[1]^2 + vol[2]^2 - 2 * C[1, 2] * vol[1] * vol[2])))`,
  "geometric call": `d = 30\n${DISCOUNTED}\n${GEOMETRIC}
g = max(exp(mean(log(x))) - 100, 0)
reference = exp(-0.08) * black(exp(centre + s^2 / 2), 100, s)`,
  // Rounding is most of its error, and none of a few plain paths ends where g has a slope.
  "far out of the money": `d = 3
x0 = 202.46
grid { T = 1 }
diffusion = 0.2 * x
g = max(exp(mean(log(x))) - 257.45, 0)
let s = 0.2 / sqrt(3)
let lead = (log(202.46 / 257.45) - 0.02) / s
reference = 202.46 * exp(s^2 / 2 - 0.02) * normcdf(lead + s) - 257.45 * normcdf(lead)`,
  "beyond plain paths": `d = 4
diffusion = 1
grid { T = 1 }
g = max(sum(x) / 2 - 4.5, 0)
reference = exp(-4.5^2 / 2) / sqrt(2 * pi) - 4.5 * normcdf(-4.5)`,
  "call and digital": `d = 10\n${ASSETS}\n${GEOMETRIC}
g = [max(exp(mean(log(x))) - 110, 0), mean(log(x)) > log(110)]
reference = [black(exp(centre + s^2 / 2), 110, s), normcdf((centre - log(110)) / s)]`,
  "book of calls": `d = 20\n${DISCOUNTED}
g = mean(max(x - 105, 0))
reference = exp(-0.08) * mean(black(100 * exp(0.08), 105, sqrt(2) * vol))`,
  "squared basket": `d = 40\n${DISCOUNTED}
g = mean(x)^2
reference = 1e4 * exp(0.08) * sum([sum([exp(2 * vol[i] * vol[j] * C[i, j]) for j in 1..d]) for i in 1..d]) / d^2`,
  "bent call": bent(6, 0.03),
  "bent call in 150": bent(150, 0.002),
  // Each noise drifts at 0.2, so x[1] + x[2] + x[3] has mean 0.5 (0.3 + 0.2 (3 + 1)) and variance 0.5 (9 + 1).
  "tilted, with a source": `d = 3
grid { T = 0.5 }
drift = 0.1
diffusion = [[1, 0], [1, 2], [1, -1]]
f = 2 - 0.3 * y + 0.2 * sum(z)
g = max(sum(x) - 1, 0)
let lead = (0.55 - 1) / sqrt(5)
reference = 2 * (1 - exp(-0.15)) / 0.3 + exp(-0.15) * sqrt(5) * (lead * normcdf(lead) + exp(-lead^2 / 2) / sqrt(2 * pi))`,
  "steep growth": "d = 4\ndiffusion = 1\ngrid { T = 1 }\ng = exp(0.7 * sum(x))\nreference = exp(0.98)",
};
