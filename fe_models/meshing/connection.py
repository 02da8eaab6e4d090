"""The check that parts which touch are also joined."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from fe_models.meshing.cells import jacobians
from fe_models.meshing.contact import Contact, contacts, mean_direction, piercings
from fe_models.meshing.facets import surface_of, triangles
from fe_models.meshing.mesh import Mesh, MeshError

_DIVISIONS = 6
_MOST_PIECES = 20
_COINCIDENT = 1e-8  # of the structure's size
_IN_LINE = np.cos(np.radians(30))


def check_joined(mesh: Mesh, cure: str, surfaces: np.ndarray | None = None) -> None:
    """Refuse a seam that passes no load, since the analysis would run and be wrong.

    `surfaces` numbers the geometry's surface that each node lies inside, or is 0.
    """
    surfaces = np.zeros(len(mesh.points)) if surfaces is None else surfaces
    if (node := next(_touching(mesh, surfaces), None)) is not None:
        where = ", ".join(f"{x:.6g}" for x in mesh.points[node])
        sizes = {name: len(g.nodes) for name, g in mesh.groups.items() if node in g.nodes}
        group = f" in group '{min(sizes, key=sizes.__getitem__)}'" if sizes else ""
        raise MeshError(
            f"parts touch without being joined, first at ({where}){group}. {cure}. "
            "If the gap is meant, give it a width"
        )


def _touching(mesh: Mesh, surfaces: np.ndarray) -> Iterator[int]:
    no_gap = _COINCIDENT * float(np.linalg.norm(np.ptp(mesh.points, axis=0)))
    body = np.concatenate([b.ravel() for b in mesh.cells_of_dimension(mesh.dimension).values()])
    twins = KDTree(mesh.points).query_pairs(no_gap, output_type="ndarray")
    yield from np.sort(twins[np.isin(twins, body).any(axis=1), 0])
    yield from np.sort(_nodes_on_other_pieces(mesh))
    yield from _nodes_at_faces(mesh, surfaces, no_gap)
    if mesh.dimension == 2 and "line3" in mesh.cells:
        yield from _ends_on_lines(mesh, body)


def _nodes_at_faces(mesh: Mesh, surfaces: np.ndarray, no_gap: float) -> Iterator[int]:
    """A rib or a beam that is joined at its ends only is of one piece with its wall."""
    surface = surface_of(mesh)
    faces = surface.faces
    nodes = np.unique(np.concatenate([b.ravel() for b in faces.values()]))
    nodes = np.union1d(nodes, mesh.cells.get("line3", nodes))
    for kind, block in faces.items():
        for contact in contacts(mesh.points, nodes, kind, block):
            if mesh.dimension == 3:  # a crack in a solid may be as narrow as it likes
                is_seam = contact.gap <= no_gap
            else:
                is_seam = _is_seam(mesh, kind, contact, surfaces, contact.gap <= no_gap)
            if is_seam:
                yield contact.node
        if mesh.dimension == 2:
            yield from piercings(mesh.points, surface.edges, kind, block)


def _is_seam(mesh: Mesh, kind: str, contact: Contact, surfaces: np.ndarray, closed: bool) -> bool:
    """Rather than a slit in a wall, or the thin end of a wedge between parts that are joined."""
    own = {k: b[(b == contact.node).any(axis=1)] for k, b in mesh.cells.items()}
    normal = mean_direction(kind, mesh.points[contact.cell][None])[0]
    facing = [
        surfaces[cell].max()
        for k in mesh.cells_of_dimension(2)
        for cell in own[k][np.abs(mean_direction(k, mesh.points[own[k]]) @ normal) > _IN_LINE]
    ]
    if contact.at_rim and facing:
        return closed and surfaces[contact.cell].max() not in facing
    return closed or not any(np.isin(cells, contact.cell).any() for cells in own.values())


def _ends_on_lines(mesh: Mesh, body: np.ndarray) -> Iterator[int]:
    """Beams may cross, as bracing does. One that ends or bends on another is meant to be joined."""
    lines = mesh.cells["line3"]
    inwards = jacobians("line3", mesh.points[lines])[:, :2] * [[1], [-1]]
    pull = np.zeros_like(mesh.points)
    np.add.at(pull, lines[:, :2], inwards / np.linalg.norm(inwards, axis=2, keepdims=True))
    ends = np.setdiff1d(np.flatnonzero(np.linalg.norm(pull, axis=1) > 0.5), body)
    yield from (contact.node for contact in contacts(mesh.points, ends, "line3", lines))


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
