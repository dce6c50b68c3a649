// `eval`, regions and derivatives get u as a solve does, with the same error terms, choices and warnings.
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { solve } from "../../src/index.ts";
import { FreshPaths } from "../../src/runtime/methods/guided/core/estimate/fresh.ts";
import { FASTEST } from "../support/compiler.ts";

const ENGINE = { engine: FASTEST, threads: 1 };
const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

describe("ahead of a front, where the error of V grows by thousands", () => {
  const FRONT = `param rate = 4
d = 1
x0 = 4
grid { T = 2.5 }
diffusion = 0.5
f = rate * y * (1 - y)
g = 1 / (1 + exp(4 * x))
train guided { hidden = [6] }
`;
  /** u lies in (0, 1), and after so little training that growth leaves nothing of it known. */
  const BRIEF = { ...ENGINE, iters: 20 };

  /** A function that tells whether every estimate since was assessed with an error of V. */
  function watchValueErrors() {
    const spy = vi.spyOn(FreshPaths.prototype, "assess");
    onTestFinished(() => spy.mockRestore());
    return () => spy.mock.calls.length > 5 && spy.mock.calls.every(([, , valueError]) => valueError > 0);
  }

  test("eval warns, and a derivative's error includes it", async () => {
    const allHadOne = watchValueErrors();
    const { model, ...result } = await solve(FRONT, { ...BRIEF, wrt: ["x0"] });
    expect(codesOf(result)).toContain("unstable-start");
    expect(allHadOne()).toBe(true);
    const [value] = await model.evaluate([{ t: 0, x: [4] }], ENGINE);
    expect(codesOf(value)).toContain("unstable-start");
  });

  test("a region's errors include it, and its eval warns", async () => {
    const allHadOne = watchValueErrors();
    const { model } = await solve(`${FRONT}region { x0 = 3.5..4.5 }`, BRIEF);
    const [value] = await model.evaluate([{ t: 0, x: [4] }], ENGINE);
    expect(allHadOne()).toBe(true);
    expect(codesOf(value)).toContain("unstable-start");
  });
});

test("a region's model exercises just before a dividend, and at T", async () => {
  // After the dividend of 20 the call is worth about 11 at x = 130, and just before it 30.
  const source = `region { x0 = 120..140 }
d = 1
x0 = 130
grid { T = 0.5 }
diffusion = 0.2 * x
at [0.25] { x = x - 20 }
obstacle = max(x - 100, 0)
g = max(x - 100, 0)
train guided { hidden = [6] }
`;
  const { model } = await solve(source, { ...ENGINE, iters: 20 });
  const points = [0.25, 0.5].map((t) => ({ t, x: [130] }));
  expect(await model.evaluate(points, ENGINE)).toMatchObject([
    { u: 30, stop: true },
    { u: 30, stop: true },
  ]);
  expect(await model.evaluate(points.slice(0, 1), { ...ENGINE, fast: true })).toMatchObject([{ u: 30 }]);
});
