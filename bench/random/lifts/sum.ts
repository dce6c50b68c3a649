// Liftings in which u is a weighted sum of independent problems on a line, one for each coordinate.
import type { Chance } from "../frame.ts";
import type { Line } from "../lines/line.ts";
import { solveLine } from "../lines/reference.ts";
import type { Known } from "../problem.ts";
import { dot, list, type Vector, vectorOf } from "../vectors.ts";
import { LENGTHS, type Lift, type Lifted, MOST_CONTROLLED_ROWS, SIZES } from "./lift.ts";

/** Every coordinate has its own length and weight, but only this many have their own start and theta: each costs a reference. */
const KINDS = 3;
/** Places that agree to this many decimals share a reference. A rotation moves them by far less, and no reference sees it. */
const DECIMALS = 10;

/** The sum solves the equation if that is linear in v and nothing ends a path. */
function isAdditive({ reaction, regime, domain, obstacle, dates }: Line): boolean {
  return !(reaction || regime || domain || obstacle || dates?.domain || dates?.obstacle);
}

/** The discrete sine transform, which is dense, orthogonal and its own inverse. */
const ROTATION = "let Q = [sqrt(2 / (d + 1)) * sin(pi * i * j / (d + 1)) for i in 1..d, j in 1..d]";

function rotate(x: Vector): Vector {
  const n = x.length + 1;
  const row = (i: number): Vector => x.map((_, j) => Math.sqrt(2 / n) * Math.sin((Math.PI * (i + 1) * (j + 1)) / n));
  return x.map((_, i) => dot(row(i), x));
}

function summed(line: Line, d: number, chance: Chance, isRotated: boolean): Lifted {
  const [length, size] = [chance.spanning(...LENGTHS), chance.spanning(...SIZES)];
  const lengths = vectorOf(d, () => chance.spanning(length / 2, 2 * length));
  const weights = vectorOf(d, () => chance.spanning(size / (3 * d), (3 * size) / d));
  const byKind = (low: number, high: number): Vector => {
    const kinds = vectorOf(KINDS, () => chance.within(low, high));
    return vectorOf(d, (i) => kinds[i % KINDS]);
  };
  const [starts, thetas] = [byKind(line.start - line.reach, line.start + line.reach), byKind(0.8, 1.25)];
  const turn = (x: Vector): Vector => (isRotated ? rotate(x) : x);
  const turned = (vector: string): string => (isRotated ? `Q @ (${vector})` : `(${vector})`);
  const xOf = (s: Vector): Vector => turn(s.map((each, i) => each * lengths[i]));
  return {
    chart: {
      definitions: [
        `d = ${d}`,
        "param p = 1",
        `let theta = p * ${list(thetas)}`,
        `let lengths = ${list(lengths)}`,
        `let weights = ${list(weights)}`,
        ...(isRotated ? [ROTATION] : []),
        `x0 = ${list(xOf(starts))}`,
        `let s = ${turned("x")} / lengths`,
      ],
      drift: (drift) => drift && turned(`lengths * (${drift})`),
      diffusion: (noise) => (isRotated ? `Q @ diag(lengths * ${noise})` : `lengths * ${noise}`),
      displacement: (shift) => turned(`lengths * (${shift})`),
      total: (amount) => `sum(weights * (${amount}))`,
      value: () => {
        throw new Error("A sum does not give the values of its terms.");
      },
      shock: (z) => `abs(${z}) / weights`,
      separate: true,
    },
    x0: xOf(starts),
    pointAt: (offset) => xOf(starts.map((each) => each + offset)),
    async reference(tau, x, p) {
      const solved = new Map<string, Known>();
      let [value, error] = [0, 0];
      for (const [i, each] of turn(x).entries()) {
        const place = { tau, s: Number((each / lengths[i]).toFixed(DECIMALS)), theta: p * thetas[i] };
        const key = JSON.stringify(place);
        const term = solved.get(key) ?? (await solveLine(line, place));
        solved.set(key, term);
        value += weights[i] * term.value[0];
        error += weights[i] * term.error[0];
      }
      return { value: [value], error: [error] };
    },
  };
}

export const separable: Lift = {
  name: "sum",
  accepts: (line, d) => isAdditive(line) && d > 1,
  lift: (line, d, chance) => summed(line, d, chance, false),
};

/** A clock of jumps moves one coordinate of x alone, so those do not survive a rotation. */
export const rotated: Lift = {
  name: "rotated sum",
  accepts: (line, d) =>
    separable.accepts(line, d) && !line.jump && (line.control?.closedForm !== false || d <= MOST_CONTROLLED_ROWS),
  lift: (line, d, chance) => summed(line, d, chance, true),
};
