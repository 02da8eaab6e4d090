"""The lowest positive factors of K phi = lambda G phi, with a proof that none was missed.

A Cholesky factorization of K - s G succeeds only if no factor lies in (0, s]. Lanczos's method
on G phi = mu (K - s G) phi then finds those just above s, as lambda = s + 1/mu. Finally the
number of negative pivots of K - t G, just below the last factor found, must equal the number of
factors found below t (a Sturm count). Nothing is kept from one call to the next, so a result
does not depend on what was solved before it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from fe_models.analysis.sparse import Pattern, Solver
from fe_models.errors import UndefinedError

_ROUGH_STEPS = 10
_CLOSE = 0.93  # the first shift to try, as a share of the rough estimate
_RESIDUAL = 2e-5  # a mode's error; that of its factor is about the square
_ROUGH_RESIDUAL = 5e-3
_PROOF = 1e-5  # no factor was missed that lies lower by more than this share


@dataclass(frozen=True, eq=False)
class Modes:
    factors: np.ndarray  # (k,), rising; infinite where there are no more
    vectors: np.ndarray  # (free freedoms, k), with phi G phi = 1; zero for an infinite factor


@dataclass(frozen=True, eq=False)
class Pencil:
    """K and G as entries of `pattern`. `static` holds K's factor; `shifted` is overwritten."""

    pattern: Pattern
    K: np.ndarray
    G: np.ndarray
    static: Solver
    shifted: Solver


def lowest_modes(pencil: Pencil, count: int, limit: float, exact: bool = True) -> Modes:
    """A factor above `limit` counts as infinite. Modes for a basis need not be `exact`."""
    modes = Modes(np.full(count, np.inf), np.zeros((pencil.pattern.size, count)))
    if not pencil.G.any():
        return modes
    G, rng = pencil.pattern.matrix(pencil.G), np.random.default_rng(0)
    residual = _RESIDUAL if exact else _ROUGH_RESIDUAL
    scale = 1 / np.sqrt(pencil.K[pencil.pattern.diagonal])
    start = scale * rng.standard_normal((1, len(scale)))
    # One vector cannot tell equal factors apart. A block of them can, at a higher cost.
    for attempt in range(3):
        shift, start = _proved_shift(pencil, G, start, count, limit, _CLOSE ** (0.2**attempt))
        if shift >= limit:
            return modes
        block = np.vstack([start, scale * rng.standard_normal((attempt * count, len(scale)))])
        steps = (120 + 12 * count) * (1 + attempt)
        mu, vectors, converged = _lanczos(G, pencil.shifted.solve, block, count, steps, residual)
        found = int((mu > 1 / (limit - shift)).sum())
        modes.factors[:found], modes.factors[found:] = shift + 1 / mu[:found], np.inf
        modes.vectors[:, :found], modes.vectors[:, found:] = (
            vectors[:found].T / np.sqrt(mu[:found]),
            0,
        )
        if converged[:found].all() and (not exact or _is_complete(pencil, modes.factors, limit)):
            return modes
    raise UndefinedError(
        f"the lowest {count} buckling factors could not be separated from the next ones. "
        "Ask for a lower `mode`.",
        ("responses",),
    )


def _is_complete(pencil: Pencil, factors: np.ndarray, limit: float) -> bool:
    below = min(factors[-1] * (1 - _PROOF), limit)
    expected, shifted = int((factors < below).sum()), pencil.K - below * pencil.G
    if not expected:
        return pencil.shifted.factorize(shifted)
    return pencil.shifted.negative_eigenvalues(shifted) == expected


def _proved_shift(
    pencil: Pencil, G: csr_array, start: np.ndarray, count: int, limit: float, close: float
) -> tuple[float, np.ndarray]:
    """A shift not far below the lowest factor, or `limit`; `pencil.shifted` holds its factor.

    With it comes a vector that is rich in the lowest modes.
    """
    low, high, solver = 0.0, np.inf, pencil.static
    while True:
        mu, vectors, _ = _lanczos(G, solver.solve, start, count + 1, _ROUGH_STEPS)
        if len(mu) and mu[0] > 0:
            high = min(high, low + 1 / mu[0])  # a Ritz value bounds the factor from above
            start = vectors[mu > 0].sum(axis=0, keepdims=True)
        shift, cut = max(min(close * high, limit), low), close**2
        while not pencil.shifted.factorize(pencil.K - shift * pencil.G):
            if shift <= low:
                raise UndefinedError("the stiffness matrix is too nearly singular for buckling.")
            high, shift, cut = shift, max(cut * shift, np.sqrt(low * shift)), cut**2
        if shift >= min(close**2.5 * high, limit):
            return shift, start
        low, solver = shift, pencil.shifted


def _lanczos(
    G: csr_array,
    solve: Callable[[np.ndarray], np.ndarray],
    start: np.ndarray,
    count: int,
    steps: int,
    residual: float = _RESIDUAL,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The largest mu of G v = mu M v, with v M v = 1 in rows, and which have converged.

    Ruhe's band form, so `start` may hold several vectors. Keeping Z = M V beside the basis V
    spares all products with M, which SciPy's `eigsh` spends most of its time on.
    """
    room = steps + len(start)
    V, Z = np.empty((2, room, start.shape[1]))
    T, size = np.zeros((room, room)), 0

    def extend(z: np.ndarray) -> np.ndarray:
        """Adds M^-1 z to the basis, and returns its components in it."""
        nonlocal size
        known = V[:size] @ z
        z = z - known @ Z[:size]
        z -= (V[:size] @ z) @ Z[:size]
        v = solve(z)
        norm = np.sqrt(max(v @ z, 0))
        if norm <= 1e-10 * np.linalg.norm(known):  # nothing new: a model with few freedoms
            return known
        V[size], Z[size], size = v / norm, z / norm, size + 1
        return np.append(known, norm)

    for vector in start:
        extend(G @ vector)
    mu, Y, converged, done = np.empty(0), np.empty((0, 0)), np.empty(0, dtype=bool), 0
    while done < min(size, steps) and not (len(converged) == count and converged.all()):
        column = extend(G @ V[done])
        T[: len(column), done], done = column, done + 1
        if done in (size, steps) or done % (2 + done // 30) == 0:
            mu, Y = (a[..., ::-1][..., :count] for a in np.linalg.eigh(T[:done, :done]))
            converged = np.linalg.norm(T[done:size, :done] @ Y, axis=0) <= residual * np.abs(mu)
    return mu, Y.T @ V[: len(Y)], converged
