// Every method against every feature and every pair of features, on a small problem in one dimension. What traits.ts lets a
// method take must agree with finite differences, and anything else must be refused by name. test/reference/fd.test.ts
// checks the finite differences themselves against closed forms.
import { describe, expect, test } from "vitest";
import { applicabilityOf } from "../../src/compiler/applicability.ts";
import { check } from "../../src/compiler/check/check.ts";
import { METHOD_NAMES, type MethodName } from "../../src/compiler/problem.ts";
import { ALL_TRAITS, traitsOf, unsupportedTrait } from "../../src/compiler/process/traits.ts";
import { solve } from "../../src/index.ts";
import { componentsOf } from "../../src/runtime/solve/result.ts";

interface Feature {
  /** What a refusal of it must say. */
  readonly named: RegExp;
  /** The widest bar after a short training, if it is not the usual one. */
  readonly widest?: number;
  readonly lines?: string;
  /** Terms that it adds to the drift and to f, and a factor on the diffusion. */
  readonly drift?: string;
  readonly f?: string;
  readonly volatility?: string;
}

/** Each moves the answer far more than the error bars, so that a method which dropped it would fail. */
const FEATURES = {
  gradient: { named: /grad\(u\)/, f: "0.5 * slope" },
  dates: { named: /`at`|dates/, lines: "at 0.5 { x = x + 0.1, pay = 0.4 }" },
  jumps: { named: /`jump`/, lines: "jump { rate = 1, size = 0.4 + 0.1 * normal() }" },
  boundary: { named: /`domain`/, lines: "domain = abs(x[1]) < 1\nboundary = payoff + 1" },
  stationary: { named: /T = inf/ },
  obstacle: { named: /`obstacle`/, widest: 0.15, lines: "obstacle = 2.6 - 2.2 * t0 - 3 * x[1]" },
  thrust: { named: /control/, lines: "maximize a { low = -1, high = 1 }", drift: "a", f: "-a^2 / 4" },
  volatility: { named: /control/, lines: "maximize v { low = 0.6, high = 1.6 }", volatility: "v" },
  region: { named: /`region`/, lines: "region { x0 = 0.1..0.3 }" },
  system: { named: /system/ },
} satisfies Record<string, Feature>;
type Name = keyof typeof FEATURES;

const NAMES = Object.keys(FEATURES) as Name[];
const CASES = [[], ...NAMES.map((name) => [name]), ...NAMES.flatMap((a, i) => NAMES.slice(i + 1).map((b) => [a, b]))];

function sourceOf(names: readonly Name[]) {
  const has = (name: Name) => names.includes(name);
  // Finite differences take one control, so two that meet are the same one.
  const single = has("thrust") && has("volatility");
  const parts: Feature[] = names.filter((name) => !(single && name === "thrust")).map((name) => FEATURES[name]);
  const joined = (key: "drift" | "f") => parts.flatMap((part) => part[key] ?? []).map((term) => ` + (${term})`);
  const volatility = `0.5${parts.flatMap((part) => (part.volatility ? ` * ${part.volatility}` : [])).join("")}`;
  const own = "1 + x[1] + x[1]^2";
  return [
    "d = 1\nx0 = 0.2",
    has("stationary") ? "grid { T = inf }" : "grid { T = 1 }\ng = payoff",
    has("stationary") && !has("boundary") && "domain = abs(x[1]) < 1.2\nboundary = payoff",
    `let payoff = ${has("system") ? `[${own}, 2 - x[1]]` : own}`,
    has("obstacle") && `let t0 = ${has("stationary") ? -0.1 : "t"}`,
    has("gradient") && `let slope = ${has("system") ? "[grad(u)[1, 1], grad(u)[2, 1]]" : "grad(u)[1]"}`,
    ...parts.map((part) => part.lines),
    `drift = 0.1${joined("drift").join("")}${single ? " + v / 2" : ""}`,
    // With two noises, z no longer gives ∇u.
    `diffusion = ${has("gradient") ? `[[0.6 * ${volatility}, 0.8 * ${volatility}]]` : volatility}`,
    `f = ${has("system") ? "[-0.2 * y[1] + 0.2 * y[2], -0.1 * y[2]]" : "-0.2 * y"}${joined("f").join("")}`,
    "train guided { hidden = [12], batch = 64 }",
    "train classic { iters = 300, rate = 0.03, y0 = 1.3, batch = 32 }",
  ]
    .filter(Boolean)
    .join("\n");
}

