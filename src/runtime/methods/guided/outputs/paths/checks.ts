// Chooses the points at which the error of u is measured.
//
// Most of the squared error lies on a few unusual paths, which a small plain sample would miss. So points are drawn by
// importance sampling, in proportion to their leverage in the fit, and weighted back (Horvitz and Thompson).

import { sumOf } from "../../../../../numerics/summaries.ts";
import type { Batch } from "./batch.ts";

/** The points of a row are drawn from its first so many, or from as many as hold that many coordinates in all rows. */
const POOL = { points: 4096, numbers: 2 ** 22 };
/** This share of the draws ignores the leverage, so that no weight is above three times the usual. */
const PLAIN_SHARE = 1 / 3;

interface Candidate {
  readonly x: readonly number[];
  /** As the path gave it. */
  readonly u: readonly number[];
  readonly leverage: number;
}

export interface Check extends Candidate {
  readonly row: number;
  /** Those of a row sum to about 1. */
  readonly weight: number;
}

export class CheckPool {
  private readonly pools: Candidate[][];
  private readonly room: number;

  /** `count` is how many points each row is to have. */
  constructor(
    rows: number,
    private readonly sizes: { readonly d: number; readonly k: number },
    private readonly count: number,
  ) {
    this.pools = Array.from({ length: rows }, () => []);
    this.room = count && Math.max(count, Math.min(POOL.points, POOL.numbers / (rows * (sizes.d + sizes.k))));
  }

  add(batch: Batch): void {
    for (const [row, pool] of this.pools.entries()) {
      for (let path = 0; path < batch.paths && pool.length < this.room; path++) {
        if (!batch.goesOn(path, row)) continue;
        const u = Array.from({ length: this.sizes.k }, (_, a) => batch.valueAt(path, row, a));
        pool.push({ x: batch.placeAt(path, row), u, leverage: batch.leverageAt(path, row) });
      }
    }
  }

  /** By systematic sampling along the leverage, so that every level of it is met. A point may be drawn more than once. */
  draw(): Check[] {
    return this.pools.flatMap((pool, row) => {
      const total = sumOf(pool.map(({ leverage }) => leverage));
      const checks: Check[] = [];
      let reached = 0;
      for (const candidate of pool.toSorted((a, b) => a.leverage - b.leverage)) {
        const draws = this.count * (PLAIN_SHARE / pool.length + ((1 - PLAIN_SHARE) * candidate.leverage) / total);
        reached += draws;
        while (checks.length + 0.5 < reached) checks.push({ ...candidate, row, weight: 1 / (draws * pool.length) });
      }
      return checks;
    });
  }
}
