import type { SharedFlags } from "../flags.ts";

export interface SweepFlags extends SharedFlags {
  readonly vary: readonly string[];
  readonly out: string;
  readonly retry?: boolean;
  readonly shard?: string;
  readonly slurm?: boolean;
  readonly tasks?: number;
  readonly throttle?: number;
  readonly sbatch?: readonly string[];
}
