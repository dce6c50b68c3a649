// A seeded slice of the random benchmark: the first problem of some families, with `eval` and `--wrt` in turn.
import { expect, test } from "vitest";
import { isBad } from "../../bench/random/coverage.ts";
import { trialRows } from "../../bench/random/report.ts";
import { runTrial } from "../../bench/random/trial.ts";

const SOLVED = [
  "domain",
  "domain+system",
  "dates",
  "dates+jumps",
  "dates+obstacle",
  "jumps+system",
  "obstacle",
  "nonlinear",
  "manufactured",
  "corridor",
];

/** The kinds that `guided` does not yet solve reliably. Move one to the list above when it does. */
const PENDING = [
  "control",
  "domain+control",
  "regulator",
  "far-well",
  "non-convex",
  "volatility",
  "two-exits",
  "stationary",
  "stationary+system",
  "rare-exit",
  "mean-time",
  "ruin",
  "reinsurance",
  "belief",
  "square-root",
  "habitat",
  "near-barrier",
  "quiet-american",
  "density",
];

/** Half of the 2% that the benchmark calls wide. A solve stops there, which keeps the slice to about a minute. */
const ENOUGH = 1e-2;

async function expectRight(family: string): Promise<void> {
  const trial = await runTrial({ seed: 1, family, index: 1 }, { enough: ENOUGH, threads: 1 });
  const rows = trialRows(trial).join("\n");
  // A discarded draw would test nothing.
  expect(trial.results[0].status, rows).toBe("ok");
  expect(trial.results.filter(isBad), rows).toEqual([]);
}

test.each(SOLVED)("%s is ok, tight, and within three times its ±", expectRight);

// `BSDEC_PENDING=1 npm run test:slow -- random` runs these too.
test.runIf(process.env.BSDEC_PENDING).each(PENDING)("%s, which is pending, is too", expectRight);
