"""Nodes that lie on a cell without being one of its nodes."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy.spatial import KDTree

from fe_models.meshing.cells import jacobians, reference_nodes, shape_functions

_AT_ONCE = 5_000  # cells
_NEWTON_STEPS = 6
# A node on the true shape misses a cell by the rounding of a file's coordinates, and by the
# error of a parabola.
_OF_THE_SIZE = 2e-4
_OF_THE_BULGE = 0.05
_RIM = 0.02  # of the reference cell


@dataclass(frozen=True)
class Contact:
    node: int
    cell: np.ndarray  # its nodes
    gap: float
    at_rim: bool


def contacts(
    points: np.ndarray, nodes: np.ndarray, kind: str, cells: np.ndarray
) -> Iterator[Contact]:
    """Those of `nodes` that lie on one of `cells`, which are lines or faces."""
    tree = KDTree(points[nodes])
    for block in np.array_split(cells, -(-len(cells) // _AT_ONCE)):
        X = points[block]
        centres = X.mean(axis=1)
        radii = np.linalg.norm(X - centres[:, None], axis=2).max(axis=1)
        near = tree.query_ball_point(centres, 1.05 * radii)
        cell = np.repeat(np.arange(len(block)), [len(found) for found in near])
        node = nodes[np.fromiter(chain.from_iterable(near), dtype=int)]
        foreign = (block[cell] != node[:, None]).all(axis=1)
        cell, node = cell[foreign], node[foreign]
        gap, depth = _projected(kind, X[cell], points[node])
        tolerance = 2 * _OF_THE_SIZE * radii + _OF_THE_BULGE * _bulges(kind, X)
        for i in np.flatnonzero(gap <= tolerance[cell]):
            yield Contact(int(node[i]), block[cell[i]], gap[i], depth[i] < _RIM)


def mean_direction(kind: str, X: np.ndarray) -> np.ndarray:
    """The unit tangent of each line, or the unit normal of each face, (cells, 3)."""
    mean = jacobians(kind, X).mean(axis=1)
    return mean / np.maximum(np.linalg.norm(mean, axis=1, keepdims=True), 1e-300)


def _bulges(kind: str, X: np.ndarray) -> np.ndarray:
    """How far each cell is from straight, or from flat."""
    if kind == "line3":
        return np.linalg.norm(X[:, 2] - X[:, :2].mean(axis=1), axis=1)
    return np.ptp(np.einsum("cnk,ck->cn", X, mean_direction(kind, X)), axis=1)


def _projected(kind: str, X: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each point's distance from its cell, and how deep in the reference cell its foot lies."""
    xi = np.tile(reference_nodes(kind).mean(axis=0), (len(x), 1))
    steps = np.eye(xi.shape[1]) / 2  # central differences are exact for a quadratic
    for _ in range(_NEWTON_STEPS):
        at = xi[:, None]
        J = (shape_functions(kind, at + steps) - shape_functions(kind, at - steps)) @ X
        miss, metric = x[:, None] - shape_functions(kind, at) @ X, J @ J.mT
        metric += (1e-12 * metric.max(axis=(1, 2), keepdims=True) + 1e-300) * steps
        xi = np.clip(xi + np.linalg.solve(metric, J @ miss.mT)[..., 0], -0.25, 1.25)
    far_side = xi.sum(axis=1) if kind == "triangle6" else xi.max(axis=1)
    depth = np.minimum(xi.min(axis=1), 1 - far_side)
    xi = np.clip(xi, 0, 1)
    if kind == "triangle6":
        xi /= np.maximum(xi.sum(axis=1, keepdims=True), 1)
    return np.linalg.norm(x - (shape_functions(kind, xi[:, None]) @ X)[:, 0], axis=1), depth
