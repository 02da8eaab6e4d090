"""The check that parts which touch are also joined."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from fe_models.meshing.facets import surface_of, triangles
from fe_models.meshing.mesh import Mesh, MeshError

_DIVISIONS = 6
_MOST_PIECES = 20


def check_joined(mesh: Mesh, cure: str) -> None:
    """Refuse a seam that passes no load, since the analysis would run and be wrong."""
    size = np.linalg.norm(np.ptp(mesh.points, axis=0))
    body = np.concatenate([b.ravel() for b in mesh.cells_of_dimension(mesh.dimension).values()])
    twins = KDTree(mesh.points).query_pairs(1e-8 * size, output_type="ndarray")
    twins = twins[np.isin(twins, body).any(axis=1)]
    touching = twins[:, 0] if len(twins) else _nodes_on_other_pieces(mesh)
    if len(touching):
        where = ", ".join(f"{x:.6g}" for x in mesh.points[touching.min()])
        raise MeshError(
            f"parts touch without being joined, first at ({where}). {cure}. "
            "If the gap is meant, give it a width"
        )


def _nodes_on_other_pieces(mesh: Mesh) -> np.ndarray:
    n = len(mesh.points)
    blocks = list(mesh.cells_of_dimension(mesh.dimension).values())
    first = np.concatenate(
        [block[:, :1].repeat(block.shape[1], axis=1).ravel() for block in blocks]
    )
    nodes = np.concatenate([block.ravel() for block in blocks])
    graph = coo_array((np.ones(len(nodes)), (first, nodes)), shape=(n, n))
    piece, nodes = connected_components(graph, directed=False)[1], np.unique(nodes)
    pieces = np.unique(piece[nodes])
    for label in pieces[:_MOST_PIECES] if len(pieces) > 1 else ():
        faces = {k: b[piece[b[:, 0]] == label] for k, b in surface_of(mesh).faces.items()}
        facets = triangles(faces, mesh.points, _DIVISIONS)
        others = nodes[piece[nodes] != label]
        distance, nearest = KDTree(facets.mean(axis=1)).query(mesh.points[others])
        a, b, c = facets[nearest].transpose(1, 0, 2)
        reach = np.linalg.norm([a - b, b - c, c - a], axis=2).max(axis=0)
        normal = np.cross(b - a, c - a)
        height = np.abs(((mesh.points[others] - a) * normal).sum(axis=1))
        on_it = (distance < 0.7 * reach) & (height < 0.05 * reach * np.linalg.norm(normal, axis=1))
        if on_it.any():
            return others[on_it]
    return nodes[:0]
