// The law of u at each time, gathered batch by batch in bounded memory.

import type { ProfileRow } from "../../../paths.ts";
import type { Batch } from "./batch.ts";

/** The quantiles are those of the first so many paths, which place q05 within 0.2% of its probability; or of what 64 MB hold. */
const KEPT = { paths: 2 ** 16, values: 2 ** 24 };

export class ProfileTally {
  private paths = 0;
  private readonly room: number;
  /** All as [row][component], and `kept` then by path. */
  private readonly positive: Float64Array;
  private readonly negative: Float64Array;
  private readonly kept: Float32Array;

  constructor(
    private readonly times: readonly number[],
    private readonly k: number,
    count: number,
  ) {
    const cells = times.length * k;
    this.room = Math.min(count, KEPT.paths, Math.ceil(KEPT.values / cells));
    this.positive = new Float64Array(cells);
    this.negative = new Float64Array(cells);
    this.kept = new Float32Array(cells * this.room);
  }

  add(batch: Batch): void {
    const { k, room, positive, negative, kept, paths } = this;
    for (const row of this.times.keys()) {
      for (let a = 0, cell = row * k; a < k; a++, cell++) {
        for (let path = 0; path < batch.paths; path++) {
          const u = batch.valueAt(path, row, a);
          (u > 0 ? positive : negative)[cell] += u;
          if (paths + path < room) kept[cell * room + paths + path] = u;
        }
      }
    }
    this.paths += batch.paths;
  }

  /** `errors` is as [row][component]. */
  rows(errors: readonly (readonly number[])[]): ProfileRow[] {
    const { k, room, paths } = this;
    return this.times.map((t, row) => {
      const cells = Array.from({ length: k }, (_, a) => row * k + a);
      const sorted = cells.map((cell) => this.kept.subarray(cell * room, (cell + 1) * room).sort());
      const [q05, q50, q95] = [0.05, 0.5, 0.95].map((share) => sorted.map((each) => each[Math.floor(share * room)]));
      const [positive, negative] = [this.positive, this.negative].map((sums) => cells.map((n) => sums[n] / paths));
      const mean = positive.map((each, a) => each + negative[a]);
      return { t, mean, positive, negative, q05, q50, q95, error: errors[row] };
    });
  }
}
