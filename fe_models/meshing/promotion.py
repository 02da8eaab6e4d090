"""Linear and eight-node cells become full quadratic ones, which do not lock."""

import numpy as np

from fe_models.meshing.cells import EDGES, Cells, edges_of, find_cells, label_cells
from fe_models.meshing.mesh import CELL_CORNERS

QUADRATIC_TYPE = {
    "vertex": "vertex",
    "line": "line3",
    "line3": "line3",
    "triangle": "triangle6",
    "triangle6": "triangle6",
    "quad": "quad9",
    "quad8": "quad9",
    "quad9": "quad9",
    "tetra": "tetra10",
    "tetra10": "tetra10",
}
_NODE_COUNT = {"vertex": 1, "line3": 3, "triangle6": 6, "quad9": 9, "tetra10": 10}


def padded(cells: Cells) -> Cells:
    """The cells under their quadratic types, with -1 for each node that they lack."""
    blocks: dict[str, list[np.ndarray]] = {}
    for kind, block in cells.items():
        quadratic = QUADRATIC_TYPE[kind]
        full = np.full((len(block), _NODE_COUNT[quadratic]), -1, dtype=np.int64)
        full[:, : block.shape[1]] = block
        blocks.setdefault(quadratic, []).append(full)
    return {kind: np.concatenate(blocks[kind]) for kind in _NODE_COUNT if kind in blocks}


def corners_of(kind: str, block: np.ndarray) -> np.ndarray:
    """The corner nodes, which identify a cell."""
    return block[:, : CELL_CORNERS[kind]]


def promote(points: np.ndarray, cells: Cells) -> tuple[np.ndarray, Cells]:
    """Fill in the nodes marked -1, sharing them between neighbours. New points come last."""
    edges = edges_of(cells)
    known = edges[edges[:, 2] >= 0]
    bare = edges[edges[:, 2] < 0]
    bare = bare[find_cells(bare[:, :2], known[:, :2]) < 0]
    bare = bare[np.unique(label_cells(bare[:, :2]), return_index=True)[1]]
    bare[:, 2] = len(points) + np.arange(len(bare))
    points = np.concatenate([points, points[bare[:, :2]].mean(axis=1)])
    known = np.concatenate([known, bare])

    cells = {kind: block.copy() for kind, block in cells.items()}
    for kind in cells.keys() & EDGES.keys():
        block, sides = cells[kind], np.array(EDGES[kind])
        rows, columns = np.nonzero(block[:, sides[:, 2]] < 0)
        ends = block[rows[:, None], sides[columns, :2]]
        block[rows, sides[columns, 2]] = known[find_cells(ends, known[:, :2]), 2]
    if "quad9" in cells:
        quads = cells["quad9"]
        hollow = quads[:, 8] < 0
        quads[hollow, 8] = len(points) + np.arange(hollow.sum())
        points = np.concatenate([points, quad_centres(points[quads[hollow, :8]])])
    return points, cells


def quad_centres(rim: np.ndarray) -> np.ndarray:
    """The eight-node interpolation at the centre, from values of shape (n, 8, d)."""
    return rim[:, 4:].sum(axis=1) / 2 - rim[:, :4].sum(axis=1) / 4
