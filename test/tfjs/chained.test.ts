import { build } from "esbuild";
import { expect, test } from "vitest";
import { compile } from "../../src/index.ts";
import { ROOT } from "../support/command.ts";

const { tf, g } = await compile("d = 2\ngrid { T = 1 }\ndiffusion = 1\ng = norm(x)^2");

type Methods = Record<string, (...args: unknown[]) => unknown>;

/** tfjs's own chained operations, put on a class of their own and made to call the loaded tfjs. */
async function official(): Promise<Methods> {
  const { outputFiles } = await build({
    absWorkingDir: ROOT,
    entryPoints: ["node_modules/@tensorflow/tfjs-core/dist/public/chained_ops/register_all_chained_ops.js"],
    plugins: [{ name: "core", setup: ({ onResolve }) => onResolve({ filter: /^\.\.\// }, () => ({ external: true })) }],
    ignoreAnnotations: true,
    bundle: true,
    format: "cjs",
    write: false,
  });
  class Holder {}
  const exported = { ...tf.image, ...tf, assert: tf.util.assert, getGlobalTensorClass: () => Holder };
  new Function("require", outputFiles[0].text)(() => exported);
  return Holder.prototype as Methods;
}

const theirs = await official();
const ours = tf.Tensor.prototype as unknown as Methods;
const x = tf.tensor2d([0.5, -2, 3, 4.5], [2, 2]);
const other = tf.tensor2d([5, 6, 7, 8], [2, 2]);

test("a tensor has every chained operation of tfjs, and each gives what tfjs's own gives", () => {
  const image = tf.reshape(x, [2, 2, 1]);
  const special: Record<string, unknown[]> = {
    asScalar: [tf.tensor1d([3])],
    as2D: [x, 1, 4],
    as3D: [x, 1, 4, 1],
    as4D: [x, 1, 2, 1, 2],
    as5D: [x, 1, 2, 1, 2, 1],
    asType: [x, "int32"],
    reshapeAs: [x, image],
    concat: [x, other, 1],
    stack: [x, [other, x], 1],
    where: [x, tf.less(x, 1), other],
    oneHot: [tf.tensor1d([1, 0], "int32"), 3],
    resizeBilinear: [image, [3, 3]],
    resizeNearestNeighbor: [image, [3, 3]],
  };
  const outcome = (methods: Methods, name: string, [self, ...rest]: unknown[]): string => {
    try {
      const result = methods[name].apply(self, rest);
      const tensors = result instanceof tf.Tensor ? [result] : Object.values(result as object);
      return JSON.stringify(tensors.map((tensor) => [tensor.dtype, tensor.arraySync()]));
    } catch (error) {
      if (special[name]) throw error;
      return String(error);
    }
  };
  const names = Object.keys(theirs);
  expect(names.length).toBeGreaterThan(130);
  for (const name of names) {
    expect(ours[name], name).toBeTypeOf("function");
    const binary = theirs[name].length > 0 && !/axis/.test(String(theirs[name]));
    const args = special[name] ?? (binary ? [x, other] : [x]);
    expect(outcome(ours, name, args), name).toBe(outcome(theirs, name, args));
  }
});

test("a training loop can use chained operations, layers and an optimizer", () => {
  expect(
    tf
      .grad((at) => g(at).sum().mul(0.5))(x)
      .arraySync(),
  ).toEqual(x.arraySync());
  const layer = tf.layers.dense({ units: 1, inputShape: [2], kernelInitializer: "zeros" });
  const loss = () => (layer.apply(x) as typeof x).squeeze().sub(g(x)).square().mean().asScalar();
  const first = loss().arraySync();
  const optimizer = tf.train.sgd(0.03);
  for (let iter = 0; iter < 30; iter++) optimizer.minimize(loss);
  expect(loss().arraySync()).toBeLessThan(first / 100);
});
