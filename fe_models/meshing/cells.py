"""The reference cells: where their nodes lie, their sides, and their shape functions."""

from functools import cache
from itertools import product

import numpy as np

# Each edge as a line3: its two ends, then its middle.
EDGES: dict[str, list[list[int]]] = {
    "line3": [[0, 1, 2]],
    "triangle6": [[0, 1, 3], [1, 2, 4], [2, 0, 5]],
    "quad9": [[0, 1, 4], [1, 2, 5], [2, 3, 6], [3, 0, 7]],
    "tetra10": [[0, 1, 4], [1, 2, 5], [2, 0, 6], [0, 3, 7], [1, 3, 8], [2, 3, 9]],
}
# Each face as a triangle6 whose normal points out of the tetrahedron.
TETRA_FACES = [[0, 2, 1, 6, 5, 4], [0, 1, 3, 4, 8, 7], [1, 2, 3, 5, 9, 8], [2, 0, 3, 6, 7, 9]]
# The node order that turns a cell over.
FLIPPED = {
    "triangle6": [0, 2, 1, 5, 4, 3],
    "quad9": [0, 3, 2, 1, 7, 6, 5, 4, 8],
    "tetra10": [0, 2, 1, 3, 6, 5, 4, 7, 9, 8],
}
# The corners of the cells that halving every edge gives, all turned as their parent is.
CHILDREN = {
    "line3": [[0, 2], [2, 1]],
    "triangle6": [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]],
    "quad9": [[0, 4, 8, 7], [4, 1, 5, 8], [8, 5, 2, 6], [7, 8, 6, 3]],
    "tetra10": [
        *([0, 4, 6, 7], [4, 1, 5, 8], [6, 5, 2, 9], [7, 8, 9, 3]),
        *([4, 6, 7, 8], [4, 5, 6, 8], [6, 7, 8, 9], [6, 8, 5, 9]),
    ],
}
_CORNERS = {
    "line3": [[0], [1]],
    "triangle6": [[0, 0], [1, 0], [0, 1]],
    "quad9": [[0, 0], [1, 0], [1, 1], [0, 1]],
    "tetra10": [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]],
}

Cells = dict[str, np.ndarray]


def straight_nodes(kind: str, corners: np.ndarray) -> np.ndarray:
    """All the nodes of straight-sided cells, from corners of shape (..., n_corners, d)."""
    middles = corners[..., np.array(EDGES[kind])[:, :2], :].mean(axis=-2)
    centre = [corners.mean(axis=-2, keepdims=True)] if kind == "quad9" else []
    return np.concatenate([corners, middles, *centre], axis=-2)


def reference_nodes(kind: str) -> np.ndarray:
    """The nodes of the unit cell, shape (n_nodes, dimension)."""
    return straight_nodes(kind, np.array(_CORNERS[kind], dtype=float))


def shape_functions(kind: str, xi: np.ndarray) -> np.ndarray:
    """N_i(xi) for reference points of shape (..., dimension); shape (..., n_nodes)."""
    nodes = reference_nodes(kind)
    powers = [p for p in product(range(3), repeat=nodes.shape[1]) if kind == "quad9" or sum(p) < 3]

    def monomials(x: np.ndarray) -> np.ndarray:
        return np.prod(x[..., None, :] ** np.array(powers), axis=-1)

    return monomials(xi) @ np.linalg.inv(monomials(nodes))


def jacobians(kind: str, coordinates: np.ndarray) -> np.ndarray:
    """The Jacobian determinant at each node of cells given as (n_cells, n_nodes, 3).

    It is a vector, so that a dot product tells whether two agree in sign: the tangent of a
    line, the normal of a face, and of length one for a solid. Shape (n_cells, n_nodes, 3 or 1).
    """
    tangents = [gradient @ coordinates for gradient in _gradients_at_nodes(kind)]
    if len(tangents) == 1:
        return tangents[0]
    normals = np.cross(tangents[0], tangents[1])
    return normals if len(tangents) == 2 else (normals * tangents[2]).sum(axis=-1, keepdims=True)


def edges_of(cells: Cells) -> np.ndarray:
    """Every edge of every cell as a line3, in the cells' order; shared edges repeat."""
    edges = [block[:, EDGES[kind]].reshape(-1, 3) for kind, block in cells.items() if kind in EDGES]
    return np.concatenate([np.empty((0, 3), dtype=np.int64), *edges])


def faces_of(tetrahedra: np.ndarray) -> np.ndarray:
    """The four faces of each tetrahedron as triangle6 cells; shared faces repeat."""
    return tetrahedra[:, TETRA_FACES].reshape(-1, 6)


def label_cells(cells: np.ndarray) -> np.ndarray:
    """Labels 0, 1, ... that are equal for rows that hold the same nodes in any order."""
    rows = np.sort(cells, axis=1)
    order = np.lexsort(rows.T[::-1])
    labels = np.zeros(len(rows), dtype=np.int64)
    labels[order[1:]] = np.cumsum((rows[order[1:]] != rows[order[:-1]]).any(axis=1))
    return labels


def find_cells(wanted: np.ndarray, among: np.ndarray) -> np.ndarray:
    """For each wanted row, the first row of `among` with the same nodes, or -1."""
    labels = label_cells(np.concatenate([among, wanted]))
    first = np.unique(labels, return_index=True)[1][labels[len(among) :]]
    return np.where(first < len(among), first, -1)


@cache
def _gradients_at_nodes(kind: str) -> list[np.ndarray]:
    # Central differences are exact for a quadratic, whatever the step.
    nodes = reference_nodes(kind)
    return [
        shape_functions(kind, nodes + step) - shape_functions(kind, nodes - step)
        for step in np.eye(nodes.shape[1]) / 2
    ]
