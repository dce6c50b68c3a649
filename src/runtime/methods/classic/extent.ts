// Where the paths go: the mean and variance of each coordinate at each time.
import * as B from "../../../compiler/graph/build.ts";
import type { Equation } from "../../../compiler/problem.ts";
import { assign, buffer, forPaths, load, loop, type Procedure, write } from "../../../compiler/program.ts";
import type { Machine } from "../../engine/engine.ts";
import type { Point } from "../method.ts";
import { type Scheme, VALIDATION } from "./scheme.ts";

const PATHS = 1024;
const BLOCK = 256;

/** In standard deviations, for one coordinate. It is wide because prices have long tails. */
const FARTHEST_COORDINATE = 10;

export interface Extent {
  readonly procedure: Procedure;
  /** Runs the procedure, and returns a test of whether a point lies far outside the paths. */
  measure(machine: Machine<"extent">): (point: Point) => boolean;
}

export function createExtent({ d, x0, times }: Equation, scheme: Scheme): Extent {
  const x = buffer("extent.x", "local", [d]);
  // Powers of X − x0, which lose fewer digits than those of X.
  const [sums, squares] = ["sums", "squares"].map((name) => buffer(`extent.${name}`, "shared", [d], times.length));
  const steps = loop(scheme.steps, (n) => {
    const moved = B.sub(load(x), scheme.x0);
    return [
      assign(write(x, scheme.nextX(n, load(x), scheme.noise(VALIDATION, 0, n)))),
      assign(write(sums, B.pathsum(moved), B.add(n, 1)), write(squares, B.pathsum(B.square(moved)), B.add(n, 1))),
    ];
  });
  return {
    procedure: { paths: PATHS, body: [forPaths(BLOCK, [sums, squares], [assign(write(x, scheme.x0)), steps])] },
    measure(machine) {
      machine.run("extent");
      const means = machine.read(sums).map((total) => total / PATHS);
      const variances = machine.read(squares).map((total, at) => Math.max(total / PATHS - means[at] ** 2, 0));
      return (point) => {
        const n = Math.min(
          Math.max(
            times.findLastIndex((t) => t <= point.t),
            0,
          ),
          scheme.steps - 1,
        );
        const share = Math.min(Math.max((point.t - times[n]) / (times[n + 1] - times[n]), 0), 1);
        const between = (table: Float32Array, i: number): number =>
          (1 - share) * table[n * d + i] + share * table[(n + 1) * d + i];
        const scores = point.x.map((value, i) => {
          const mean = x0[i] + between(means, i);
          // A coordinate without noise still has rounding, and a drift that is not straight between two times.
          const slack =
            1e-4 * Math.abs(mean) + share * (1 - share) * Math.abs(means[(n + 1) * d + i] - means[n * d + i]);
          return value === mean ? 0 : Math.abs(value - mean) / (Math.sqrt(between(variances, i)) + slack);
        });
        // The root mean square of d standard scores is about 1 ± 1/√(2d).
        const typical = Math.sqrt(scores.reduce((total, score) => total + score * score, 0) / d);
        return typical > 1 + 4 / Math.sqrt(d) || scores.some((score) => score > FARTHEST_COORDINATE);
      };
    },
  };
}
