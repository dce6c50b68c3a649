// Turns graphs into a routine.
import { type Node, sizeOf, topological } from "../../graph/node.ts";
import { lowerElementwise } from "./elementwise.ts";
import { lowerConcat, lowerIndexed, lowerView } from "./movement.ts";
import { extentOf, isHostScalar, matrixOf, Operands } from "./operands.ts";
import { lowerMatvec, lowerOuter, lowerPathsum, lowerReduce } from "./products.ts";
import {
  type Environment,
  hostCall,
  type Register,
  type Routine,
  reusable,
  schedule,
  type Tensor,
  type Tensorflow,
  tensorCall,
  type Value,
} from "./routine.ts";

/** A value to compute. With `path`, it gets a row for each path even if they all share it. */
export interface Output {
  readonly node: Node;
  readonly path: boolean;
}

/** A value that the environment supplies. */
function input(
  operands: Operands,
  node: Node,
  read: (environment: Environment, indices: readonly number[]) => Value,
): Register {
  const args = node.args.map((arg) => operands.number(arg));
  if (isHostScalar(node)) return hostCall(args, (indices, environment) => read(environment, indices) as number);
  return tensorCall(extentOf(node), args, (indices, environment) => read(environment, indices) as Tensor);
}

function lowerNode(operands: Operands, node: Node): Register {
  const { tf } = operands;
  const size = sizeOf(node.shape);
  if (size === 0) {
    return tensorCall(extentOf(node), [], (_, { paths }) => matrixOf(tf, new Float32Array(), node.path ? paths : 1, 0));
  }
  switch (node.op) {
    case "const":
      if (isHostScalar(node)) return hostCall([], () => Math.fround(node.data[0]));
      return reusable(tensorCall(extentOf(node), [], () => matrixOf(tf, Float32Array.from(node.data), 1, size)));
    case "symbol":
      return input(operands, node, (environment) => environment.symbol(node));
    case "load":
      return input(operands, node, (environment, [slot]) => environment.load(node.buffer, slot));
    case "normal":
      return input(operands, node, (environment, [stream, step]) =>
        environment.normal(node.channel, stream, step, size),
      );
    case "pathcount":
      return operands.paths;
    case "unary":
    case "binary":
    case "select":
      return lowerElementwise(operands, node);
    case "reshape":
      return operands.tensor(node.args[0]);
    case "view":
      return lowerView(operands, node);
    case "gather":
    case "scatter":
      return lowerIndexed(operands, node);
    case "concat":
      return lowerConcat(operands, node);
    case "reduce":
      return lowerReduce(operands, node);
    case "pathsum":
      return lowerPathsum(operands, node);
    case "matvec":
      return lowerMatvec(operands, node);
    case "outer":
      return lowerOuter(operands, node);
  }
}

/** An output is a number if it is a scalar that all paths share, and a tensor otherwise. */
export function lower(tf: Tensorflow, outputs: readonly Output[]): Routine {
  const operands = new Operands(tf);
  for (const node of topological(outputs.map(({ node }) => node))) operands.define(node, lowerNode(operands, node));
  return schedule(
    outputs.map(({ node, path }) =>
      isHostScalar(node) && !path
        ? operands.number(node)
        : operands.fill(operands.tensor(node), { path, width: sizeOf(node.shape) }),
    ),
  );
}
