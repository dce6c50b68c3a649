// Counts what a file asks for against the limits, before it is allocated.

import { type Shape, sizeOf } from "../graph/node.ts";
import { LIMITS } from "../limits.ts";
import { formatCount } from "../numbers.ts";
import { AlreadyReported, Fault } from "./fault.ts";

/** Multiply-adds in a tight loop that take as long as one interpreted operation. */
const TIGHT_LOOP_SPEEDUP = 16;

export class Budget {
  private work = 0;
  private factorised = 0;
  private terms = 0;
  private exhausted = false;

  constructor(private readonly limited = true) {}

  /** Admits one value of this shape. */
  tensor(shape: Shape): void {
    const size = sizeOf(shape);
    if (this.limited && size > LIMITS.entries) {
      throw new Fault("too-large", `this needs ${formatCount(size)} values at once`, {
        help: `The limit is ${formatCount(LIMITS.entries)}. The lengths of nested ranges multiply, as do a matrix's rows and columns.`,
      });
    }
    this.spend(size);
  }

  spend(operations: number): void {
    this.work += operations;
    if (this.limited && this.work > LIMITS.work) {
      this.stop(
        `one evaluation of the formulas takes more than ${formatCount(LIMITS.work)} operations`,
        "Lower d, shorten the ranges, or name a repeated part with `let` so that it is computed once.",
      );
    }
  }

  multiplyAdds(count: number): void {
    this.spend(count / TIGHT_LOOP_SPEEDUP);
  }

  /** Counts the multiply-adds of factorising a constant matrix, which is done once and not at each evaluation. */
  factorise(count: number, name: string): void {
    this.factorised += count;
    if (this.limited && this.factorised > LIMITS.factorisation) {
      this.stop(
        `\`${name}\` takes the work on constant matrices beyond ${formatCount(LIMITS.factorisation)} operations`,
        "That allows one `chol` of 2,048 rows, one `inv` of 1,400 or one `sqrtm` of 700. Name a result with `let` to use it twice.",
      );
    }
  }

  grow(terms: number): void {
    this.terms += terms;
    if (this.terms > LIMITS.terms) {
      this.stop(
        `the formulas expand to more than ${formatCount(LIMITS.terms)} terms`,
        "Each call of a `let` function copies its body, and each derivative multiplies the terms. A `let` without arguments is shared.",
      );
    }
  }

  private stop(message: string, help: string): never {
    if (this.exhausted) throw new AlreadyReported();
    this.exhausted = true;
    throw new Fault("too-large", message, { help });
  }
}
