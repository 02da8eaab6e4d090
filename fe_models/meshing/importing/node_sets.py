"""A set of nodes as the cells that it covers, so that it can be held and loaded like any group."""

import numpy as np

from fe_models.meshing.cells import Cells, edges_of, faces_of
from fe_models.meshing.facets import surface_of
from fe_models.meshing.mesh import Mesh


def covered_cells(mesh: Mesh, sets: dict[str, np.ndarray], new: np.ndarray) -> dict[str, Cells]:
    """For each set, the highest kind of cell that uses all of its nodes and no others.

    `new` marks the nodes that the file did not have. They belong to a set if their cell does,
    or a clamped edge of a linear mesh would be held at every other node only.
    """
    surface = surface_of(mesh)
    tiers = [mesh.cells_of_dimension(mesh.dimension)]
    if mesh.dimension == 3:
        tiers += [surface.faces, {"triangle6": faces_of(mesh.cells["tetra10"])}]
    # Rims come first, so that a set which runs round a corner does not cut across it.
    tiers += [{"line3": surface.outline}, {"line3": edges_of(mesh.cells)}]
    return {name: _covered(tiers, nodes, new) for name, nodes in sets.items()}


def _covered(tiers: list[Cells], nodes: np.ndarray, new: np.ndarray) -> Cells:
    allowed = new.copy()
    allowed[nodes] = True
    reached = [nodes]
    for cells in tiers:
        inside = {kind: block[allowed[block].all(axis=1)] for kind, block in cells.items()}
        reached.append(np.concatenate([block.ravel() for block in inside.values()]))
        if np.isin(nodes, reached[-1]).all():
            return {kind: block for kind, block in inside.items() if len(block)}
    return {"vertex": np.unique(np.concatenate(reached))[:, None]}
