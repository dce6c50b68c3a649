// The codes of the mathematical checks.
import { entry } from "./entry.ts";

export const MATHEMATICS = [
  entry(
    "error",
    "exact-residual",
    "`exact` does not satisfy the PDE.",
    "diffusion = 1\ng = norm(x)^2\nexact = norm(x)^2 + 2 * d * (T - t)",
    "∂u/∂t + μ·∇u + ½ Tr(σσᵀ Hess u) + f is evaluated for u = `exact` at points on a few paths. It is reported when it",
    "exceeds 1e-4 of the size of its terms at a quarter of the points or more. The help line says so if the equation fits",
    "with f or the drift negated, with f or the diffusion scaled by 2, ½, √2 or 1/√2, or with z and ∇u exchanged.",
  ),
  entry(
    "error",
    "exact-terminal",
    "`exact` differs from g at T.",
    "g = sum(x)\nexact = sum(x) + t",
    "The two are compared at the ends of a few paths, to a relative 1e-5. A formula that is singular at T is taken by its",
    "limit. For an initial value problem, write T − t in place of t.",
  ),
  entry(
    "warning",
    "reference-mismatch",
    "`reference` disagrees with `exact`.",
    "exact = sum(x)\nreference = 1.25",
    "`reference` is compared with `exact` at (0, x0), allowing for the digits to which it is given.",
  ),
  entry(
    "warning",
    "not-finite",
    "A formula is NaN or infinite on typical paths.",
    "g = log(x[1])",
    "The diagnostic points at the innermost subexpression that fails, and gives its arguments. The engines compute in",
    "float32, so a value beyond 3.4e38 counts as infinite. Without `exact`, f is tried with y at the mean of g and z at",
    "σᵀ∇g. A solve that meets such a value ends with exit code 3.",
  ),
  entry(
    "warning",
    "step-too-long",
    "The time step is too long for f or for the drift.",
    "grid { T = 1, N = 20 }\nf = -100 * y",
    "An explicit step overshoots once Δt times the spectral radius of ∂f/∂y, or of ∂μ/∂x under the Euler step, exceeds 1.",
    "Raise N.",
  ),
  entry(
    "warning",
    "zero-diffusion",
    "The diffusion is zero along the paths.",
    "x0 = 0\ndiffusion = 0.2 * x",
    "Every path is then the same curve, and z is 0. With a diffusion proportional to x, the usual cause is a missing `x0`.",
  ),
  entry(
    "warning",
    "entrywise-root",
    "The diffusion takes the square root of each entry of a symmetric matrix.",
    "diffusion = sqrt([[1, 0.5], [0.5, 1]])",
    "`sqrt(A)` and `A^0.5` work entry by entry, so σσᵀ is not A, and the answer is that of other volatilities and",
    "correlations. `chol(A)` and `sqrtm(A)` are roots of the matrix.",
  ),
  entry(
    "warning",
    "vector-terminal",
    "g has one component for each coordinate.",
    "d = 100\ng = x^2",
    "This states a system of d equations, which is usually a forgotten `sum` or `norm`. It is not reported for a g that is",
    "written as a list. If the system is meant, silence the warning.",
  ),
];
