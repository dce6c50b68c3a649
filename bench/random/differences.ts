// The derivatives of a problem's reference, by central differences.
import type { Known, Problem, Variation } from "./problem.ts";

/**
 * The first and the second derivative, each extrapolated from the steps h and 2h. The error is what the extrapolation
 * changed, plus the most that the references' own errors could add.
 */
export async function differencesOf(problem: Problem, { name, step }: Variation): Promise<[Known, Known]> {
  const { t, x } = problem.start;
  const values: Known[] = [];
  for (const shift of [-2, -1, 0, 1, 2].map((each) => each * step)) {
    const [point, p] = name === "p" ? [x, 1 + shift] : [x.with(0, x[0] + shift), 1];
    values.push(await problem.reference({ t, x: point }, p));
  }
  const combine = (narrow: readonly number[], wide: readonly number[], divisor: number): Known => {
    const change = narrow.map((weight, i) => (weight - wide[i]) / 3);
    const weights = narrow.map((weight, i) => weight + change[i]);
    const total = (term: (known: Known, i: number) => number): number =>
      values.reduce((sum, known, i) => sum + term(known, i), 0) / divisor;
    const components = values[0].value.map((_, c) => c);
    return {
      value: components.map((c) => total(({ value }, i) => weights[i] * value[c])),
      error: components.map(
        (c) =>
          Math.abs(total(({ value }, i) => change[i] * value[c])) +
          total(({ error }, i) => Math.abs(weights[i]) * error[c]),
      ),
    };
  };
  return [
    combine([0, -1 / 2, 0, 1 / 2, 0], [-1 / 4, 0, 0, 0, 1 / 4], step),
    combine([0, 1, -2, 1, 0], [1 / 4, 0, -1 / 2, 0, 1 / 4], step ** 2),
  ];
}
