// A problem that solves in a moment. Tests share it, so that its native code is built once.

export const SMALL = `title = "Discounted sum"
param r = 0.5

d = 2
x0 = 1
grid { T = 1, N = 4 }

diffusion = [0.5, 2]
f = -r * y
g = sum(x)

exact = exp(-r * (T - t)) * sum(x)

train classic { iters = 400, hidden = [8], rate = 0.03 }
`;

/**
 * What classic converges to. Y grows by 1 + r Δt in each of the 4 steps, so Y_n = Σx / (1 + r Δt)^(4 − n), and
 * Z_0 / σ is the slope of Y_1.
 */
export const SMALL_CLASSIC = { y0: 2 / 1.125 ** 4, slope: 1 / 1.125 ** 3 };

export const SMALL_EXACT = 2 * Math.exp(-0.5);
