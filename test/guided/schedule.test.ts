// What the schedule spends on next, in situations that are made up so that one choice is plainly right.
import { expect, test } from "vitest";
import { decide } from "../../src/runtime/methods/guided/core/schedule/decide.ts";
import { assessment } from "./support.ts";

/** A path on the first grids costs 1, an iteration about 160, and the budget is a million. */
const PLAN = {
  budgets: { easy: 1e6, hard: 6e6, most: 6e6 },
  tolerance: 1e-4,
  levels: 3,
  split: 2,
  mostTrainingSplit: 64,
  mostFinestSplit: 1024,
  batches: { largest: 64 },
  finestSplit: ({ split, ratio }) => split * ratio ** 2,
  iterationPrice: (split) => 50 * split,
  pathPrice: ({ split }) => split / 2,
};

function decideOn(sizes, { sample = {}, worst = {}, ...rest } = {}) {
  return decide({
    plan: PLAN,
    cycle: { from: 0, to: 250, split: 2 },
    spent: 5e4,
    sample: { paths: 4096, price: 1, grids: { split: 2, ratio: 2 }, doubles: false, ...sample },
    unstableLevels: false,
    worst: assessment(1, sizes, worst),
    size: 1,
    lossRatio: 1,
    mayTrain: true,
    stalled: false,
    noisyTargets: false,
    flagged: false,
    ...rest,
  });
}

test("noise alone gets the paths that reach the goal, at most three times as many at once", () => {
  const near = decideOn({ sampling: 1.5e-4 });
  expect(near).toMatchObject({ next: "paths" });
  expect(near.paths / 4096).toBeGreaterThan(1.5 ** 2);
  expect(near.paths / 4096).toBeLessThan(1.6 ** 2);
  expect(decideOn({ sampling: 1e-3 })).toMatchObject({ next: "paths", paths: 3 * 4096 });
});

test("a lattice doubles, or stops if that is more than is left", () => {
  expect(decideOn({ sampling: 1.1e-4 }, { sample: { doubles: true } })).toMatchObject({ paths: 2 * 4096 });
  expect(decideOn({ sampling: 1.1e-4 }, { sample: { doubles: true }, spent: 1e6 - 4000 })).toEqual({ next: "stop" });
});

test("a bias of the time step gets a finer grid, and the more halvings the larger it is", () => {
  expect(decideOn({ sampling: 1e-4, "time step": 1e-4 })).toEqual({ next: "refine", halvings: 1 });
  expect(decideOn({ sampling: 1e-4, "time step": 1e-2 })).toEqual({ next: "refine", halvings: 3 });
});

test("levels that do not converge, or that lose paths, are halved once", () => {
  const once = { next: "refine", halvings: 1 };
  expect(decideOn({ sampling: 1e-4, "time step": 1e-2 }, { worst: { ratio: 0.95 } })).toEqual(once);
  expect(decideOn({ sampling: 1e-3 }, { unstableLevels: true })).toEqual(once);
});

test("a bias of the model gets a cycle three times as long, unless training is fixed", () => {
  const sizes = { sampling: 1e-4, model: 1e-3 };
  expect(decideOn(sizes)).toEqual({ next: "train", iters: 750, split: 2 });
  expect(decideOn(sizes, { mayTrain: false })).toEqual({ next: "stop" });
});

test("a network that has fitted its coarse grid trains on a finer one", () => {
  const worst = { overfitted: true, newtonBias: 1e-3 };
  expect(decideOn({ sampling: 1e-4, model: 1e-3 }, { worst })).toMatchObject({ next: "train", split: 4 });
});

test("a falling loss gets training only if that costs less than the paths would", () => {
  const learning = { lossRatio: 0.3, worst: { learnable: 0.9 } };
  expect(decideOn({ sampling: 1e-3 }, learning).next).toBe("train");
  expect(decideOn({ sampling: 2e-4 }, learning).next).toBe("paths");
});

test("paths that were all alike get more of them, up to a limit", () => {
  expect(decideOn({}, { flagged: true })).toEqual({ next: "paths", paths: 3 * 4096, aim: 0 });
  expect(decideOn({}, { flagged: true, sample: { paths: 2e5 } })).toEqual({ next: "stop" });
});

test("a hard problem may pass the easy budget, and none passes the last", () => {
  expect(decideOn({ sampling: 1.5e-4 }, { spent: 1.5e6 })).toEqual({ next: "stop" });
  expect(decideOn({ sampling: 1e-2 }, { spent: 1.5e6 }).next).toBe("paths");
  expect(decideOn({ sampling: 1e-2, "time step": 1e-2, model: 1e-2 }, { spent: 6e6 })).toEqual({ next: "stop" });
});
