// The forms in which a call can ask for the value of a node. A form that nothing asks for is never computed.
import { type Node, sizeOf } from "../../graph/node.ts";
import {
  type Extent,
  hostCall,
  type Register,
  reusable,
  type Tensor,
  type Tensorflow,
  type TensorRegister,
  tensorCall,
} from "./routine.ts";

export function extentOf(node: Node): Extent {
  return { path: node.path, width: sizeOf(node.shape) };
}

export function isHostScalar(node: Node): boolean {
  return !node.path && node.shape.length === 0;
}

export function matrixOf(tf: Tensorflow, data: Float32Array, rows: number, columns: number): Tensor {
  // This skips the checks of `tf.tensor`, which take longer than a small operation.
  return tf.engine().makeTensor(data, [rows, columns], "float32");
}

/** A reshape shares its data, but is still a call. */
export function shaped(tf: Tensorflow, source: TensorRegister, shape: (rows: number) => number[]): TensorRegister {
  return tensorCall(source.extent, [source], ([tensor]) => {
    const wanted = shape(tensor.shape[0]);
    const same = wanted.length === tensor.rank && wanted.every((length, axis) => length === tensor.shape[axis]);
    return same ? tensor : tf.reshape(tensor, wanted);
  });
}

/** Back to a row for each path, or one row, from any shape. */
export function flattened(tf: Tensorflow, source: TensorRegister): TensorRegister {
  const { path, width } = source.extent;
  return tensorCall(source.extent, [source], ([tensor], { paths }) => {
    const rows = path ? paths : 1;
    return tensor.rank === 2 && tensor.shape[0] === rows ? tensor : tf.reshape(tensor, [rows, width]);
  });
}

export class Operands {
  readonly paths = hostCall([], (_, environment) => environment.paths);
  private readonly primary = new Map<Node, Register>();
  private readonly converted = new Map<Node, Register>();
  private readonly units = new Map<string, TensorRegister>();

  constructor(readonly tf: Tensorflow) {}

  define(node: Node, register: Register): void {
    this.primary.set(node, register);
  }

  /** For a scalar that all paths share. */
  number(node: Node): Register<number> {
    const own = this.primary.get(node) as Register;
    if (own.extent === undefined) return own as Register<number>;
    return this.convert(node, () => hostCall([own as TensorRegister], ([tensor]) => tensor.dataSync()[0]));
  }

  tensor(node: Node): TensorRegister {
    const own = this.primary.get(node) as Register;
    if (own.extent !== undefined) return own as TensorRegister;
    const upload = ([value]: readonly [number]): Tensor => matrixOf(this.tf, Float32Array.of(value), 1, 1);
    return this.convert(node, () => reusable(tensorCall(extentOf(node), [own as Register<number>], upload)));
  }

  /** Repeats a single row or column to fill the extent. A product with ones is 50 times as fast as `tf.tile`. */
  fill(source: TensorRegister, extent: Extent): TensorRegister {
    const { path, width } = source.extent;
    const wide = extent.width === width ? source : this.times(source, { path: false, width: extent.width });
    return extent.path && !path ? this.times(wide, { path: true, width: 1 }) : wide;
  }

  /** The product with a row or a column of ones. */
  private times(source: TensorRegister, unit: Extent): TensorRegister {
    const { tf } = this;
    const key = `${unit.path} ${unit.width}`;
    const ones =
      this.units.get(key) ??
      reusable(tensorCall(unit, unit.path ? [this.paths] : [], ([rows = 1]) => tf.ones([rows, unit.width])));
    this.units.set(key, ones);
    const extent = { path: unit.path || source.extent.path, width: unit.width * source.extent.width };
    const product = tensorCall(extent, [source, ones], ([a, b]) => tf.mul(a, b));
    return source.reusable && !extent.path ? reusable(product) : product;
  }

  private convert<Form extends Register>(node: Node, make: () => Form): Form {
    const form = (this.converted.get(node) as Form | undefined) ?? make();
    this.converted.set(node, form);
    return form;
  }
}
