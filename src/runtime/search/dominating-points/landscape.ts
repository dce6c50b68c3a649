// The log-weight 2c · payoff of a path, less the cost of the shift that leads there: its hills, valleys and needles.

import { meanOf, quantile } from "../../../numerics/summaries.ts";
import { across, distance, dot, plus, unit } from "../../../numerics/vectors.ts";
import type { Gain, Summit } from "./ascent.ts";
import type { SearchSpace } from "./space.ts";

/** Paths cross by themselves to a well that is nearer than this, unless the valley is deeper than this in log-weight. */
const EASY = { distance: 3, depth: 3 };
export const SHALLOWEST_VALLEY = 0.5;
/** Factors on the spread of W(T), tried for a well too small for plain noise to stay in. */
export const SCALES = Array.from({ length: 16 }, (_, n) => 2 ** (-n / 2));
const NOISY_TRIALS = 16;

export class Landscape {
  constructor(
    private readonly space: SearchSpace,
    private readonly curvature: number,
  ) {}

  logWeight(noise: Float64Array): number {
    return 2 * this.curvature * this.space.functional.walk(noise);
  }

  heightAt(shift: Float64Array): number {
    return this.logWeight(shift) - dot(shift, shift) / 2;
  }

  /** The mean log-weight of these noises with a shift. */
  gain(noises: readonly Float64Array[]): Gain {
    const { functional } = this.space;
    let latest: Float64Array;
    return {
      at: (shift) => {
        latest = shift;
        return meanOf(noises.map((noise) => this.logWeight(plus(noise, 1, shift))));
      },
      slope: () =>
        noises.reduceRight((total: Float64Array, noise, n) => {
          if (n < noises.length - 1) functional.walk(plus(noise, 1, latest));
          return plus(total, (2 * this.curvature) / noises.length, functional.payoffSlope());
        }, new Float64Array(functional.size)),
    };
  }

  /** The variational lower bound on the log-weight of all paths, from those with this shift and scale. */
  boundAt(shift: Float64Array, scale: number): number {
    const { functional, typical } = this.space;
    const entropy = (functional.equation.m / 2) * (scale * scale - 1 - 2 * Math.log(scale));
    return (
      this.gain(typical.map((noise) => functional.widened(noise, scale))).at(shift) - dot(shift, shift) / 2 - entropy
    );
  }

  /** The best scale at a shift. If a valley parts one from the scale 1, the well is a needle that plain noise never meets. */
  fitScale(shift: Float64Array): { scale: number; bound: number; isNeedle: boolean } {
    const bounds = SCALES.map((scale) => this.boundAt(shift, scale));
    const depths = bounds.map((bound, n) => Math.min(bound, bounds[0]) - Math.min(...bounds.slice(0, n + 1)));
    const parted = [...bounds.keys()].filter((n) => depths[n] > SHALLOWEST_VALLEY && !(bounds[n + 1] > bounds[n]));
    const isNeedle = parted.length > 0;
    const [best] = (isNeedle ? parted : [...bounds.keys()]).sort((a, b) => bounds[b] - bounds[a]);
    return { scale: SCALES[best], bound: bounds[best], isNeedle };
  }

  /** Whether noisy paths, too, weigh more at one shift than at another. Noise washes out the ripples of a noiseless path. */
  survivesNoise(high: Float64Array, low: Float64Array, scale: number): boolean {
    const direction = unit(plus(high, -1, low)) as Float64Array;
    const rise = this.logWeight(high) - this.logWeight(low);
    const rises = Array.from({ length: NOISY_TRIALS }, () => {
      const noise = across(this.space.functional.widened(this.space.draw(), scale), direction);
      return this.logWeight(plus(noise, 1, high)) - this.logWeight(plus(noise, 1, low));
    });
    return rise > 0 && quantile(rises, 3 / 4) > rise / 2;
  }

  /** The floor of the valley between a summit and the main well, if paths would not cross it by themselves. */
  valleyBefore({ shift, height }: Summit, main: Summit): Float64Array | undefined {
    const way = [0.2, 0.4, 0.6, 0.8, 0.95].map((share) => plus(main.shift, share, plus(shift, -1, main.shift)));
    const heights = way.map((each) => this.heightAt(each));
    const lowest = Math.min(...heights);
    const depth = Math.min(height, main.height) - lowest;
    const least = distance(shift, main.shift) > EASY.distance ? SHALLOWEST_VALLEY : EASY.depth;
    return depth > least ? way[heights.indexOf(lowest)] : undefined;
  }
}
