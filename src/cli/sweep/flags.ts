import type { SharedFlags } from "../flags.ts";

export interface SweepFlags extends SharedFlags {
  readonly vary: readonly string[];
  readonly out: string;
  readonly retry?: boolean;
  /** The copy of the data that a submission leaves for its tasks, to be read in place of any data file. */
  readonly storedData?: string;
  readonly shard?: string;
  readonly slurm?: boolean;
  readonly tasks?: number;
  readonly throttle?: number;
  readonly sbatch?: readonly string[];
}
