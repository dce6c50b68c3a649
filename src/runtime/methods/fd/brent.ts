// Brent's method for a maximum inside a bracket, at all nodes in step, so that each round evaluates a graph once.

/** The value to maximise at each node, for one argument or for one at each node. The next call may overwrite it. */
export type Objective = (argument: Float64Array | number) => Float64Array;

/** The shorter part of the golden section. */
const GOLDEN = (3 - Math.sqrt(5)) / 2;
/** Golden sections alone shrink a bracket by 2e8 in this many rounds, which is beyond any precision asked for. */
const MOST_ROUNDS = 40;
/** Values closer than this share of their size differ by rounding only. */
const FLAT = 1e-14;

/** The search at one node. `best`, `second` and `third` are the three best arguments so far. */
export class Bracket {
  private second: number;
  private third: number;
  private lastStep: number;
  private stepBefore: number;

  /** `best` is one of the ends if the scan was highest at a bound of the control. */
  constructor(
    readonly node: number,
    private low: number,
    public best: number,
    private high: number,
    private secondValue: number,
    public value: number,
    private thirdValue: number,
  ) {
    this.second = low;
    this.third = high;
    this.lastStep = this.stepBefore = high - low;
  }

  /** The next argument to try, or NaN once the maximum is known to within `tolerance`. */
  next(tolerance: number): number {
    const { low, best, high, value } = this;
    const room = high - best > best - low ? high - best : low - best;
    const isFlat = value - Math.min(this.secondValue, this.thirdValue) <= FLAT * Math.abs(value);
    if (Math.abs(room) <= 2 * tolerance || isFlat) return Number.NaN;
    const least = Math.sign(room) * tolerance;
    if (best === low || best === high) return best + least;
    const r = (best - this.second) * (value - this.thirdValue);
    const q = (best - this.third) * (value - this.secondValue);
    const toVertex = ((best - this.second) * r - (best - this.third) * q) / (2 * (q - r));
    if (Math.abs(toVertex) < tolerance && Math.abs(this.stepBefore) > tolerance) return best + this.take(least);
    if (Math.abs(toVertex) < Math.abs(this.stepBefore) / 2 && best + toVertex > low && best + toVertex < high)
      return best + this.take(Math.abs(toVertex) < tolerance ? least : toVertex);
    this.lastStep = room;
    return best + this.take(GOLDEN * room);
  }

  private take(step: number): number {
    this.stepBefore = this.lastStep;
    this.lastStep = step;
    return step;
  }

  record(argument: number, value: number): void {
    const isBest = value > this.value;
    const end = isBest ? this.best : argument;
    if (isBest === argument > this.best) this.low = end;
    else this.high = end;
    const endValue = isBest ? this.value : value;
    if (isBest || value > this.secondValue || this.second === this.best) {
      if (this.second !== this.best) {
        this.third = this.second;
        this.thirdValue = this.secondValue;
      }
      this.second = end;
      this.secondValue = endValue;
    } else if (value > this.thirdValue || this.third === this.best) {
      this.third = argument;
      this.thirdValue = value;
    }
    if (!isBest) return;
    this.best = argument;
    this.value = value;
  }
}

/** Narrows every bracket. `trial` holds an argument for each node, and is overwritten. */
export function refine(
  objective: Objective,
  brackets: readonly Bracket[],
  trial: Float64Array,
  toleranceAt: (argument: number) => number,
): void {
  let open = brackets;
  for (let round = 0; round < MOST_ROUNDS; round++) {
    open = open.filter((bracket) => {
      const argument = bracket.next(toleranceAt(bracket.best));
      if (Number.isNaN(argument)) return false;
      trial[bracket.node] = argument;
      return true;
    });
    if (open.length === 0) return;
    const values = objective(trial);
    for (const bracket of open) bracket.record(trial[bracket.node], values[bracket.node]);
  }
}
