"""Shape functions and quadrature on the reference cells, from scikit-fem's elements."""

from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

import numpy as np

# scikit-fem numbers these elements' nodes as meshio does. With each, its quadrature's degree.
_ELEMENTS = {
    "line3": ("ElementLineP2", 3),
    "triangle6": ("ElementTriP2", 4),
    "quad9": ("ElementQuad2", 5),
    "tetra10": ("ElementTetP2", 2),
}


@dataclass(frozen=True, eq=False)
class Shapes:
    """A cell's shape functions at q points of its reference cell."""

    points: np.ndarray  # (q, dimension)
    weights: np.ndarray  # (q,)
    N: np.ndarray  # (q, nodes)
    dN: np.ndarray  # (q, dimension, nodes)

    def tangents(self, X: np.ndarray) -> np.ndarray:
        """dX/dxi for cells with nodes X (cells, nodes, 3): shape (cells, q, dimension, 3)."""
        q, dimension, nodes = self.dN.shape
        return (self.dN.reshape(-1, nodes) @ X).reshape(len(X), q, dimension, 3)


def _element(cell_type: str) -> Any:
    import skfem  # reduced models are loaded without it

    return getattr(skfem, _ELEMENTS[cell_type][0])()


@cache
def shapes(
    cell_type: str, at: Literal["gauss", "nodes", "centre"], degree: int | None = None
) -> Shapes:
    from skfem.quadrature import get_quadrature

    element = _element(cell_type)
    if at == "gauss":
        points, weights = get_quadrature(element, degree or _ELEMENTS[cell_type][1])
        return shapes_at(cell_type, points.T, weights)
    nodes = element.doflocs
    return shapes_at(cell_type, nodes if at == "nodes" else nodes.mean(axis=0, keepdims=True))


def shapes_at(cell_type: str, points: np.ndarray, weights: np.ndarray | None = None) -> Shapes:
    element = _element(cell_type)
    N, dN = zip(*(element.lbasis(points.T, i) for i in range(len(element.doflocs))), strict=True)
    weights = np.ones(len(points)) if weights is None else weights
    return Shapes(points, weights, np.stack(N, axis=-1), np.stack(dN, axis=-1).swapaxes(0, 1))


@cache
def extrapolation(cell_type: str) -> np.ndarray:
    """From values at the Gauss points to the polynomial through them at the nodes, (nodes, q)."""
    gauss, nodes = shapes(cell_type, "gauss"), shapes(cell_type, "nodes")
    if len(gauss.points) == len(nodes.points):
        return np.linalg.inv(gauss.N)
    at_gauss, at_nodes = (np.insert(s.points, 0, 1, axis=1) for s in (gauss, nodes))
    return at_nodes @ np.linalg.inv(at_gauss)
