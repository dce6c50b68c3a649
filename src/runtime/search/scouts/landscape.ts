// The log-weight 2c · payoff of a path, less the cost of the push that leads there: its hills, valleys and needles.

import { meanOf, quantile } from "../../../numerics/summaries.ts";
import { across, distance, dot, plus, unit } from "../../../numerics/vectors.ts";
import type { Gain, Summit } from "./ascent.ts";
import type { Terrain } from "./terrain.ts";

/** Paths cross by themselves to a well that is nearer than this, unless the valley is deeper than this in log-weight. */
const EASY = { distance: 3, depth: 3 };
export const SHALLOWEST_VALLEY = 0.5;
/** Factors on the spread of W(T), tried for a well too small for plain noise to stay in. */
export const SCALES = Array.from({ length: 16 }, (_, n) => 2 ** (-n / 2));
const NOISY_TRIALS = 16;

export class Landscape {
  constructor(
    private readonly terrain: Terrain,
    private readonly curvature: number,
  ) {}

  logWeight(noise: Float64Array): number {
    return 2 * this.curvature * this.terrain.walker.walk(noise);
  }

  heightAt(push: Float64Array): number {
    return this.logWeight(push) - dot(push, push) / 2;
  }

  /** The mean log-weight of these noises with a push. */
  gain(noises: readonly Float64Array[]): Gain {
    const { walker } = this.terrain;
    let latest: Float64Array;
    return {
      at: (push) => {
        latest = push;
        return meanOf(noises.map((noise) => this.logWeight(plus(noise, 1, push))));
      },
      slope: () =>
        noises.reduceRight((total: Float64Array, noise, n) => {
          if (n < noises.length - 1) walker.walk(plus(noise, 1, latest));
          return plus(total, (2 * this.curvature) / noises.length, walker.payoffSlope());
        }, new Float64Array(walker.size)),
    };
  }

  /** The variational lower bound on the log-weight of all paths, from those with this push and scale. */
  boundAt(push: Float64Array, scale: number): number {
    const { walker, typical } = this.terrain;
    const entropy = (walker.equation.m / 2) * (scale * scale - 1 - 2 * Math.log(scale));
    return this.gain(typical.map((noise) => walker.widened(noise, scale))).at(push) - dot(push, push) / 2 - entropy;
  }

  /** The best scale at a push. If a valley parts one from the scale 1, the well is a needle that plain noise never meets. */
  fitScale(push: Float64Array): { scale: number; bound: number; isNeedle: boolean } {
    const bounds = SCALES.map((scale) => this.boundAt(push, scale));
    const depths = bounds.map((bound, n) => Math.min(bound, bounds[0]) - Math.min(...bounds.slice(0, n + 1)));
    const parted = [...bounds.keys()].filter((n) => depths[n] > SHALLOWEST_VALLEY && !(bounds[n + 1] > bounds[n]));
    const isNeedle = parted.length > 0;
    const [best] = (isNeedle ? parted : [...bounds.keys()]).sort((a, b) => bounds[b] - bounds[a]);
    return { scale: SCALES[best], bound: bounds[best], isNeedle };
  }

  /** Whether noisy paths, too, weigh more at one push than at another. Noise washes out the ripples of a noiseless path. */
  survivesNoise(high: Float64Array, low: Float64Array, scale: number): boolean {
    const direction = unit(plus(high, -1, low)) as Float64Array;
    const rise = this.logWeight(high) - this.logWeight(low);
    const rises = Array.from({ length: NOISY_TRIALS }, () => {
      const noise = across(this.terrain.walker.widened(this.terrain.draw(), scale), direction);
      return this.logWeight(plus(noise, 1, high)) - this.logWeight(plus(noise, 1, low));
    });
    return rise > 0 && quantile(rises, 3 / 4) > rise / 2;
  }

  /** The floor of the valley between a summit and the main well, if paths would not cross it by themselves. */
  valleyBefore({ push, height }: Summit, main: Summit): Float64Array | undefined {
    const way = [0.2, 0.4, 0.6, 0.8, 0.95].map((share) => plus(main.push, share, plus(push, -1, main.push)));
    const heights = way.map((each) => this.heightAt(each));
    const lowest = Math.min(...heights);
    const depth = Math.min(height, main.height) - lowest;
    const least = distance(push, main.push) > EASY.distance ? SHALLOWEST_VALLEY : EASY.depth;
    return depth > least ? way[heights.indexOf(lowest)] : undefined;
  }
}
