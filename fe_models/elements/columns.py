"""Vector algebra on arrays whose last axis runs over the cells, and the one before over x, y, z.

NumPy then loops over many cells at a time, not over three components: about ten times as fast.
"""

import numpy as np

_SIGNS = np.array([[1.0, -1], [-1, 1]])[..., None]


def cells_last(array: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(array.transpose(*range(1, array.ndim), 0))


def cells_first(array: np.ndarray) -> np.ndarray:
    return array.transpose(-1, *range(array.ndim - 1))


def combine(basis: np.ndarray, nodal: np.ndarray) -> np.ndarray:
    """`basis` (..., nodes) applied to `nodal` (nodes, ...)."""
    combined = basis.reshape(-1, len(nodal)) @ nodal.reshape(len(nodal), -1)
    return combined.reshape(*basis.shape[:-1], *nodal.shape[1:])


def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("...ce,...ce->...e", a, b)


def dots(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Of each of the vectors a (p, i, 3, e) with each of b (p, j, 3, e): (p, i, j, e)."""
    return np.einsum("pice,pjce->pije", a, b)


def product(A: np.ndarray, B: np.ndarray) -> np.ndarray:
    """Of matrices (p, i, j, e) and (p, j, k, e)."""
    return np.einsum("pije,pjke->pike", A, B)


def cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """In the shape of `a`."""
    c = np.empty(a.shape)
    for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        np.subtract(a[..., j, :] * b[..., k, :], a[..., k, :] * b[..., j, :], out=c[..., i, :])
    return c


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.sqrt(dot(vectors, vectors))[..., None, :]


def inverse_2x2(M: np.ndarray) -> np.ndarray:
    """Of (p, 2, 2, e)."""
    determinant = M[:, 0, 0] * M[:, 1, 1] - M[:, 0, 1] * M[:, 1, 0]
    return M[:, ::-1, ::-1].swapaxes(1, 2) * _SIGNS / determinant[:, None, None]
