// A routine is a straight list of tfjs calls, planned once from some graphs and run many times.
//
// Every tensor in it is a matrix: a row for each path in hand, or one row if all paths share the value, and the
// elements of a value flattened along the row. So a graph may have any rank, and reshaping costs nothing.
import type * as Core from "@tensorflow/tfjs-core";
import type { Buffer, Node } from "../../graph/node.ts";

/** The tfjs module is passed in, so that nothing here loads it. */
export type Tensorflow = typeof Core;
export type Tensor = Core.Tensor;

/** Scalars that all paths share stay on the host, rounded to float32. */
export type Value = Tensor | number;

/** What a routine reads. It releases each tensor that it is given, once. */
export interface Environment {
  readonly paths: number;
  symbol(node: Node): Value;
  load(buffer: Buffer, slot: number): Value;
  normal(channel: number, stream: number, step: number, count: number): Tensor;
}

/** The columns of a tensor, and whether it has a row for each path. */
export interface Extent {
  readonly path: boolean;
  readonly width: number;
}

/** One call, and the name of its result. */
export interface Register<Result extends Value = Value> {
  readonly args: readonly Register[];
  /** Undefined for a number. */
  readonly extent: Extent | undefined;
  /** Whether the result may be used again as long as the arguments stay the same. */
  readonly reusable: boolean;
  /** Returns a new tensor, or one of its arguments. */
  call(values: readonly Value[], environment: Environment): Result;
}

export type TensorRegister = Register<Tensor> & { readonly extent: Extent };

type ValuesOf<Args extends readonly Register[]> = {
  [At in keyof Args]: Args[At] extends Register<infer Result> ? Result : never;
};
type Call<Args extends readonly Register[], Result> = (values: ValuesOf<Args>, environment: Environment) => Result;

export function tensorCall<const Args extends readonly Register[]>(
  extent: Extent,
  args: Args,
  call: Call<Args, Tensor>,
): TensorRegister {
  return { args, extent, reusable: false, call: call as Register<Tensor>["call"] };
}

export function hostCall<const Args extends readonly Register[]>(
  args: Args,
  call: Call<Args, number>,
): Register<number> {
  return { args, extent: undefined, reusable: false, call: call as Register<number>["call"] };
}

export function reusable(register: TensorRegister): TensorRegister {
  return { ...register, reusable: true };
}

export interface Instruction {
  readonly register: Register;
  /** Positions in the routine. */
  readonly args: readonly number[];
  /** The results that nothing needs after this. */
  readonly spent: readonly number[];
}

export interface Routine {
  readonly instructions: readonly Instruction[];
  readonly outputs: readonly number[];
}

/** Orders the calls that the outputs need, and finds the last use of each. */
export function schedule(outputs: readonly Register[]): Routine {
  const positions = new Map<Register, number>();
  const stack = outputs.toReversed();
  while (stack.length > 0) {
    const top = stack[stack.length - 1];
    const waiting = positions.has(top) ? [] : top.args.filter((arg) => !positions.has(arg));
    for (const arg of waiting.reverse()) stack.push(arg);
    if (waiting.length > 0) continue;
    if (!positions.has(top)) positions.set(top, positions.size);
    stack.pop();
  }
  const positionOf = (register: Register): number => positions.get(register) as number;
  const needed = new Set(outputs);
  const instructions = [...positions.keys()].reverse().map((register) => {
    const spent = [...new Set(register.args)].filter((arg) => !needed.has(arg) && arg.extent !== undefined);
    for (const arg of spent) needed.add(arg);
    return { register, args: register.args.map(positionOf), spent: spent.map(positionOf) };
  });
  return { instructions: instructions.reverse(), outputs: outputs.map(positionOf) };
}

/** The most elements that a routine's own tensors hold at once. */
export function peakElements({ instructions }: Routine, paths: number): number {
  const sizeOf = ({ extent }: Register): number => (extent ? extent.width * (extent.path ? paths : 1) : 0);
  let [live, peak] = [0, 0];
  for (const { register, spent } of instructions) {
    live += sizeOf(register);
    peak = Math.max(peak, live);
    for (const at of spent) if (!instructions[at].register.reusable) live -= sizeOf(instructions[at].register);
  }
  return peak;
}
