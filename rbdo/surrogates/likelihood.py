"""The hyperparameters of a warped Gaussian process, by maximum likelihood with weak priors.

    asinh((y - c)/s) ~ GP(m, v (R(x, x') + tau x.x' + eta I))

The mean m and the variance v are profiled out. The warp is linear for a large s and a logarithm
for a small one, so stresses that grow without bound in a corner do not spoil the fit elsewhere
(Snelson, Rasmussen and Ghahramani, 2004). x is centred in a unit box, and y has a spread near 1.
"""

from typing import Literal

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize

Kernel = Literal["gaussian", "matern"]

# A parameter vector is [log length of each input, log tau, log eta, c, log s].
_LENGTHS = (np.log(0.02), np.log(100.0))
_LEAST_NUGGET = np.log(1e-11)
_LENGTH_PRIOR_STD = 1.5
# Noise must be earned: a kink that is taken for noise makes the process too sure of itself.
_NUGGET_PRIOR_RATE = 0.4


def correlation(kernel: Kernel, squared: np.ndarray) -> np.ndarray:
    """R from squared scaled distances. Matérn is that of order 5/2."""
    if kernel == "gaussian":
        return np.exp(-0.5 * np.minimum(squared, 200.0))  # denormal numbers are slow
    r = np.sqrt(5 * squared)
    return (1 + r * (1 + r / 3)) * np.exp(-np.minimum(r, 100.0))


def starts(inputs: int, y: np.ndarray) -> list[np.ndarray]:
    """No warp, and a logarithm from either side."""
    common = [*np.full(inputs, np.log(0.4 * np.sqrt(inputs))), 0.0, _LEAST_NUGGET + 3]
    warps = [(0.0, np.log(3 * np.ptp(y))), (y.min() - 0.3, -2.0), (y.max() + 0.3, -2.0)]
    return [np.array([*common, *warp]) for warp in warps]


def improve(
    kernel: Kernel, x: np.ndarray, y: np.ndarray, parameters: np.ndarray, iterations: int
) -> tuple[float, np.ndarray]:
    """The negative log posterior, and the parameters, after a few steps from `parameters`."""
    span = np.ptp(y)
    bounds = np.array(
        [_LENGTHS] * x.shape[1]
        + [(-8.0, 8.0), (_LEAST_NUGGET, -2.0)]
        + [(y.min() - 3 * span, y.max() + 3 * span), (-4.0, np.log(300 * span))]
    )
    found = minimize(
        misfit,
        np.clip(parameters, *bounds.T),
        args=(kernel, x, y),
        jac=True,
        method="L-BFGS-B",
        bounds=bounds,
        options={"maxiter": iterations, "maxfun": 2 * iterations, "ftol": 1e-5, "maxls": 8},
    )
    return float(found.fun), found.x


def squared_distances(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    squared = a @ (-2 * b.T)
    squared += np.einsum("ij,ij->i", a, a)[:, None]
    squared += np.einsum("ij,ij->i", b, b)
    return np.maximum(squared, 0, out=squared)


def inverse_factor(K: np.ndarray) -> np.ndarray:
    """The inverse of K's Cholesky factor, with as much jitter as rounding makes necessary."""
    jitter = 0.0
    while True:
        L, failed = lapack.dpotrf(K + jitter * np.eye(len(K)), lower=1, clean=1)
        if not failed:
            return lapack.dtrtri(L, lower=1)[0]
        jitter = max(10 * jitter, 1e-13 * K.diagonal().max())


def misfit(
    parameters: np.ndarray, kernel: Kernel, x: np.ndarray, y: np.ndarray
) -> tuple[float, np.ndarray]:
    """The negative log posterior, up to a constant, and its gradient."""
    n, d = x.shape
    tau, eta, s = np.exp(parameters[[d, d + 1, -1]])
    c = parameters[-2]
    scaled = x / np.exp(parameters[:d])
    squared = squared_distances(scaled, scaled)
    R, trend = correlation(kernel, squared), tau * (x @ x.T)
    Li = inverse_factor(R + trend + eta * np.eye(n))

    t = (y - c) / s
    root = np.sqrt(1 + t * t)
    ones, white = Li.sum(axis=1), Li @ np.arcsinh(t)
    white -= ones * (ones @ white) / (ones @ ones)
    variance = white @ white / n + 1e-300
    a = Li.T @ white
    value = n / 2 * np.log(variance) - np.log(Li.diagonal()).sum() + np.log(s * root).sum()

    W = (Li.T @ Li - np.outer(a, a / variance)) / 2  # d value = sum(W * dK)
    r = np.sqrt(5 * squared)
    V = W * (R if kernel == "gaussian" else 5 / 3 * (1 + r) * np.exp(-np.minimum(r, 100.0)))
    by_length = 2 * (V.sum(axis=1) @ scaled**2 - np.einsum("ij,ij->j", scaled, V @ scaled))
    by_t = a / (variance * root) + t / root**2
    others = [np.vdot(W, trend), eta * W.trace(), -by_t.sum() / s, n - by_t @ t]
    gradient = np.concatenate([by_length, others])

    offset = (parameters[:d] - np.log(0.5 * np.sqrt(d))) / _LENGTH_PRIOR_STD
    value += offset @ offset / 2 + _NUGGET_PRIOR_RATE * parameters[d + 1] + np.log1p(s**-2) / 2
    gradient[:d] += offset / _LENGTH_PRIOR_STD
    gradient[d + 1] += _NUGGET_PRIOR_RATE
    gradient[-1] -= 1 / (1 + s * s)
    return float(value), gradient
