// Stratified sampling: a stratum for each small shape, which removes the variance between them, and one for the rest.
import type { EngineName } from "../../engines/engine.ts";
import { createRandom } from "../../engines/random.ts";
import { type Cost, totalCost } from "../../paths/work.ts";
import type { ParticleMachine } from "../sampling/particles.ts";
import type { Stratum } from "../sampling/plan.ts";
import { CHANNELS } from "../sampling/walk.ts";
import { choose, type Masses } from "./masses.ts";
import { COLUMNS, rowsOf, type Shape, type Sizes, smallShapes, weightOf } from "./trees.ts";

/** The most shapes with a stratum each. Every stratum takes calls of its own, which are dear on tfjs. */
const SHAPE_LIMIT: Readonly<Record<EngineName, number>> = { native: 200, wasm: 200, tfjs: 20 };

/**
 * The first samples of a stratum, from which its variance is judged. Trees with at most one branching carry most of
 * the answer, and get enough for the tail index to be estimated too.
 */
const FIRST_SAMPLES = { leading: 1024, other: 128, largeTrees: 64 } as const;

/** Paths that follow each of the larger trees, to share the cost of drawing it. Their mean is one observation. */
const PATHS_A_TREE = 64;

/** Drawing one node of a tree on the host. */
const NODE: Cost = { work: 2e5, operations: 0 };

export interface Forest {
  readonly sizes: Sizes;
  readonly masses: Masses;
  readonly highest: number;
  readonly machine: ParticleMachine;
  rowCost(refinement: number): Cost;
}

function shapeStratum({ sizes, machine, rowCost }: Forest, { tree, count }: Shape): Stratum {
  const table = Float32Array.from(rowsOf(tree));
  const weight = count * weightOf(tree, sizes);
  return {
    fewest: tree.order <= 1 ? FIRST_SAMPLES.leading : FIRST_SAMPLES.other,
    most: machine.capacity,
    cost: (refinement) => totalCost([table.length / COLUMNS, rowCost(refinement)]),
    draw: (paths, stream, refinement) => ({ ...machine.run(table, paths, stream, refinement), weight }),
  };
}

/** Importance sampling: an order is drawn by the root of its mass, in case the sizes understate the high orders. */
function largeTrees({ sizes, masses, highest, machine, rowCost }: Forest, lowest: number, seed: number): Stratum {
  const odds = masses.byOrder.map((mass, order) => (order >= lowest && order <= highest ? Math.sqrt(mass) : 0));
  const whole = odds.reduce((a, b) => a + b);
  const meanOrder = odds.reduce((sum, each, order) => sum + each * order, 0) / whole;
  const rows = 1 + meanOrder * Math.max(1, sizes.coefficients.length - 2);
  const random = createRandom(seed, CHANNELS.shapes);
  const uniform = (): number => random.uniform(1, 0, 1)[0];
  return {
    fewest: FIRST_SAMPLES.largeTrees,
    most: 1,
    paths: PATHS_A_TREE,
    cost(refinement) {
      const { work, operations } = rowCost(refinement);
      return totalCost([rows, { work: PATHS_A_TREE * work, operations }], [meanOrder, NODE]);
    },
    draw(_, stream, refinement) {
      const tree = masses.draw(choose(odds, uniform()), uniform);
      const { values, stride } = machine.run(Float32Array.from(rowsOf(tree)), PATHS_A_TREE, stream, refinement);
      const means = new Float64Array(values.length / stride).map((_, grid) => {
        let sum = 0;
        for (let path = 0; path < PATHS_A_TREE; path++) sum += values[grid * stride + path];
        return sum / PATHS_A_TREE;
      });
      const probability = (odds[tree.order] / whole) * masses.probability(tree);
      return { values: means, count: 1, stride: 1, weight: weightOf(tree, sizes) / probability };
    },
  };
}

export function strataOf(forest: Forest, engine: EngineName, seed: number): Stratum[] {
  const { sizes, highest } = forest;
  const degrees = [...sizes.coefficients.keys()].filter((j) => sizes.coefficients[j] > 0);
  const shapes = smallShapes(degrees, highest, SHAPE_LIMIT[engine]);
  const lowest = shapes[shapes.length - 1].tree.order + 1;
  // The leaf stays even where g is 0, so that there is always a stratum.
  const kept = shapes.filter(({ tree }) => tree.order === 0 || weightOf(tree, sizes) > 0);
  const strata = kept.map((shape) => shapeStratum(forest, shape));
  const more = forest.masses.byOrder.slice(lowest, highest + 1).some((mass) => mass > 0);
  return more ? [...strata, largeTrees(forest, lowest, seed)] : strata;
}
