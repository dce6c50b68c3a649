// The MODEL argument of the commands that read a saved model.
import { UsageError } from "../runtime/errors.ts";

export function refuseProblemAsModel(path: string): void {
  if (/\.bsde$/i.test(path))
    throw new UsageError("bad-model", `${path} is a problem, not a model`, "Solve it with --save MODEL first.");
}
