"""Turning cells so that volumes are positive and neighbouring normals agree."""

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components

from fe_models.meshing.cells import EDGES, FLIPPED, Cells, edges_of, jacobians, label_cells
from fe_models.meshing.mesh import MeshError

_SMOOTH = np.cos(np.radians(40))


def orient(points: np.ndarray, body: Cells, groups: dict[str, Cells], analysis: str) -> Cells:
    """The faces or solids of `body`, some turned over. `groups` holds indices into it.

    Solids get positive volumes and plane cells the normal +z. In a shell, the smaller part of
    each connected surface of a group is turned to agree with the larger.
    """
    sizes = np.concatenate([jacobians(k, points[block]).mean(axis=1) for k, block in body.items()])
    starts = dict(zip(body, np.cumsum([0, *map(len, body.values())]), strict=False))
    if analysis == "shell":
        pairs = [np.empty((2, 0), dtype=int)]
        for column, ids in enumerate(groups.values()):
            for kind in ids.keys() & body.keys():
                pairs.append(np.array([starts[kind] + ids[kind], np.full(len(ids[kind]), column)]))
        rows, columns = np.hstack(pairs)
        members = csr_array((np.ones(len(rows)), (rows, columns)), (len(sizes), len(groups) + 1))
        turn = _against_the_majority(body, sizes, members, list(groups))
    else:
        turn = sizes[:, -1] < 0
    return {
        kind: np.where(turn[starts[kind] :][: len(block), None], block[:, FLIPPED[kind]], block)
        for kind, block in body.items()
    }


def _against_the_majority(
    body: Cells, normals: np.ndarray, members: csr_array, names: list[str]
) -> np.ndarray:
    n = len(normals)
    areas = np.linalg.norm(normals, axis=1)
    a, b, opposed = _neighbours(body, normals / np.maximum(areas, 1e-300)[:, None], members)
    # Node i of this graph is cell i as it stands, and node n + i is the same cell turned over.
    rows, columns = np.r_[a, a + n], np.r_[b + n * opposed, b + n * ~opposed]
    graph = coo_array((np.ones(len(rows)), (rows, columns)), shape=(2 * n, 2 * n))
    count, side = connected_components(graph, directed=False)
    kept, turned = side[:n], side[n:]
    if (kept == turned).any():
        name = names[int(members[[np.argmax(kept == turned)]].indices[0])]
        raise MeshError(
            f"the surface of group '{name}' has only one side, so its normals cannot agree. "
            "Split it into two groups"
        )
    area = np.bincount(kept, weights=areas / areas.sum(), minlength=count).round(9)
    return (area[kept] < area[turned]) | ((area[kept] == area[turned]) & (kept > turned))


def _neighbours(
    body: Cells, normals: np.ndarray, members: csr_array
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The pairs of cells whose normals must agree, and whether they now oppose each other.

    Those are the cells of one group that continue each other smoothly. At a fold they must
    be alone and have all their groups in common: otherwise each wall keeps its own side.
    """
    edges = edges_of(body)
    sides = np.concatenate([np.full(len(block), len(EDGES[kind])) for kind, block in body.items()])
    owner = np.repeat(np.arange(len(sides)), sides)
    label = label_cells(edges[:, :2])
    order, walls = np.argsort(label, kind="stable"), np.bincount(label)
    gaps = range(1, max(walls.max(), 2))
    i = np.concatenate([order[:-gap] for gap in gaps])
    j = np.concatenate([order[gap:] for gap in gaps])
    i, j = i[label[i] == label[j]], j[label[i] == label[j]]
    a, b = owner[i], owner[j]
    opposed = edges[i, 0] == edges[j, 0]
    smooth = np.where(opposed, -1, 1) * (normals[a] * normals[b]).sum(axis=1) > _SMOOTH
    alone = walls[label[i]] == 2
    common, count = members[a].multiply(members[b]).sum(axis=1), members.sum(axis=1)
    alike = (common == count[a]) & (common == count[b])
    linked = (common > 0) & (smooth | (alone & alike))
    return a[linked], b[linked], opposed[linked]
