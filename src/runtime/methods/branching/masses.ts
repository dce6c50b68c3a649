// The mass of a tree is its value with typical sizes in place of g and the cⱼ. The masses add up to the solution of the
// majorant ODE v' = a v + Σ |cⱼ| vʲ, so the sum over trees converges absolutely just when v stays finite up to T.
import { branch, LEAF, type Sizes, type Tree } from "./trees.ts";

/** A function of the time left, at POINTS even times from 0 to T. */
type Curve = Float64Array;

/** Masses only steer the sampling and bound the remainder, so a coarse trapezoid rule is enough. */
const POINTS = 129;
const END = POINTS - 1;

function curveOf(value: (point: number) => number): Curve {
  return new Float64Array(POINTS).map((_, point) => value(point));
}

/** An index, with a probability in proportion to its weight. */
export function choose(weights: readonly number[], uniform: number): number {
  let left = uniform * weights.reduce((a, b) => a + b, 0);
  for (const [index, weight] of weights.entries()) {
    left -= weight;
    if (left < 0) return index;
  }
  return weights.findLastIndex((weight) => weight > 0);
}

export class Masses {
  /** The mass of all trees, by order. */
  private readonly trees: Curve[];
  /** The mass of all rows of j trees, as [j][their total order]. */
  private readonly forests: Curve[][];
  /** Σ |cⱼ| forests[j], by order. */
  private readonly branchings: Curve[] = [];
  private readonly step: number;
  /** exp(a s) */
  private readonly growth: Curve;

  constructor(
    private readonly sizes: Sizes,
    orders: number,
  ) {
    const { horizon, rate, leaf, coefficients } = sizes;
    this.step = horizon / END;
    this.growth = curveOf((point) => Math.exp(rate * this.step * point));
    this.trees = [this.growth.map((each) => leaf * each)];
    this.forests = coefficients.map(() => []);
    for (let order = 0; order < orders; order++) {
      const branching = new Float64Array(POINTS);
      for (const [j, size] of coefficients.entries()) {
        const forest = new Float64Array(POINTS).fill(j === 0 && order === 0 ? 1 : 0);
        for (let first = 0; j > 0 && first <= order; first++) {
          const [tree, rest] = [this.trees[first], this.forests[j - 1][order - first]];
          for (let point = 0; point < POINTS; point++) forest[point] += tree[point] * rest[point];
        }
        this.forests[j].push(forest);
        for (let point = 0; size > 0 && point < POINTS; point++) branching[point] += size * forest[point];
      }
      this.branchings.push(branching);
      this.trees.push(this.integrate(branching));
    }
  }

  /** ∫₀ˢ exp(a (s − r)) curve(r) dr, by the trapezoid rule. */
  private integrate(curve: Curve): Curve {
    const integral = new Float64Array(POINTS);
    const half = this.step / 2;
    for (let point = 1; point < POINTS; point++) {
      integral[point] = this.growth[1] * (integral[point - 1] + half * curve[point - 1]) + half * curve[point];
    }
    return integral;
  }

  /** The mass of each order over the whole horizon. */
  get byOrder(): number[] {
    return this.trees.map((curve) => curve[END]);
  }

  private massOf({ children }: Tree): Curve {
    if (children === undefined) return this.trees[0];
    const product = new Float64Array(POINTS).fill(this.sizes.coefficients[children.length]);
    for (const child of children) {
      const mass = this.massOf(child);
      for (let point = 0; point < POINTS; point++) product[point] *= mass[point];
    }
    return this.integrate(product);
  }

  /** The probability that `draw` gives this ordered tree, among those of its order. */
  probability(tree: Tree): number {
    return this.massOf(tree)[END] / this.trees[tree.order][END];
  }

  /** A tree of the given order, in proportion to its mass. Its root draws a time, a degree and its children's orders. */
  draw(order: number, uniform: () => number, from: number = END): Tree {
    if (order === 0) return LEAF;
    const branching = this.branchings[order - 1];
    const times: number[] = [];
    for (let r = 0; r <= from; r++) times.push((r === 0 || r === from ? 1 : 2) * this.growth[from - r] * branching[r]);
    const point = choose(times, uniform());
    const degrees = this.sizes.coefficients.map((size, j) => size * this.forests[j][order - 1][point]);
    const children: Tree[] = [];
    let left = order - 1;
    for (let j = choose(degrees, uniform()); j > 0; j--) {
      const rest = this.forests[j - 1];
      const orders = this.trees.slice(0, left + 1).map((tree, first) => tree[point] * rest[left - first][point]);
      const first = choose(orders, uniform());
      children.push(this.draw(first, uniform, point));
      left -= first;
    }
    return branch(children);
  }
}
