// Statements and keys that people bring from papers and other tools, and how the language says each of them.

function advice(table: Readonly<Record<string, string>>): ReadonlyMap<string, string> {
  return new Map(Object.entries(table).flatMap(([words, help]) => words.split(" ").map((word) => [word, help])));
}

export const STATEMENT_ADVICE = advice({
  "dY dy dY_t": "For dY = −f dt + Z dW, give f alone: `dY = r * y * dt + …` is `f = -r * y`. The end value Y_T is `g`.",
  "dX dx dS dX_t dS_t": "For dX = μ dt + σ dW, write `drift = μ` and `diffusion = σ`.",
  "correlation corr covariance cov":
    "It belongs in the diffusion: with `let C = …`, write `diffusion = diag(vol * x) @ chol(C)` for correlations, or `chol(C)` alone for covariances. In a `pde`, C[i, j] multiplies `diff(u, x[i], x[j])`.",
  "barrier knockout":
    "Say where the contract lives, and what it pays on leaving: `domain = x[1] > 80` and `boundary = 0`. For a barrier that is watched on dates only, put both in `at [0.5, 1] { … }`.",
  "exercise american bermudan":
    "Give the value of stopping: `obstacle = payoff` for any time, or `at [0.5, 1] { obstacle = payoff }` for some dates.",
  "dividend coupon fixing dates": "What happens on dates goes in a block: `at [0.5, 1] { x = 0.98 * x, pay = 3 }`.",
  "jumps intensity": "Jumps are a block: `jump { rate = 0.1, size = 0.2 * normal() }`.",
  "control policy":
    "Declare a control with `minimize a { low = -1, high = 1 }`, and use it in `drift`, `diffusion` and `f`.",
  "equation PDE": "State the equation with a colon: `pde: diff(u, t) + laplacian(u) = 0`.",
  "ic u0 u_0 initial_condition": "The value at t = 0 is `initial = …`, beside `pde: diff(u, t) = …`.",
});

export const GRID_ADVICE = advice({
  "t0 t_0 T0 start":
    "Time starts at 0. Let T be the length of the interval, and write `t0 + t` in the formulas, with `param t0 = …`.",
  "dt h step": "Give the number of steps, not their length: `N = 100` for steps of T / 100.",
});
