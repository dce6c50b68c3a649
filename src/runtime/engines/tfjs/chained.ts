// Operations as methods of a tensor, as in `x.square().sum()`. tfjs-node has them, but tfjs-core has them only as
// modules for a bundler, which Node cannot load. A test holds these to the same names and results.
import type { Tensor, Tensorflow } from "../../../compiler/backends/tfjs/routine.ts";

type Operation = (x: Tensor, ...rest: never[]) => unknown;

/** Those for which `x.name(…)` is `tf.name(x, …)`. */
const DIRECT = `
  abs acos acosh add all any argMax argMin asin asinh atan atan2 atanh avgPool batchNorm batchToSpaceND broadcastTo cast
  ceil clipByValue conv1d conv2d conv2dTranspose cos cosh cumprod cumsum depthToSpace depthwiseConv2d dilation2d div
  divNoNan dot elu equal erf euclideanNorm exp expandDims expm1 fft floor floorDiv gather greater greaterEqual ifft irfft
  isFinite isInf isNaN leakyRelu less lessEqual localResponseNormalization log log1p logSigmoid logSoftmax logSumExp
  logicalAnd logicalNot logicalOr logicalXor matMul max maxPool maximum mean min minimum mirrorPad mod mul neg norm
  notEqual oneHot onesLike pad pool pow prelu prod reciprocal relu relu6 reshape reverse rfft round rsqrt selu
  separableConv2d sigmoid sign sin sinh slice softmax softplus spaceToBatchND split sqrt square squaredDifference squeeze
  step stridedSlice sub sum tan tanh tile topk transpose unique unsortedSegmentSum unstack zerosLike`;

function operationsOf(tf: Tensorflow): Record<string, Operation> {
  const direct = DIRECT.trim().split(/\s+/);
  const toSizes = (x: Tensor, ...sizes: number[]): Tensor => tf.reshape(x, sizes);
  const flatten = (x: Tensor): Tensor => tf.reshape(x, [x.size]);
  return {
    ...Object.fromEntries(direct.map((name) => [name, tf[name as keyof Tensorflow] as Operation])),
    asScalar: (x) => tf.reshape(x, []),
    as1D: flatten,
    as2D: toSizes,
    as3D: toSizes,
    as4D: toSizes,
    as5D: toSizes,
    flatten,
    reshapeAs: (x, other: Tensor) => tf.reshape(x, other.shape),
    asType: tf.cast,
    toBool: (x) => tf.cast(x, "bool"),
    toFloat: (x) => tf.cast(x, "float32"),
    toInt: (x) => tf.cast(x, "int32"),
    concat: (x, others: Tensor | Tensor[], axis?: number) => tf.concat([x].concat(others), axis),
    stack: (x, others: Tensor | Tensor[], axis?: number) => tf.stack([x].concat(others), axis),
    where: (x, condition: Tensor, otherwise: Tensor) => tf.where(condition, x, otherwise),
    resizeBilinear: tf.image.resizeBilinear as Operation,
    resizeNearestNeighbor: tf.image.resizeNearestNeighbor as Operation,
  };
}

/** Leaves alone any that are there already. */
export function addChainedOperations(tf: Tensorflow): void {
  const methods = tf.Tensor.prototype as unknown as Record<string, unknown>;
  for (const [name, operation] of Object.entries(operationsOf(tf))) {
    methods[name] ??= function (this: Tensor, ...rest: never[]): unknown {
      this.throwIfDisposed();
      return operation(this, ...rest);
    };
  }
}
