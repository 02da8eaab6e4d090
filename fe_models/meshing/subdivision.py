"""A finer mesh without a geometry: every edge is halved, along its own curve."""

import numpy as np

from fe_models.meshing.building import RawMesh, build_mesh
from fe_models.meshing.cells import CHILDREN, reference_nodes, shape_functions, straight_nodes
from fe_models.meshing.mesh import Mesh
from fe_models.meshing.promotion import padded, promote


def subdivided(mesh: Mesh, analysis: str) -> Mesh:
    """Four faces, or eight solids, in the place of each."""
    parents = {kind: block for kind, block in mesh.cells.items() if kind in CHILDREN}
    corners = {k: b[:, CHILDREN[k]].reshape(-1, len(CHILDREN[k][0])) for k, b in parents.items()}
    points, cells = promote(mesh.points, padded(corners))
    families = {kind: block[:, None] for kind, block in mesh.cells.items()}
    for kind, block in parents.items():
        families[kind] = cells[kind].reshape(len(block), len(CHILDREN[kind]), -1)
        xi = straight_nodes(kind, reference_nodes(kind)[np.array(CHILDREN[kind])])
        points[families[kind]] = shape_functions(kind, xi) @ mesh.points[block][:, None]
    groups = {
        name: {kind: np.concatenate(families[kind][ids]) for kind, ids in group.ids.items()}
        for name, group in mesh.groups.items()
    }
    groups |= {name: {} for name in mesh.detached_groups}
    return build_mesh(RawMesh(points, cells, groups), analysis)[0]
