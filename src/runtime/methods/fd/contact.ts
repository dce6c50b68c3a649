// The error from placing the edge of the exercise region on a node. If the true edge stays a distance δ from that node,
// every mesh coarser than δ makes the same error c δ², so the differences between meshes do not show it.

/** The nearest node on one side of `start` that is on the obstacle while its neighbour toward `start` is not; or −1. */
function contactNode(u: Float64Array, floor: Float64Array, start: number, side: number): number {
  const isFree = (i: number): boolean => u[i] > floor[i];
  // x0 may be that node itself.
  if (!isFree(start)) return isFree(start - side) ? start : -1;
  let i = start;
  while (isFree(i)) i += side;
  return i < u.length ? i : -1;
}

export class Contact {
  /** For each side of x0, the edge's node and the time for which it has been there. */
  private readonly edges = [-1, 1].map((side) => ({ side, node: -1, time: 0 }));
  private elapsed = 0;
  /** The estimate after the last step. */
  error = 0;

  constructor(private readonly start: number) {}

  /** Takes in a step of length dt. An edge that moves makes errors that vary, which the differences do show. */
  follow(xs: Float64Array, u: Float64Array, floor: Float64Array, dt: number): void {
    this.elapsed += dt;
    this.error = 0;
    for (const edge of this.edges) {
      const node = contactNode(u, floor, this.start, edge.side);
      edge.time = node === edge.node ? edge.time + dt : dt;
      edge.node = node;
      if (node < 0) continue;
      // The parabola through u − obstacle at the node and the next two dips below 0 by c δ².
      const [near, far] = [1, 2].map((count) => node - count * edge.side);
      const [h1, h2] = [near, far].map((i) => Math.abs(xs[i] - xs[node]));
      const [rise1, rise2] = [(u[near] - floor[near]) / h1, (u[far] - floor[far]) / h2];
      const c = (rise2 - rise1) / (h2 - h1);
      const delta = (rise1 - c * h1) / (2 * c);
      // A vertex more than a cell away means that u meets the obstacle at a kink, which is a node.
      if (c > 0 && Math.abs(delta) <= h1)
        this.error = Math.max(this.error, (c * delta ** 2 * edge.time) / this.elapsed);
    }
  }
}
