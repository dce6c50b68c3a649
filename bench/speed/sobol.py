"""basket-100 in SciPy: scrambled Sobol points on the principal components of the log-prices.

Prints JSON {value, error, seconds}: the half-width at 95% over the scramblings, and the time after the imports.
"""

import json
import time

import numpy as np
from scipy.special import ndtri
from scipy.stats import qmc, t

SCRAMBLINGS, LOG2_POINTS = 16, 15

start = time.perf_counter()
d, spot, strike, rate, horizon = 100, 100.0, 100.0, 0.03, 1.0
i = np.arange(1, d + 1)
vol = 0.15 + 0.25 * i / d
correlation = 0.2 + 0.8 * 0.9 ** np.abs(i[:, None] - i)
weights = 1 + (7 * i) % 5

variances, directions = np.linalg.eigh(horizon * np.outer(vol, vol) * correlation)
loadings = np.ascontiguousarray((directions * np.sqrt(variances)).T[::-1])
holdings = spot * np.exp((rate - vol**2 / 2) * horizon) * weights / weights.sum()


def price(seed):
    points = qmc.Sobol(d, seed=seed).random_base2(LOG2_POINTS)
    # A coordinate can be exactly 0, whose normal quantile is infinite.
    normals = ndtri(np.maximum(points, 2.0**-31, out=points), out=points)
    basket = np.exp(normals @ loadings) @ holdings
    return np.exp(-rate * horizon) * np.maximum(basket - strike, 0).mean()


prices = np.array([price(seed) for seed in range(SCRAMBLINGS)])
error = t.ppf(0.975, SCRAMBLINGS - 1) * prices.std(ddof=1) / np.sqrt(SCRAMBLINGS)
print(json.dumps({"value": prices.mean(), "error": error, "seconds": time.perf_counter() - start}))
