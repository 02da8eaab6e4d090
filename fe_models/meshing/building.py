"""From the cells of a mesher or a file to a checked `Mesh`."""

from dataclasses import dataclass

import numpy as np

from fe_models.meshing.cells import Cells, edges_of, faces_of, find_cells, label_cells
from fe_models.meshing.mesh import (
    ANALYSIS_DIMENSION,
    CELL_DIMENSION,
    MAX_NODES,
    Group,
    Mesh,
    MeshError,
)
from fe_models.meshing.orientation import orient
from fe_models.meshing.promotion import QUADRATIC_TYPE, corners_of, padded, promote

SUPPORTED_CELLS = "The supported elements are lines, triangles, quadrilaterals and tetrahedra"
_CELL_WORDS = ["points", "curves", "surfaces", "volumes"]


@dataclass(frozen=True)
class RawMesh:
    """A mesh as it was read: of any order, with repeated cells and unused points.

    Each group holds the node numbers of its own cells, which `cells` need not repeat.
    """

    points: np.ndarray
    cells: Cells
    groups: dict[str, Cells]


def build_mesh(raw: RawMesh, analysis: str) -> tuple[Mesh, np.ndarray]:
    """The mesh, and for each of its nodes the index in `raw.points` (past its end if new).

    Every cell of the analysis' dimension is kept, and lower ones where they are in a group.
    Building a mesh again from its own cells, in any order, changes nothing.
    """
    dimension = ANALYSIS_DIMENSION[analysis]
    _check_cell_types(raw, analysis)
    groups = {name: padded(cells) for name, cells in raw.groups.items()}
    body = _distinct([padded(raw.cells), *groups.values()], dimension)
    if not body:
        raise MeshError(_no_body(analysis))
    struts = _distinct(list(groups.values()), 1) if analysis == "shell" else {}
    points, cells = promote(raw.points, body | struts)
    body = {kind: cells[kind] for kind in body}
    body = orient(points, body, _find_groups(groups, body), analysis)
    cells = _with_sides(cells | body, groups)

    used = np.unique(np.concatenate([block.ravel() for block in cells.values()]))
    _check_points(points[used], analysis)
    ids = _find_groups(groups, cells)
    cells = {kind: np.searchsorted(used, block) for kind, block in cells.items()}
    attached = {name: _group(name, ids[name], cells) for name in groups if _attached(name, ids)}
    detached = tuple(name for name in groups if name not in attached)
    return Mesh(points[used], cells, attached, detached), used


def _check_cell_types(raw: RawMesh, analysis: str) -> None:
    for name, cells in [*raw.groups.items(), ("", raw.cells)]:
        where = f"group '{name}'" if name else "the mesh"
        for kind, block in cells.items():
            if kind not in QUADRATIC_TYPE:
                raise MeshError(
                    f"{where} has {len(block)} elements of the unsupported type '{kind}'. "
                    f"{SUPPORTED_CELLS}, linear or quadratic: mesh solids with tetrahedra"
                )
            if CELL_DIMENSION[QUADRATIC_TYPE[kind]] > ANALYSIS_DIMENSION[analysis]:
                raise MeshError(
                    f"{where} has solid elements, but the analysis is {analysis}. "
                    "Use `analysis: solid`, or mesh the mid-surface"
                )
            if (np.diff(np.sort(corners_of(QUADRATIC_TYPE[kind], block))) == 0).any():
                raise MeshError(
                    f"{where} has a collapsed '{kind}' element, which names one node twice. "
                    "Export collapsed quadrilaterals as triangles"
                )


def _no_body(analysis: str) -> str:
    if analysis == "solid":
        return "there is no volume to analyse. Add one, or use `analysis: shell` for surfaces"
    return "there is no surface to analyse. Add one, and put it in a named group"


def _check_points(points: np.ndarray, analysis: str) -> None:
    if len(points) > MAX_NODES:
        raise MeshError(
            f"the quadratic mesh has {len(points):,} nodes, and the limit is {MAX_NODES:,}. "
            "Use larger elements"
        )
    if not np.isfinite(points).all():
        raise MeshError("a node has a coordinate that is not a finite number")
    extent = np.ptp(points, axis=0)
    if analysis == "plane_stress" and extent[2] > 1e-6 * extent.max():
        raise MeshError(
            f"plane stress needs a mesh parallel to the x-y plane, but z varies by {extent[2]:g}. "
            "Turn it into that plane, or use `analysis: shell`"
        )


def _distinct(sources: list[Cells], dimension: int) -> Cells:
    """Each cell of one dimension once, in an order that depends on its nodes alone."""
    distinct = {}
    for kind in (k for k, d in CELL_DIMENSION.items() if d == dimension):
        if blocks := [cells[kind] for cells in sources if len(cells.get(kind, ()))]:
            block = np.concatenate(blocks)
            first = np.unique(label_cells(corners_of(kind, block)), return_index=True)[1]
            distinct[kind] = block[first]
    return distinct


def _with_sides(cells: Cells, groups: dict[str, Cells]) -> Cells:
    """Add those faces, edges and nodes of `cells` that are in a group, turned as their owner is."""
    sides = {"vertex": np.unique(np.concatenate([b.ravel() for b in cells.values()]))[:, None]}
    if "line3" not in cells:
        sides["line3"] = edges_of(cells)
    if "tetra10" in cells:
        sides["triangle6"] = faces_of(cells["tetra10"])
    cells = dict(cells)
    for kind, candidates in sides.items():
        wanted = _distinct(list(groups.values()), CELL_DIMENSION[kind]).get(kind, candidates[:0])
        found = find_cells(corners_of(kind, wanted), corners_of(kind, candidates))
        if (found >= 0).any():
            cells[kind] = candidates[found[found >= 0]]
    return {kind: cells[kind] for kind in CELL_DIMENSION if kind in cells}


def _find_groups(groups: dict[str, Cells], cells: Cells) -> dict[str, Cells]:
    """The index in `cells` of each cell of each group, or -1."""
    ids: dict[str, Cells] = {name: {} for name in groups}
    for kind in CELL_DIMENSION:
        blocks = {name: group[kind] for name, group in groups.items() if len(group.get(kind, ()))}
        if blocks:
            wanted = corners_of(kind, np.concatenate(list(blocks.values())))
            found = find_cells(wanted, corners_of(kind, cells.get(kind, wanted[:0])))
            parts = np.split(found, np.cumsum([len(block) for block in blocks.values()])[:-1])
            for name, part in zip(blocks, parts, strict=True):
                ids[name][kind] = np.unique(part)
    return ids


def _attached(name: str, ids: dict[str, Cells]) -> bool:
    found = [index >= 0 for index in ids[name].values()]
    if any(f.any() for f in found) and not all(f.all() for f in found):
        raise MeshError(
            f"only a part of group '{name}' lies on the structure's elements. Embed the rest "
            "(`Point{...} In Surface{...};`, or `BooleanFragments`), or take it out of the group"
        )
    return any(f.any() for f in found)


def _group(name: str, ids: Cells, cells: Cells) -> Group:
    dimensions = sorted({CELL_DIMENSION[kind] for kind in ids})
    if len(dimensions) > 1:
        words = " and ".join(_CELL_WORDS[d] for d in dimensions)
        raise MeshError(f"group '{name}' has both {words}. Give each kind a name of its own")
    return Group(dimensions[0], {kind: cells[kind][index] for kind, index in ids.items()}, ids)
