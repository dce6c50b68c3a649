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
    "The language has no barriers or boundaries: the equation holds on all of Rᵈ. A condition in `g` tests the barrier at T only.",
  "exercise american bermudan": "The language has no early exercise: `g` is paid at T only, as for a European option.",
  "equation PDE": "State the equation with a colon: `pde: diff(u, t) + laplacian(u) = 0`.",
  "ic u0 u_0 initial_condition": "The value at t = 0 is `initial = …`, beside `pde: diff(u, t) = …`.",
});

export const GRID_ADVICE = advice({
  "t0 t_0 T0 start":
    "Time starts at 0. Let T be the length of the interval, and write `t0 + t` in the formulas, with `param t0 = …`.",
  "dt h step": "Give the number of steps, not their length: `N = 100` for steps of T / 100.",
});
