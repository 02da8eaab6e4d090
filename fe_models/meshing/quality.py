"""Whether a mesh is valid, and whether it is still good after its nodes have moved."""

import numpy as np

from fe_models.meshing.cells import edges_of, jacobians
from fe_models.meshing.mesh import Mesh, MeshError

# An edge that grows more than this no longer gives the resolution that the user chose.
_LARGEST_STRETCH = 1.5
# The least share of its former volume, relative to its edges, that a cell's corner may keep.
_LEAST_SHAPE = 0.3


def check_not_inverted(mesh: Mesh, points: np.ndarray, cure: str) -> None:
    """Refuse `points` if they turn a cell of `mesh` inside out, wholly or in part."""
    for kind, block in mesh.cells_of_dimension(mesh.dimension).items():
        relative = _relative_jacobians(kind, block, mesh.points, points)
        # A corner of exactly 180 degrees is poor, but its Gauss points are sound.
        inverted = ~((relative.min(axis=1) > -1e-3) & (relative.mean(axis=1) > 1e-9))
        if inverted.any():
            first = int(inverted.argmax())
            names = [name for name, g in mesh.groups.items() if first in g.ids.get(kind, ())]
            where = ", ".join(f"{x:.6g}" for x in points[block[first]].mean(axis=0))
            raise MeshError(
                f"{inverted.sum()} element(s) are inverted or have no size, the first near "
                f"({where}){f' in group {names[0]!r}' if names else ''}. {cure}"
            )


def nearly_inverted(mesh: Mesh, points: np.ndarray) -> np.ndarray:
    """The nodes of the cells that `points` squeeze to a small part of their size somewhere."""
    nodes = []
    for kind, block in mesh.cells_of_dimension(mesh.dimension).items():
        old, new = (_relative_jacobians(kind, block, mesh.points, x) for x in (mesh.points, points))
        nodes.append(block[(new < _LEAST_SHAPE * old - 1e-6).any(axis=1)].ravel())
    return np.concatenate(nodes)


def is_degraded(mesh: Mesh, points: np.ndarray) -> bool:
    """Whether moving the nodes to `points` makes a cell much coarser or more distorted."""
    for kind, block in mesh.cells_of_dimension(mesh.dimension).items():
        ends = edges_of({kind: block})[:, :2]
        before, after = (
            np.linalg.norm(x[ends[:, 0]] - x[ends[:, 1]], axis=1).reshape(len(block), -1)
            for x in (mesh.points, points)
        )
        scale = np.exp(mesh.dimension * np.log(after / before).mean(axis=1))
        old = _relative_jacobians(kind, block, mesh.points, mesh.points).min(axis=1)
        new = _relative_jacobians(kind, block, mesh.points, points).min(axis=1) / scale
        if (after > _LARGEST_STRETCH * before).any() or (new < _LEAST_SHAPE * old - 1e-3).any():
            return True
    return False


def _relative_jacobians(
    kind: str, block: np.ndarray, original: np.ndarray, points: np.ndarray
) -> np.ndarray:
    """The signed Jacobian at each node over the cell's original mean; (n_cells, n_nodes)."""
    mean = jacobians(kind, original[block]).mean(axis=1)
    squared = np.maximum((mean**2).sum(axis=1, keepdims=True), 1e-300)
    return np.einsum("cnk,ck->cn", jacobians(kind, points[block]), mean / squared)
