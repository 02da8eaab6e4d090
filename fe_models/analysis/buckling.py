"""The lowest positive factors of K phi = lambda G phi, with a proof that none was missed.

A Cholesky factorization of K - s G succeeds only if no factor lies in (0, s]. Lanczos's method
on G phi = mu (K - s G) phi then finds those just above s, as lambda = s + 1/mu. Finally the
number of negative eigenvalues of K - t G, just below the last factor found, must equal the number
of factors found below t (a Sturm count). Nothing is kept from one call to the next, so a result
does not depend on what was solved before it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr
from scipy.sparse import csr_array

from fe_models.analysis.lanczos import lanczos
from fe_models.analysis.sparse import Pattern, Solver
from fe_models.errors import UndefinedError

_ROUGH_STEPS = 8
_CLOSE = 0.96  # the first shift to try, as a share of the rough estimate
_RESIDUAL = 2e-5  # a mode's error; that of its factor is about the square
_ROUGH_RESIDUAL = 5e-3
_PROOF = 1e-5  # no factor was missed that lies lower by more than this share
_SPARE_SPRINGS = 4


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
    size, residual = pencil.pattern.size, _RESIDUAL if exact else _ROUGH_RESIDUAL
    G, rng = pencil.pattern.matrix(pencil.G), np.random.default_rng(0)
    scale = 1 / np.sqrt(pencil.K[pencil.pattern.diagonal])
    start = scale * rng.standard_normal((1, size))
    for attempt in range(3):
        factors, vectors = np.full(count, np.inf), np.zeros((size, count))
        shift, start = _proved_shift(pencil, G, start, count, limit, _CLOSE ** (0.2**attempt))
        if shift >= limit:
            return Modes(factors, vectors)
        # One vector cannot tell equal factors apart. A block of them can, at a higher cost.
        block = np.vstack([start, scale * rng.standard_normal((attempt * count, size))])
        steps = (120 + 12 * count) * (1 + attempt)
        ritz = lanczos(G, pencil.shifted.solve, block, count, steps, residual)
        mu = ritz.values[:count][ritz.values[:count] > 1 / (limit - shift)]
        factors[: len(mu)] = shift + 1 / mu
        vectors[:, : len(mu)] = ritz.vectors(len(mu)).T / np.sqrt(mu)
        if not (len(mu) and ritz.converged[: len(mu)].all()):
            continue
        below = min(factors[-1] * (1 - _PROOF), limit)
        found = int((factors < below).sum())
        near = ritz.vectors(found + _SPARE_SPRINGS if found else 0)
        if not exact or _factors_below(pencil, G, below, near) == found:
            return Modes(factors, vectors)
    raise UndefinedError(
        f"the lowest {count} buckling factors could not be told from the next ones. "
        "Ask for a lower `mode`.",
        ("responses",),
    )


def _factors_below(pencil: Pencil, G: csr_array, t: float, near: np.ndarray) -> int:
    """How many negative eigenvalues A = K - t G has. `near` holds modes near them, in rows.

    If springs P P^T at those modes' crests make A positive definite, the number is that of the
    eigenvalues above 1 of P^T (A + P P^T)^-1 P (Haynsworth). That costs a third of an L D L^T.
    """
    A, crests = pencil.K - t * pencil.G, np.empty(0, dtype=int)
    if len(near):
        crests = qr(near * np.sqrt(abs(G).sum(axis=0)), mode="r", pivoting=True)[1][: len(near)]
    slots, held = pencil.pattern.diagonal[crests], A.copy()
    held[slots] += pencil.K[slots]
    if not pencil.shifted.factorize(held):
        return pencil.shifted.negative_eigenvalues(A)
    if not len(crests):
        return 0
    P = np.zeros((pencil.pattern.size, len(crests)))
    P[crests, np.arange(len(crests))] = np.sqrt(pencil.K[slots])
    return int((np.linalg.eigvalsh(P.T @ pencil.shifted.solve(P)) > 1).sum())


def _proved_shift(
    pencil: Pencil, G: csr_array, start: np.ndarray, count: int, limit: float, close: float
) -> tuple[float, np.ndarray]:
    """A shift not far below the lowest factor, or `limit`; `pencil.shifted` holds its factor.

    With it comes a vector that is rich in the lowest modes.
    """
    low, high, solver = 0.0, np.inf, pencil.static
    while True:
        ritz = lanczos(G, solver.solve, start, count, _ROUGH_STEPS)
        if positive := int((ritz.values > 0).sum()):
            high = min(high, low + 1 / ritz.values[0])  # a Ritz value bounds the factor from above
            start = ritz.vectors(min(positive, count + 1)).sum(axis=0, keepdims=True)
        shift, cut = max(min(close * high, limit), low), close**2
        while not pencil.shifted.factorize(pencil.K - shift * pencil.G):
            if shift <= low:
                raise UndefinedError("the stiffness matrix is too nearly singular for buckling.")
            high, shift, cut = shift, max(cut * shift, np.sqrt(low * shift)), cut**2
        if shift >= min(close**2.5 * high, limit):
            return shift, start
        low, solver = shift, pencil.shifted
