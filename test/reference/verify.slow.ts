import { readFileSync } from "node:fs";
import pc from "picocolors";
import { describe, expect, test } from "vitest";
import { describeVerification } from "../../src/cli/verify/text.ts";
import { compare, type Verification } from "../../src/runtime/solve/verify.ts";
import { bsdec } from "../support/command.ts";
import { completed, problemWith } from "../support/formulas.ts";
import { SMALL, SMALL_EXACT } from "../support/small.ts";
import { solveBy } from "./support.ts";

describe("the verdict", () => {
  const guided = { method: "guided", y0: [1, 2], error: [0.01, 0.01], status: "ok" } as const;
  const picard = { ...guided, method: "picard" } as const;

  test("allows for both errors, in every component", () => {
    expect(compare([guided, { ...picard, y0: [1.02, 1.98] }]).verdict).toBe("agree");
    expect(compare([guided, { ...picard, y0: [1, 2.04] }]).verdict).toBe("disagree");
  });

  test("takes a flagged answer as no evidence either way", () => {
    const wild = { ...guided, method: "branching", y0: [9, 9], status: "unreliable" } as const;
    expect(compare([guided, picard, wild]).verdict).toBe("agree");
    expect(compare([guided, { ...picard, status: "unreliable" }]).verdict).toBe("unchecked");
  });

  test("names the pair and the component that disagree", async () => {
    const result = await solveBy("montecarlo", problemWith("g = [1, 2]"));
    const results = [result, { ...result, method: "picard", y0: [1, 2.5] } as const];
    const rest = { format: 1, title: "Two", skipped: [], failed: [], reference: null } as const;
    const text = describeVerification({ ...rest, results, ...compare(results) }, pc.createColors(false));
    expect(text).toMatch(/The methods disagree\.\n {2}montecarlo and picard differ by 5\.0e-1 in component 2/);
  });
});

describe("bsdec verify", () => {
  test("runs every method that applies", async () => {
    const { code, stdout } = await bsdec(["verify", "-", "--tol", "0.01", "--json", "--quiet"], { input: SMALL });
    const verification: Verification = JSON.parse(stdout);
    const { verdict, results, comparisons, reference } = verification;
    expect([code, verdict, comparisons.length]).toEqual([0, "agree", 6]);
    expect(results.map(({ method }) => method)).toEqual(["guided", "montecarlo", "branching", "picard"]);
    for (const value of [reference, ...results.map(({ y0 }) => y0)]) expect(value).toBeCloseTo(SMALL_EXACT, 1);

    // Every field of format 1 is still there.
    const stored: Verification = JSON.parse(
      readFileSync(new URL("../fixtures/verification-1.json", import.meta.url), "utf8"),
    );
    expect(verification.format).toBe(stored.format);
    expect(Object.keys(verification)).toEqual(expect.arrayContaining(Object.keys(stored)));
    expect(Object.keys(comparisons[0])).toEqual(expect.arrayContaining(Object.keys(stored.comparisons[0])));
  });

  test("says when nothing was checked, and why", async () => {
    const input = completed("d = 2\ngrid { T = 1, N = 4 }\nf = abs(z[1]) / 10\ng = x[1] + 5");
    const { code, stdout } = await bsdec(["verify", "-", "--tol", "0.05", "--iters", "50"], { input });
    expect(code).toBe(0);
    expect(stdout).toMatch(/guided +5\.\d+ ± /);
    expect(stdout).toContain("picard does not apply: it needs an f that does not use z, but f uses z");
    expect(stdout).toContain("Nothing was checked: no independent method applies");
  });

  test("exits with 1 on a disagreement", async () => {
    // The step has a drift that the equation lacks, and only finite differences do not take it.
    const input = completed("d = 1\ngrid { T = 1, N = 4 }\nstep = x + 0.6 * dt + dW\ng = x + 5");
    const { code, stdout } = await bsdec(["verify", "-", "--tol", "0.01", "--quiet"], { input });
    expect(stdout).toMatch(/The methods disagree[\s\S]*montecarlo and fd differ by (5\.9|6\.\d)e-1/);
    expect(code).toBe(1);
  });
});
