import { expect, test } from "vitest";
import { BLOCKS, STATEMENTS } from "../../src/compiler/check/names/vocabulary.ts";
import { SOUND, trialOf } from "./trial.ts";

test("mutated problem, model and data files are accepted or refused, and break nothing", () => {
  const outcomes = Array.from({ length: 250 }, (_, seed) => {
    const trial = trialOf(seed);
    return `${trial.kind} ${trial.run() ? "accepted" : "refused"}`;
  });
  expect(new Set(outcomes).size).toBe(6);
});

test("the seeds have every statement and every block", () => {
  const isSeeded = (word: string) => SOUND.some((source) => new RegExp(`^${word}\\b`, "m").test(source));
  // The British spellings are the same blocks.
  const words = [...STATEMENTS.keys(), ...BLOCKS.keys()].filter((word) => !word.endsWith("mise"));
  expect(words.filter((word) => !isSeeded(word))).toEqual([]);
});
