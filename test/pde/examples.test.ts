// The examples that give a drift, a diffusion and f, each restated as it stands on paper.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { lint } from "../../src/compiler/lint/lint.ts";
import { costOf } from "../../src/runtime/paths/work.ts";
import { seeded } from "../support/seeded.ts";
import { equationOf, expectSameEquation } from "./support.ts";

const GEOMETRIC = "sum(x[i]^2 * diff(u, x[i], x[i]) for i in 1..d)";
const CONTROL = "diff(u, t) + laplacian(u) = lambda * norm(grad(u))^2";
const BURGERS = "diff(u, t) + d^2 / 2 * laplacian(u) + (u - (2 + d) / (2 * d)) * d * sum(grad(u)) = 0";

const RESTATED = {
  "allen-cahn": "diff(u, t) + laplacian(u) + u - u^3 = 0",
  barenblatt: `diff(u, t) + sigma^2 / 2 * ${GEOMETRIC} = r * (u - dot(x, grad(u)))`,
  "burgers-20": BURGERS,
  "burgers-50": BURGERS,
  call: "diff(u, t) + r * x * diff(u, x) + σ^2 * x^2 * diff(u, x, x) / 2 = r * u",
  cosine: `diff(u, t) + 0.2 / d * sum(grad(u)) + laplacian(u) / (2 * d) + (cos(S) + 0.2 * sin(S)) * E
    - (E^2 * sin(S) * cos(S))^2 / 2 + (u * sum(grad(u)))^2 / (2 * d^2) = 0`,
  "default-risk": `diff(u, t) + 0.02 * dot(x, grad(u)) + 0.2^2 / 2 * ${GEOMETRIC} = ((1 - recovery) * intensity(u) + r) * u`,
  heston: `diff(u, t) + r * s * diff(u, s) + kappa * (theta - v) * diff(u, x[2]) + v * s^2 * diff(u, s, s) / 2
    + rho * xi * v * s * diff(u, s, x[2]) + xi^2 * v * diff(u, x[2], x[2]) / 2 = r * u`,
  hjb: CONTROL,
  "hjb-10": CONTROL,
  "hjb-40": CONTROL,
  "quadratic-gradient":
    "diff(u, t) + laplacian(u) / 2 + norm(grad(u))^2 = diff(psi, t) + laplacian(psi) / 2 + norm(grad(psi))^2",
  "reaction-diffusion": "diff(u, t) + laplacian(u) / 2 + min(1, (u - wave)^2) = 0",
  system: "diff(u, t) + laplacian(u) + [u[2] / (1 + u[2]^2), 2 * u[1] / 3] = 0",
  "travelling-wave": "diff(u, t) + laplacian(u) / 2 = u^3 - u",
  "two-rates": `diff(u, t) + mu * dot(x, grad(u)) + sigma^2 / 2 * ${GEOMETRIC} - lend * u - (mu - lend) * stock
    + (borrow - lend) * max(stock - u, 0) = 0`,
  "uneven-control": "diff(u, t) + laplacian(u) = norm(grad(u))^2",
};

/** Their f has a term that is linear in ∇u, which a `pde` makes part of the drift. */
const MOVED = new Set(["barenblatt", "two-rates"]);

test.each(Object.entries(RESTATED))("%s", (name, pde) => {
  const source = readFileSync(new URL(`../../examples/${name}.bsde`, import.meta.url), "utf8");
  const kept = source.replace(/^(drift|diffusion|f)\b.*\n( .*\n)*/gm, "").replace("sum(z) / sigma", "dot(x, grad(u))");
  const { problem, diagnostics } = lint(`${kept}\npde: ${pde}\n`);
  expect(diagnostics).toEqual([]);
  const [found, wanted] = [problem?.equation ?? equationOf(""), equationOf(source)];
  expectSameEquation(found, wanted, seeded(1), { moved: MOVED.has(name) });
  expect([found.step.scheme, found.m, found.needsGradient]).toEqual([wanted.step.scheme, wanted.m, false]);
  const [cost, before] = [found, wanted].map((each) => costOf(each.step.next, each.writtenF).work);
  expect(cost / before).toBeLessThanOrEqual(1.2);
});
