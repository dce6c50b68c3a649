import { expect, test } from "vitest";
import { trialOf } from "./trial.ts";

test("mutated problem, model and data files are accepted or refused, and break nothing", () => {
  const outcomes = Array.from({ length: 250 }, (_, seed) => {
    const trial = trialOf(seed);
    return `${trial.kind} ${trial.run() ? "accepted" : "refused"}`;
  });
  expect(new Set(outcomes).size).toBe(6);
});
