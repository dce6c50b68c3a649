// The lifting in which s is the logarithm of the geometric mean of correlated prices.
import { literal } from "../frame.ts";
import { plus } from "../lines/line.ts";
import { DIFFERENCE_STEP } from "../problem.ts";
import { dot, list, sum, type Vector, vectorOf } from "../vectors.ts";
import { type Lift, MOST_CONTROLLED_ROWS, referenceThrough, SIZES, START_STEP, THETA, valueUnits } from "./lift.ts";

/** s = start + mean(log(x / prices)) / spread. With constant coefficients on the line, x is a geometric Brownian motion. */
export const geometric: Lift = {
  name: "geometric mean",
  accepts: (line, d) => line.control?.closedForm !== false || d <= MOST_CONTROLLED_ROWS,
  lift(line, d, chance) {
    // The mean moves by 5% to 40% over the horizon, as an index does in a month to a few years.
    const [spread, correlation] = [chance.spanning(0.05, 0.4), chance.within(0.2, 0.8)];
    const [level, size] = [chance.spanning(1, 1000), chance.spanning(...SIZES)];
    const prices = vectorOf(d, () => chance.spanning(0.7 * level, 1.4 * level));
    const unlike = vectorOf(d, () => chance.within(0.6, 1.4));
    const deviation = Math.sqrt(correlation * sum(unlike) ** 2 + (1 - correlation) * dot(unlike, unlike)) / d;
    const vols = unlike.map((each) => (spread * each) / deviation);
    const sOf = (x: Vector): number => line.start + sum(x.map((each, i) => Math.log(each / prices[i]))) / (d * spread);
    return {
      chart: {
        definitions: [
          `d = ${d}`,
          ...THETA,
          `let prices = ${list(prices)}`,
          `let vols = ${list(vols)}`,
          `let L = chol([if i == j then 1 else ${correlation} for i in 1..d, j in 1..d])`,
          "x0 = prices",
          `let s = ${literal(line.start)} + mean(log(x / prices)) / ${spread}`,
        ],
        // The second term cancels Itô's correction to the mean of the logarithms.
        drift: (drift, noise) => `(${plus(drift && `${spread} * (${drift})`, `mean(vols^2) * (${noise})^2 / 2`)}) * x`,
        diffusion: (noise) => `diag(${noise} * vols * x) @ L`,
        displacement: (shift) => `x * (exp(${spread} * (${shift})) - 1)`,
        ...valueUnits(size),
      },
      x0: prices,
      pointAt(offset) {
        const aside = vols.map((each) => each * line.reach * chance.within(-1, 1));
        const along = spread * offset - sum(aside) / d;
        return prices.map((each, i) => each * Math.exp(aside[i] + along));
      },
      reference: referenceThrough(line, size, sOf),
      step: prices[0] * Math.min(DIFFERENCE_STEP, START_STEP * line.reach * spread * d),
    };
  },
};
