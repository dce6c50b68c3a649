import { expect, it } from "vitest";
import { equationFunctions } from "../../src/compiler/backends/tfjs/functions.ts";
import type { Tensor } from "../../src/compiler/backends/tfjs/routine.ts";
import { loadTensorflow } from "../../src/runtime/engines/tfjs/load.ts";
import { expectClose, problemOf } from "../engines/support.ts";

const { tf } = await loadTensorflow();
const functionsOf = (body: string) => equationFunctions(tf, problemOf(`d = 2\ngrid { T = 1 }\n${body}`).equation);

function expectTensor(actual: Tensor, expected: unknown[] | number): void {
  const wanted = tf.tensor(expected as number[]);
  expect(actual.shape).toEqual(wanted.shape);
  expectClose(actual.dataSync(), wanted.dataSync(), { relative: 1e-5, absolute: 1e-6 });
}

const x = tf.tensor([1, 4, -2, 9, 0, 1], [3, 2]);
const y = tf.tensor([1, 2, 3]);
const model = functionsOf(`
  drift = t * x
  diffusion = [[1, t, 0], [0, x[1], 2]]
  f = t^2 * y * z[3] + x[2]
  g = sum(if x > 0 then sqrt(x) else x^3)`);
const z = tf.tensor([0, 0, 1, 0, 0, 2, 0, 0, -1], [3, 3]);

it("gives each part for a batch", () => {
  expectTensor(tf.reshape(model.drift(2, x), [-1]), [2, 8, -4, 18, 0, 2]);
  expect(model.diffusion(0.5, x).shape).toEqual([3, 2, 3]);
  expectTensor(tf.reshape(tf.gather(model.diffusion(0.5, x), 1), [-1]), [1, 0.5, 0, 0, -2, 2]);
  expectTensor(tf.reshape(model.step(2, x, tf.scalar(0.25), tf.ones([3, 3])), [-1]), [4.5, 9, 0, 13.5, 3, 3.5]);
  expectTensor(model.f(2, x, y, z), [8, 25, -11]);
  expectTensor(model.g(x), [3, -5, 1]);
});

it("spreads a constant over the batch, and keeps the shapes of a system", () => {
  const system = functionsOf("diffusion = 3\nf = [y[2], z[1, 2]]\ng = [1, x[1]]");
  expectTensor(system.diffusion(0, x), [3, 3, 3]);
  expectTensor(system.drift(0, x), Array(3).fill([0, 0]));
  expectTensor(
    system.f(0, x, x, tf.ones([3, 2, 2])),
    [4, 9, 1].map((value) => [value, 1]),
  );
  expectTensor(tf.reshape(tf.grad((at) => system.g(at))(x), [-1]), [1, 0, 1, 0, 1, 0]);
});

it("differentiates through a caller's own operations, with no NaN from the branch not taken", () => {
  const gradient = tf.grad((at) => tf.sum(tf.mul(y, model.g(at))))(x);
  expectTensor(tf.reshape(gradient, [-1]), [0.5, 0.25, 24, 1 / 3, 0, 1.5]);
});

it("differentiates in t, y and z at once, inside tf.tidy", () => {
  const loss = (t: Tensor, at: Tensor, hedge: Tensor): Tensor => tf.tidy(() => model.f(t, x, tf.mul(at, 1), hedge));
  const [byT, byY, byZ] = tf.grads(loss)([tf.scalar(2), y, z]);
  expectTensor(byT, 4 * (1 + 4 - 3));
  expectTensor(byY, [4, 8, -4]);
  expectTensor(
    byZ,
    [4, 8, 12].map((value) => [0, 0, value]),
  );
});

it("differentiates twice", () => {
  const second = tf.grad(tf.grad((at) => model.g(at)))(x);
  expectTensor(tf.reshape(second, [-1]), [-1 / 4, -1 / 32, -12, -1 / 108, 0, -1 / 4]);
});

it("leaves only its result behind", () => {
  const before = tf.memory().numTensors;
  model.step(1, x, 0.1, z).dispose();
  tf.grad((at) => model.g(at))(x).dispose();
  expect(tf.memory().numTensors).toBe(before);
  expect(x.isDisposed).toBe(false);
});

it("names an argument of the wrong shape or type", () => {
  expect(() => model.g(y)).toThrow("x in g(x) must be a float32 tensor of shape [batch, 2], but its shape is [3]");
  expect(() => model.f(0, x, tf.ones([2]), z)).toThrow(/^y in f\(t, x, y, z\) .* x has a batch of 3$/);
  expect(() => model.drift(y, x)).toThrow(/^t in drift\(t, x\) must be a scalar/);
  expect(() => model.g(tf.cast(x, "int32"))).toThrow(/its type is int32/);
});
