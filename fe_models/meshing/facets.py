"""A mesh's visible surface as small flat triangles and straight lines, for drawing."""

from dataclasses import dataclass

import numpy as np

from fe_models.meshing.cells import (
    EDGES,
    Cells,
    edges_of,
    faces_of,
    jacobians,
    label_cells,
    shape_functions,
)
from fe_models.meshing.mesh import Mesh

_SHARP = np.cos(np.radians(35))


@dataclass(frozen=True)
class Surface:
    """`faces` by type, with each of their `edges` once; the `outline` edges are rims and folds."""

    faces: Cells
    edges: np.ndarray
    outline: np.ndarray


def surface_of(mesh: Mesh) -> Surface:
    """The faces of a shell, or the outer faces of a solid."""
    faces = mesh.cells_of_dimension(2)
    if mesh.dimension == 3:
        sides = faces_of(mesh.cells["tetra10"])
        label = label_cells(sides[:, :3])
        faces = {"triangle6": sides[np.bincount(label)[label] == 1]}
    edges = edges_of(faces)
    normals = np.concatenate(
        [
            jacobians(kind, mesh.points[block])[:, np.array(EDGES[kind])[:, 2]].reshape(-1, 3)
            for kind, block in faces.items()
        ]
    )
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
    label = label_cells(edges[:, :2])
    first = np.unique(label, return_index=True)[1]
    folded = np.abs((normals * normals[first[label]]).sum(axis=1)) < _SHARP
    outline = (np.bincount(label) != 2) | (np.bincount(label, weights=folded) > 0)
    return Surface(faces, edges[first], edges[first[outline]])


def triangles(faces: Cells, nodal: np.ndarray, divisions: int) -> np.ndarray:
    """Values (n_nodes, k) at the corners of triangles that tile the faces: (n_triangles, 3, k)."""
    cell = np.indices((divisions, divisions)).T.reshape(-1, 1, 2)
    lower, upper = np.array([[0, 0], [1, 0], [0, 1]]), np.array([[1, 0], [1, 1], [0, 1]])
    square = np.concatenate([cell + lower, cell + upper]) / divisions
    tiles = {"quad9": square, "triangle6": square[square.mean(axis=1).sum(axis=1) < 1]}
    parts = [
        shape_functions(kind, tiles[kind].reshape(-1, 2)) @ nodal[block]
        for kind, block in faces.items()
    ]
    return np.concatenate([part.reshape(-1, 3, nodal.shape[1]) for part in parts])


def segments(lines: np.ndarray, nodal: np.ndarray, divisions: int) -> np.ndarray:
    """The same at the ends of the pieces of line3 cells: (n_pieces, 2, k)."""
    ends = (np.arange(divisions)[:, None] + np.array([0, 1])).reshape(-1, 1) / divisions
    return (shape_functions("line3", ends) @ nodal[lines]).reshape(-1, 2, nodal.shape[1])
