// The jumps of a step on the host, one by one, for a search that must know how soon they take paths out of the domain.
import * as B from "../../../compiler/graph/build.ts";
import { Tape } from "../../../compiler/graph/tape.ts";
import type { Equation } from "../../../compiler/problem.ts";
import { isInside, sizeDraws, withDraws } from "../../../compiler/process/jumps.ts";
import type { Random } from "../../engines/random.ts";

/** The most jumps of a block in one step; the most operations in all; and the overhead of a jump. */
const [MOST_IN_A_STEP, WORK, OVERHEAD] = [1000, 1e8, 200];

export class JumpWalker {
  private work = 0;
  private readonly inside: Tape;
  private readonly blocks: readonly { readonly rate: Tape; readonly size: Tape; readonly draws: number }[];

  constructor(
    equation: Equation,
    private readonly random: Random,
  ) {
    const { t, x } = equation.symbols;
    this.inside = new Tape([isInside(equation, t, x)], [t, x]);
    this.blocks = equation.jumps.map((jump) => {
      const draws = Math.max(sizeDraws(jump), 1);
      const normals = B.symbol("normals", [draws], true);
      const size = new Tape([withDraws(jump, jump.size, normals)], [t, x, normals]);
      return { rate: new Tape([jump.rate], [t, x]), size, draws };
    });
  }

  get isSpent(): boolean {
    return this.work > WORK;
  }

  /** X after the jumps of a step, or undefined if one of them left the domain. */
  leap(t: number, dt: number, from: Float64Array): Float64Array | undefined {
    let x = from;
    for (const { rate, size, draws } of this.blocks) {
      for (let [left, done] = [dt, 0]; done < MOST_IN_A_STEP; done++) {
        const [rates] = rate.run(t, x);
        const uniforms = this.random.uniform(rates.length, 0, 1);
        const waits = rates.map((each, i) => (each > 0 ? -Math.log(uniforms[i]) / each : Number.POSITIVE_INFINITY));
        const first = waits.reduce((best, wait, i) => (wait < waits[best] ? i : best), 0);
        left -= waits[first];
        if (!(left > 0)) break;
        const [move] = size.run(t, x, Float64Array.from(this.random.normal(draws, 1)));
        x = x.map((each, i) => (waits.length === 1 || i === first ? each + move[i] : each));
        this.work += rate.cost + size.cost + this.inside.cost + OVERHEAD;
        if (!this.inside.run(t, x)[0][0]) return undefined;
      }
    }
    return x;
  }
}
