"""Symmetric sparse matrices on the free freedoms: their fixed pattern and their factorization.

A matrix is the array of the entries of its upper triangle, column by column. CHOLMOD would
have to transpose the lower one.
"""

from collections.abc import Iterable
from copy import copy
from functools import cached_property
from importlib.util import find_spec
from typing import Protocol

import numpy as np
from scipy.sparse import csc_array, csr_array

from fe_models.analysis.layout import Layout
from fe_models.analysis.ordering import dissection


class Pattern:
    """Which entries of the element matrices are kept, and where each goes."""

    def __init__(self, layout: Layout, flat: list[np.ndarray]) -> None:
        nodes = dissection(layout.mesh.points, [part.cells for part in layout.parts])
        freedoms = (layout.per_node * nodes[:, None] + np.arange(layout.per_node)).ravel()
        self.free = freedoms[layout.free.ravel()[freedoms]]  # in the order of elimination
        self.size, self._all = len(self.free), layout.size
        count = layout.node_count
        pairs = [
            part.cells[:, :, None] * np.int64(count) + part.cells[:, None] for part in layout.parts
        ]
        linked = np.sort(np.concatenate([p.ravel() for p in pairs]))
        linked = linked[np.append(True, linked[1:] > linked[:-1])]
        number = np.full(layout.free.shape, -1, dtype=np.int64)
        number.flat[self.free] = np.arange(self.size)
        rows, columns = number[linked // count, :, None], number[linked % count, None, :]
        links = [np.searchsorted(linked, p) for p in pairs]
        kept = (rows >= 0) & (rows <= columns)
        if layout.per_node == 6:
            kept &= _coupled(len(linked), links, flat)
        keys = (columns * self.size + rows)[kept]
        order = np.argsort(keys)
        self.columns, self.rows = np.divmod(keys[order], self.size)
        slots = np.full(kept.size, -1)
        slots[np.flatnonzero(kept)[order]] = np.arange(len(keys))
        self._routes = [_routes(slots.reshape(kept.shape)[link]) for link in links]
        self.diagonal = np.flatnonzero(self.rows == self.columns)
        self._last_nonzero = np.empty(0, dtype=bool)

    def assemble(self, parts: Iterable[np.ndarray]) -> np.ndarray:
        """An element matrix with one row for each node acts on all three translations alike."""
        entries = np.zeros(len(self.rows))
        for routes, matrices in zip(self._routes, parts, strict=True):
            sources, slots = routes[matrices.shape[1]]
            np.add.at(entries, slots, matrices.take(sources))
        return entries

    def expand(self, vectors: np.ndarray) -> np.ndarray:
        """From the free freedoms to all of them, along the first axis."""
        full = np.zeros((self._all, *vectors.shape[1:]))
        full[self.free] = vectors
        return full

    def matrix(self, entries: np.ndarray) -> csr_array:
        """Both triangles, without the entries that are zero."""
        if not np.array_equal(nonzero := entries != 0, self._last_nonzero):
            self._last_nonzero, self._sources = nonzero, self._mirrored(np.flatnonzero(nonzero))
        like = self._sources
        return csr_array((entries.take(like.data), like.indices, like.indptr), shape=like.shape)

    def _mirrored(self, slots: np.ndarray) -> csr_array:
        """The number of each of these slots, at its place in both triangles."""
        starts = np.searchsorted(slots, np.append(0, self.diagonal + 1))
        lower = csr_array((slots + 1, self.rows[slots], starts), shape=(self.size, self.size))
        both = lower.maximum(lower.T)
        both.data -= 1
        return both


def _routes(slots: np.ndarray) -> dict[int, tuple[np.ndarray, np.ndarray]]:
    """By the number of rows of the element matrices: their entries to take, and the slots of those.

    `slots` is (cells, nodes, nodes, freedoms, freedoms), and -1 for an entry that is not kept.
    """
    _, nodes, _, per_node, _ = slots.shape
    whole = slots.transpose(0, 3, 1, 4, 2).ravel()
    alike = slots[..., :3, :3].diagonal(axis1=3, axis2=4).reshape(-1, min(3, per_node))
    return {
        nodes * per_node: (np.flatnonzero(whole >= 0), whole[whole >= 0]),
        nodes: (np.nonzero(alike >= 0)[0].copy(), alike[alike >= 0]),
    }


def _coupled(count: int, links: list[np.ndarray], flat: list[np.ndarray]) -> np.ndarray:
    """Which of the 6 x 6 entries of each pair of nodes can be other than zero.

    Leaving the rest out nearly halves the time to factorize a flat panel.
    """
    coupled = np.zeros((count, 6, 6), dtype=bool)
    for axis in range(4):
        bending = (np.arange(6) % 3 == axis) == (np.arange(6) < 3)
        present = np.zeros(count, dtype=bool)
        for link, normal in zip(links, flat, strict=True):
            present[link[normal == axis]] = True
        coupled[present] |= (bending[:, None] == bending) | (axis == 3)
    return coupled


class Solver(Protocol):
    """Holds one factorization at a time, and reuses the ordering for the next."""

    def factorize(self, entries: np.ndarray) -> bool:
        """Whether the matrix is positive definite. If not, `solve` must not be called."""

    def solve(self, b: np.ndarray) -> np.ndarray:
        """b is (n,) or (n, k)."""

    def twin(self) -> "Solver":
        """Another, for a second factorization of the same pattern."""

    def negative_eigenvalues(self, entries: np.ndarray) -> int:
        """Their number, from the signs of D in L D L^T (Sylvester); -1 if a pivot is zero."""


def new_solver(pattern: Pattern) -> Solver:
    return Cholmod(pattern) if find_spec("cvxopt") else SuperLU(pattern)


class Cholmod:
    def __init__(self, pattern: Pattern) -> None:
        from cvxopt import cholmod, matrix, spmatrix

        self._cholmod, self._dense = cholmod, matrix
        size = (pattern.size, pattern.size)
        self._A = spmatrix(1.0, matrix(pattern.rows), matrix(pattern.columns), size)
        self._factor = self._analyse(supernodal=2)

    def factorize(self, entries: np.ndarray) -> bool:
        return self._numeric(entries, self._factor)

    def solve(self, b: np.ndarray) -> np.ndarray:
        x = self._dense(np.asfortranarray(b))
        self._cholmod.solve(self._factor, x)
        return np.asarray(x).reshape(b.shape)

    def twin(self) -> Solver:
        other = copy(self)  # shares the matrix, which is slow to build
        other._factor = self._analyse(supernodal=2)
        return other

    def negative_eigenvalues(self, entries: np.ndarray) -> int:
        if not self._numeric(entries, self._indefinite):
            return -1
        reciprocals = self._dense(1.0, (self._A.size[0], 1))
        self._cholmod.solve(self._indefinite, reciprocals, sys=6)  # D x = 1
        return int((np.asarray(reciprocals) < 0).sum())

    @cached_property
    def _indefinite(self) -> object:
        return self._analyse(supernodal=0)  # only the simplicial factor has a D

    def _analyse(self, supernodal: int) -> object:
        """CHOLMOD takes the better of the pattern's own order and minimum degree."""
        options = self._cholmod.options
        before = dict(options)
        options.update(supernodal=supernodal, nmethods=2)
        try:
            order = self._dense(np.arange(self._A.size[0]))
            return self._cholmod.symbolic(self._A, order, uplo="U")
        finally:
            options.clear()
            options.update(before)

    def _numeric(self, entries: np.ndarray, factor: object) -> bool:
        self._A.V = self._dense(entries)
        try:
            self._cholmod.numeric(self._A, factor)
        except ArithmeticError:
            return False
        return True


class SuperLU:
    """Without pivoting, U's diagonal is the D of L D L^T."""

    def __init__(self, pattern: Pattern) -> None:
        self._pattern = pattern

    def factorize(self, entries: np.ndarray) -> bool:
        return self.negative_eigenvalues(entries) == 0

    def solve(self, b: np.ndarray) -> np.ndarray:
        return self._factor.solve(b)

    def twin(self) -> Solver:
        return SuperLU(self._pattern)

    def negative_eigenvalues(self, entries: np.ndarray) -> int:
        from scipy.sparse.linalg import splu

        A, options = csc_array(self._pattern.matrix(entries)), {"SymmetricMode": True}
        try:
            self._factor = splu(A, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)
        except RuntimeError:
            return -1
        pivoted = (self._factor.perm_r != self._factor.perm_c).any()
        return -1 if pivoted else int((self._factor.U.diagonal() < 0).sum())
