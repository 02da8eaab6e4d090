"""What every element gives the analysis, and the small vector algebra that they share."""

from dataclasses import dataclass

import numpy as np

from fe_models.elements.operators import StrainOperator

_CELLS_IN_CACHE = 32


@dataclass(frozen=True, eq=False)
class Kinematics:
    """Operators of e elements of one type, at q points in each.

    An element's freedoms run through its nodes for ux, then for uy, and so on.

    Buckling needs the strains' second-order part, S_s / 2 with S_s = H_sab (g_a . g_b). The
    vectors g_a = slopes_av t_v are gradients of vectors t_v that the element carries: the
    translations of its nodes, unless `carried` gives others.
    """

    strains: StrainOperator
    measure: np.ndarray  # (e, q): quadrature weight times length, area or volume
    positions: np.ndarray  # (e, q, 3)
    axes: np.ndarray  # (e, q, axes, 3): the unit vectors that stresses refer to
    slopes: np.ndarray  # (e, q, a, v)
    H: np.ndarray  # (strains, a, a)
    carried: np.ndarray | None = None  # (e, 3, v, freedoms)

    @property
    def B(self) -> np.ndarray:
        """(e, q, strains, freedoms)"""
        return self.strains.matrix

    def gradients(self, U: np.ndarray) -> np.ndarray:
        """g of k fields U (e, freedoms, k): shape (e, 3, q, a, k)."""
        e, q, a, v = self.slopes.shape
        if self.carried is None:
            vectors = U[:, : 3 * v].reshape(e, 3, v, -1)
        else:
            vectors = self.carried @ U[:, None]
        return (self.slopes.reshape(e, 1, q * a, v) @ vectors).reshape(e, 3, q, a, -1)

    def second_order_strains(self, U: np.ndarray) -> np.ndarray:
        """S of k fields U (e, freedoms, k): shape (e, q, strains, k)."""
        g = self.gradients(U)
        S = np.zeros((*self.measure.shape, len(self.H), U.shape[-1]))
        for s, a, b in zip(*np.nonzero(self.H), strict=True):
            S[:, :, s] += self.H[s, a, b] * (g[:, :, :, a] * g[:, :, :, b]).sum(axis=1)
        return S

    def stiffness(self, C: np.ndarray) -> np.ndarray:
        """The integral of B^T C B, shape (e, freedoms, freedoms)."""
        e, _, _, freedoms = self.B.shape
        K = np.empty((e, freedoms, freedoms))
        for cells in (slice(i, i + _CELLS_IN_CACHE) for i in range(0, e, _CELLS_IN_CACHE)):
            B = self.B[cells]
            CB = (self.measure[cells, :, None, None] * C) @ B
            flat = len(B), -1, freedoms
            np.matmul(B.reshape(flat).mT, CB.reshape(flat), out=K[cells])
        return K

    def stress_stiffness(self, forces: np.ndarray) -> np.ndarray:
        """The matrix of the integral of forces . S, for section forces (e, q, strains).

        Without `carried` it is (e, nodes, nodes), and acts on each translation alike.
        """
        e, q, a, v = self.slopes.shape
        tensor = (forces * self.measure[..., None]) @ self.H.reshape(len(self.H), -1)
        weighted = tensor.reshape(e, q, a, a) @ self.slopes
        scalar = self.slopes.reshape(e, -1, v).mT @ weighted.reshape(e, -1, v)
        if self.carried is None:
            return scalar
        return (self.carried.mT @ scalar[:, None] @ self.carried).sum(axis=1)


def strain_pairs(pairs: list[tuple[int, int] | None], size: int) -> np.ndarray:
    """H for strains that pair two directions: g_a . g_a if they are one, else 2 g_a . g_b."""
    H = np.zeros((len(pairs), size, size))
    for s, pair in enumerate(pairs):
        if pair is not None:
            H[s, pair[0], pair[1]] = H[s, pair[1], pair[0]] = 1
    return H


def dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("...i,...i->...", a, b)


def cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Of two arrays of one shape, in a third of the time that `np.cross` takes."""
    c = np.empty(a.shape)
    for i, j, k in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        np.subtract(a[..., j] * b[..., k], a[..., k] * b[..., j], out=c[..., i])
    return c


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.sqrt(dot(vectors, vectors))[..., None]


def across(vectors: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """The part of `vectors` at right angles to the unit `normals`."""
    return vectors - dot(vectors, normals)[..., None] * normals