const OPTIONS = { engine: "wasm", threads: 1 } as const;
function optionsOf(source: string, method: MethodName) {
  if (method !== "guided") return method === "classic" ? {} : { tol: 1e-2 };
  // A loose tolerance ends the estimate at its first look, but only `iters` alone keeps a region's training short.
  return source.includes("region") ? { iters: 30 } : { tol: 0.9, iters: 50 };
}
/** Of the answer: the widest bar that tells anything, and what `classic`, which has none, may be off by. */
const WIDEST = 0.04;
const widestOf = (names: readonly Name[]) =>
  Math.max(WIDEST, ...names.map((name) => (FEATURES[name] as Feature).widest ?? 0));

const results = new Map<string, ReturnType<typeof solve>>();
function solved(source: string, method: MethodName) {
  const key = `${method} ${source}`;
  const result = results.get(key) ?? solve(source, { ...OPTIONS, method, ...optionsOf(source, method) });
  results.set(key, result);
  return result;
}

/** A region does not change the answer at x0. */
async function truthOf(names: readonly Name[]) {
  const { y0, error, status } = await solved(sourceOf(names.filter((name) => name !== "region")), "fd");
  expect(status).toBe("ok");
  return { values: componentsOf(y0), errors: componentsOf(error ?? Number.NaN) };
}

test("the cases reach every trait", () => {
  const equations = CASES.flatMap((names) => check(sourceOf(names)).problem?.equation ?? []);
  expect(new Set(equations.flatMap(traitsOf))).toEqual(new Set(ALL_TRAITS));
});

test.each(NAMES.filter((name) => name !== "region"))("%s moves the answer", async (name) => {
  const [moved, plain] = [await truthOf([name]), await truthOf([])].map(({ values }) => values[0]);
  expect(Math.abs(moved - plain)).toBeGreaterThan(2 * widestOf([name]) * plain);
});

describe.each(CASES.map((names) => ({ names, title: names.join(" and ") || "no feature" })))("$title", ({ names }) => {
  const source = sourceOf(names);
  const { problem, diagnostics } = check(source);
  // A stationary problem has a domain too.
  const patterns = [...names, ...(names.includes("stationary") ? (["boundary"] as const) : [])];
  const named = new RegExp(patterns.map((name) => FEATURES[name].named.source).join("|"));
  if (problem === undefined) {
    test("is no problem, and the checker says why", () => {
      expect(names).toEqual(["dates", "stationary"]);
      expect(diagnostics.map(({ message }) => message).join("\n")).toMatch(named);
    });
    return;
  }

  test.each(METHOD_NAMES)("%s", async (method) => {
    const solving = solved(source, method);
    const lacking = unsupportedTrait(problem.equation, method);
    if (lacking || !applicabilityOf(problem.equation, method).applies) {
      const message = lacking ? expect.stringContaining(lacking) : expect.any(String);
      await expect(solving).rejects.toMatchObject({ code: "method-does-not-apply", message });
      await expect(solving).rejects.toThrow(named);
      return;
    }
    const [result, truth] = [await solving, await truthOf(names)];
    expect(result.status, JSON.stringify(result.warnings)).toBe("ok");
    for (const [a, value] of componentsOf(result.y0).entries()) {
      const widest = widestOf(names) * Math.abs(truth.values[a]);
      const error = result.error === null ? widest / 2 : componentsOf(result.error)[a];
      expect(error).toBeLessThanOrEqual(widest);
      // Twice the bar, since there are many cases, and the finite differences have their own.
      expect(Math.abs(value - truth.values[a])).toBeLessThanOrEqual(2 * error + truth.errors[a]);
    }
  });
});
