// Runs routines. It frees each tensor after its last use, which `tf.tidy` would put off until the end.
import type { Environment, Instruction, Routine, Tensor, Value } from "./routine.ts";

interface Memo {
  readonly args: readonly Value[];
  readonly result: Value;
}

export class Runner {
  /** The holders of a tensor beyond its first. Sharing one is free, where `tf.clone` may copy it. */
  private readonly holders = new Map<Tensor, number>();
  private readonly memos = new Map<Instruction, Memo>();

  retain<Held extends Value>(value: Held): Held {
    if (typeof value !== "number") this.holders.set(value as Tensor, (this.holders.get(value as Tensor) ?? 0) + 1);
    return value;
  }

  release(value: Value | undefined): void {
    if (typeof value !== "object") return;
    const others = this.holders.get(value);
    if (others === undefined) value.dispose();
    else if (others === 1) this.holders.delete(value);
    else this.holders.set(value, others - 1);
  }

  /** The caller releases each output. */
  run({ instructions, outputs }: Routine, environment: Environment): Value[] {
    const values = new Array<Value>(instructions.length);
    for (let at = 0; at < instructions.length; at++) {
      const instruction = instructions[at];
      const args = instruction.args.map((position) => values[position]);
      const { reusable } = instruction.register;
      values[at] = reusable ? this.recall(instruction, args, environment) : this.call(instruction, args, environment);
      for (const position of instruction.spent) this.release(values[position]);
    }
    return outputs.map((at, i) => (outputs.indexOf(at) < i ? this.retain(values[at]) : values[at]));
  }

  /** Frees the results that were kept for reuse. */
  clear(): void {
    for (const { result } of this.memos.values()) this.release(result);
    this.memos.clear();
  }

  private call({ register }: Instruction, args: readonly Value[], environment: Environment): Value {
    const result = register.call(args, environment);
    return args.includes(result) ? this.retain(result) : result;
  }

  private recall(instruction: Instruction, args: readonly Value[], environment: Environment): Value {
    const memo = this.memos.get(instruction);
    if (memo?.args.every((arg, at) => Object.is(arg, args[at]))) return this.retain(memo.result);
    const result = this.call(instruction, args, environment);
    this.release(memo?.result);
    this.memos.set(instruction, { args, result });
    return this.retain(result);
  }
}
