// Random coefficients, to a `pde`, and back.
import { expect, test } from "vitest";
import { type Seeded, seeded } from "../support/seeded.ts";
import { equationOf, expectSameEquation } from "./support.ts";

const ALL = "for i in 1..d, j in 1..d";

function draw(random: Seeded) {
  const d = random.between(1, 5);
  const number = () => (0.2 + random.uniform()).toFixed(3);
  const signed = () => `${random.pick(["", "-"])}${number()}`;
  const list = (length: number, item: (i: number) => string) =>
    `[${Array.from({ length }, (_, i) => item(i)).join(", ")}]`;
  const coordinate = () => `x[${random.between(1, d)}]`;
  const scalar = () =>
    random.pick([
      signed(),
      `${signed()} * ${coordinate()}`,
      `cos(s + ${coordinate()})`,
      `(${number()} + s)`,
      "mean(x)",
    ]);
  const vector = () =>
    random.pick([
      list(d, signed),
      `${list(d, signed)} * x`,
      `sin(x + s) * ${scalar()}`,
      list(d, scalar),
      "1 / (1 + x^2)",
    ]);
  const matrix = (columns: number, entry: (i: number, j: number) => string) =>
    list(d, (i) => list(columns, (j) => entry(i, j)));

  const kind = random.pick(["scalar", "diagonal", "correlated", "general"]);
  const trace = "trace(S @ transpose(S) @ hess(u))";
  const sums = [`sum(A[i, j] * diff(u, x[i], x[j]) ${ALL})`, `sum(hess(u)[j, i] * A[i, j] ${ALL})`];
  const [lets, secondOrder] = {
    scalar: () => [
      `let S = ${scalar()}`,
      random.pick(["S^2 * laplacian(u)", "trace(S^2 * hess(u))", "S * div(grad(u)) * S"]),
    ],
    diagonal: () => [
      `let S = ${vector()}`,
      random.pick([
        "sum(S[i]^2 * diff(u, x[i], x[i]) for i in 1..d)",
        "trace(diag(S^2) @ hess(u))",
        "dot(S^2, diag(hess(u)))",
      ]),
    ],
    correlated: () => [
      `let a = ${vector()}\nlet L = ${matrix(random.between(1, d + 1), signed)}\nlet C = L @ transpose(L)\nlet S = diag(a) @ L`,
      random.pick([
        `sum(a[i] * a[j] * C[i, j] * diff(u, x[i], x[j]) ${ALL})`,
        "dot(a, [dot(C[i] * a, hess(u)[i]) for i in 1..d])",
        trace,
      ]),
    ],
    general: () => [
      `let S = ${matrix(d, (i, j) => (i === j ? `3 + sin(${scalar()})` : `sin(${scalar()}) / 2`))}\nlet A = S @ transpose(S)`,
      random.pick([trace, ...sums]),
    ],
  }[kind]();
  const f = random.pick(["-u", "sin(u) * s", "norm(grad(u))^2 + x[1]", "u * sum(grad(u))", "max(grad(u)[1], u)"]);
  const transport = random.pick(["dot(b, grad(u))", "sum(b[i] * diff(u, x[i]) for i in 1..d)", "b @ grad(u)"]);
  const initial = random.uniform() < 0.5;
  const scale = random.pick(["1", "-2", "(2 + cos(t + x[1]))"]);
  const operator = `${transport} + (${secondOrder}) / 2 + (${f})`;
  const pde = initial
    ? `${scale} * diff(u, t) = ${scale} * (${operator})\ninitial = sum(x)`
    : random.pick([`${scale} * (diff(u, t) + ${operator}) = 0`, `-diff(u, t) = ${operator}`]);
  const head = `d = ${d}\nx0 = ${list(d, signed)}\n${lets}\nlet b = ${vector()}`;
  return {
    kind,
    written: `${head}\nlet s = t\npde: ${pde}`,
    given: `${head}\nlet s = ${initial ? "T - t" : "t"}\ndrift = b\ndiffusion = S\nf = ${f}`,
  };
}

test("300 random equations come back with their drift, σσᵀ and f", () => {
  for (let seed = 1; seed <= 300; seed++) {
    const random = seeded(seed);
    const { kind, written, given } = draw(random);
    const [found, wanted] = [written, given].map(equationOf);
    expectSameEquation(found, wanted, random, { what: written, tolerance: 1e-7 });
    if (kind === "scalar") expect(found.diffusion.kind, written).toBe("scalar");
    if (kind === "diagonal") expect(found.diffusion.kind, written).not.toBe("matrix");
    if (kind === "correlated") expect(found.m, written).toBeLessThanOrEqual(wanted.m);
  }
});
