// The rules that flag an estimate, and the interval of early exercise, on evidence that is made up.
import { describe, expect, test } from "vitest";
import { check } from "../../src/compiler/check/check.ts";
import { createRandom } from "../../src/runtime/engines/random.ts";
import { analysisOf, guidedModel } from "../../src/runtime/methods/guided/assemble.ts";
import { amplifiedError } from "../../src/runtime/methods/guided/core/analysis/instability.ts";
import { assess } from "../../src/runtime/methods/guided/core/estimate/assess.ts";
import { Tally } from "../../src/runtime/methods/guided/core/estimate/tally.ts";
import { boundWarnings, warningsOn } from "../../src/runtime/methods/guided/core/estimate/warnings.ts";
import { bracket } from "../../src/runtime/methods/guided/features/exercise/bracket.ts";
import { assessment } from "./support.ts";

const PATHS = 4096;

function modelOf(lines: string) {
  const { equation } = check(`d = 1\nx0 = 1\ngrid { T = 1 }\ndiffusion = 1\n${lines}`).problem;
  return guidedModel(equation, analysisOf(equation, false), {});
}

/** Paths whose corrections are `of` a normal draw, alike on every level. */
function sampleOf(of: (normal: number, path: number) => number, lost = 0) {
  const column = Float64Array.from(createRandom(1).normal(PATHS, 1), of);
  const tally = new Tally(3, 2, 0, false);
  const [terminal, ...corrections] = [0, 1, 2, 3].map(() => column.slice());
  tally.add({ count: PATHS, starts: [1, 1, 1], corrections, terminal });
  return { tallies: [tally], paths: PATHS, sums: { lost: [lost, 0, 0] } };
}

describe("an estimate", () => {
  const model = modelOf("f = sin(y)\ng = cos(x)");
  const codes = ({ sizes = {}, others = {}, sample = sampleOf((each) => each) }) => {
    const part = assessment(1, { sampling: 0.03, ...sizes }, others);
    return warningsOn({ model, sample, component: 0, part, steps: 64, faintNoise: false }).map(({ code }) => code);
  };

  test.each([
    ["is sound", {}, []],
    ["lost a path", { sample: sampleOf((each) => each, 1) }, ["runaway-path"]],
    ["has levels that drift apart", { sizes: { "time step": 0.03 }, others: { ratio: 0.95 } }, ["time-levels"]],
    ["has such levels, but they hardly count", { sizes: { "time step": 0.001 }, others: { ratio: 0.95 } }, []],
    ["has a bias as large as the error of Z", { sizes: { model: 1 } }, ["training-stalled"]],
    ["has as large a gap between two bounds", { sizes: { gap: 1 } }, []],
    ["is still far from Y0", { sizes: { model: 0.1 }, sample: sampleOf((each) => each + 2) }, ["large-correction"]],
    ["rests on one path", { sample: sampleOf((each, path) => (path === 7 ? 1e3 : each)) }, ["degenerate-weights"]],
    ["saw g never vary", { sample: sampleOf(() => 0) }, ["rare-event"]],
    ["may have grown from an unstable state", { others: { amplified: 0.2 } }, ["unstable-start"]],
  ])("that %s", (_, evidence, expected) => {
    expect(codes(evidence)).toEqual(expected);
  });

  test("is flagged beyond the bounds that f and g imply", () => {
    const bounded = modelOf("g = cos(x)");
    const flags = (value: number) => boundWarnings(bounded, 0, [assessment(value, { sampling: 0.001 })]);
    expect([flags(0.5), flags(1.0005), flags(1.1)]).toMatchObject([[], [], [{ code: "out-of-bounds" }]]);
  });
});

describe("with exercise on a date at time 0 that pays 2", () => {
  const model = modelOf("at [0, 0.5] { obstacle = 2 * x }\ng = max(x, 0)");
  const bracketed = (rule: number, width: number, lift = 0) => {
    const estimate = { sample: sampleOf((each) => each), parts: [assessment(rule, { sampling: 0.01 })], remarks: [] };
    const { parts, ...rest } = bracket(model, { t: 0, x: [1] }, estimate, { width, lift, paths: PATHS });
    return { ends: [-1, 1].map((side) => Number((parts[0].value + side * parts[0].error).toFixed(9))), ...rest };
  };

  test("the interval runs from the rule's value to the dual bound", () => {
    expect(bracketed(3, 0.2)).toMatchObject({ ends: [2.99, 3.21], choice: { stops: false }, remarks: [] });
  });

  test("it starts higher by what never stopping surely gains", () => {
    expect(bracketed(3, 0.2, 0.15).ends).toEqual([3.14, 3.21]);
  });

  test("it never starts below the obstacle", () => {
    expect(bracketed(1.95, 0.2)).toMatchObject({ ends: [2, 2.16], choice: { stops: false } });
  });

  test("where going on is surely worse, the answer and Z are the obstacle's", () => {
    const found = bracketed(1, 0.2);
    expect(found).toMatchObject({ ends: [2, 2], hedge: { z: [2] }, remarks: [{ code: "stop-at-once" }] });
  });
});

describe("a term of the core's own", () => {
  const SOUND = {
    probed: { bias: 0, paths: 512 },
    relativeError: 0,
    excess: 1,
    curvature: 0,
    amplified: 0,
    steps: 64,
    discount: 1,
    roundingOfPayoff: 0,
    cutOff: 0,
    edge: "none",
  };
  const unknownOf = (tally, broken = {}) =>
    assess(tally, { ...SOUND, ...broken }).terms.flatMap(({ name, state }) => (state === "unknown" ? name : []));
  const [tally] = sampleOf((each) => each).tallies;

  test("is unknown without samples", () => {
    expect(unknownOf(tally)).toEqual([]);
    expect(unknownOf(new Tally(3, 2, 0, false))).toHaveLength(6);
    expect(unknownOf(tally, { probed: { bias: 0, paths: 0 } })).toEqual(["the bias from linearising f"]);
  });

  test("is unknown if its measurement is not a number", () => {
    const [spoilt] = sampleOf((each, path) => (path === 7 ? Number.NaN : each)).tallies;
    expect(unknownOf(spoilt)).toEqual(
      expect.arrayContaining(["the sampling error", "the time step's bias", "the noise in the time step's bias"]),
    );
    expect(unknownOf(tally, { roundingOfPayoff: Number.NaN })).toContain("the rounding of float32");
    const amplified = amplifiedError({ amplification: 1e3, range: 1 }, Number.NaN);
    expect(unknownOf(tally, { amplified })).toEqual([expect.stringContaining("unstable state")]);
  });
});
