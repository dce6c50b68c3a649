// The error for a Y that left the finite numbers, which both training and the estimate may meet.
import { DivergenceError } from "../../../../errors.ts";

/** Y ran away, which training at a lower rate on a finer grid may cure. */
export class Runaway extends DivergenceError {
  override name = "DivergenceError";
}

export function runaway(iter: number): Runaway {
  const help = "Check that f is finite for any y and z, and that u exists over the whole horizon; or raise N.";
  return new Runaway(`Y stopped being finite at iteration ${iter}, most likely through f`, iter, help, "f");
}
