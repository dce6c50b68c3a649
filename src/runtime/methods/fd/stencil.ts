// The differences on one mesh. They are central, with just enough added diffusion that no node has a negative weight on
// a neighbour. The scheme is then monotone, and so converges to the viscosity solution even where there is no noise.

export class Stencil {
  /** The distance from each node to the one below and to the one above; 0 at the ends. */
  readonly down: Float64Array;
  readonly up: Float64Array;
  readonly last: number;

  constructor(
    readonly xs: Float64Array,
    private readonly stationary: boolean,
  ) {
    this.last = xs.length - 1;
    this.down = xs.map((x, i) => (i > 0 ? x - xs[i - 1] : 0));
    this.up = xs.map((x, i) => (i < this.last ? xs[i + 1] - x : 0));
  }

  /** u′ and u″. At an end the slope is one-sided, and there is no curvature. */
  derivatives(u: Float64Array): [slope: Float64Array, curvature: Float64Array] {
    const { down, up, last } = this;
    const [slope, curvature] = [new Float64Array(last + 1), new Float64Array(last + 1)];
    for (let i = 1; i < last; i++) {
      const left = (u[i] - u[i - 1]) / down[i];
      const right = (u[i + 1] - u[i]) / up[i];
      slope[i] = (up[i] * left + down[i] * right) / (down[i] + up[i]);
      curvature[i] = (2 * (right - left)) / (down[i] + up[i]);
    }
    slope[0] = (u[1] - u[0]) / up[0];
    slope[last] = (u[last] - u[last - 1]) / down[last];
    return [slope, curvature];
  }

  /** What stands for σ² at an inner node. Where it is more than σ², the difference for the drift is the upwind one. */
  spread(i: number, velocity: number, variance: number): number {
    return Math.max(variance, velocity > 0 ? velocity * this.up[i] : -velocity * this.down[i]);
  }

  /**
   * Whether paths stay at an end for good. With no horizon they do, unless the drift and the jumps' mean together point
   * inward. Otherwise those that go for good would all come back.
   */
  stops(end: number, meanVelocity: number): boolean {
    return this.stationary && (end === 0 ? meanVelocity <= 0 : meanVelocity >= 0);
  }

  /**
   * The rate at which paths go from an end to its neighbour. A velocity that points outward is dropped. With a horizon
   * the noise is reflected, since paths that stopped would keep a mean which X may lose, as a strict local martingale does.
   */
  endRate(end: number, velocity: number, variance: number): number {
    const width = this.down[end] + this.up[end];
    const inward = Math.max(end === 0 ? velocity : -velocity, 0);
    return (inward + (this.stationary ? 0 : variance / width)) / width;
  }
}
