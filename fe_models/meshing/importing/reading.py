"""From a mesh file to a checked quadratic mesh."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from fe_models.meshing.building import RawMesh, build_mesh
from fe_models.meshing.cells import Cells
from fe_models.meshing.connection import check_joined
from fe_models.meshing.curving import curved_points
from fe_models.meshing.importing.abaqus import read_abaqus
from fe_models.meshing.importing.deck import Imported
from fe_models.meshing.importing.msh import read_msh
from fe_models.meshing.importing.nastran import read_nastran
from fe_models.meshing.importing.node_sets import covered_cells
from fe_models.meshing.mesh import (
    ANALYSIS_DIMENSION,
    BEAM_ELEMENTS,
    CELL_DIMENSION,
    Mesh,
    MeshError,
)
from fe_models.meshing.promotion import padded
from fe_models.meshing.quality import check_not_inverted
from fe_models.meshing.sources import BULK_DATA_SUFFIXES, CAD_SUFFIXES, MAX_FILE_BYTES

MAX_GROUPS = 10_000
_JOINING = "Merge coincident nodes, or mesh the parts together, in the program that made the mesh"
_READERS = {".inp": read_abaqus, ".msh": read_msh} | dict.fromkeys(BULK_DATA_SUFFIXES, read_nastran)


def import_mesh(path: Path, analysis: str) -> Mesh:
    """Sets become groups, and `all` is added where some element is in none."""
    imported = _read(path)
    if len(imported.raw.groups) + len(imported.node_sets) > MAX_GROUPS:
        raise MeshError(f"it has more than {MAX_GROUPS:,} sets and properties. Merge some")
    if imported.membrane and analysis == "shell":
        raise MeshError(
            f"{imported.membrane} is a membrane, but a shell would resist bending. Use "
            "`analysis: plane_stress`, or make it a shell in the file"
        )
    groups = imported.raw.groups | _beams(imported.structural, analysis)
    mesh, used = build_mesh(replace(imported.raw, groups=groups), analysis)
    check_not_inverted(mesh, mesh.points, "Mend them in the program that made the mesh")
    check_joined(mesh, _JOINING)
    new = used >= len(imported.raw.points)

    sets = {
        name: np.flatnonzero(np.isin(used, nodes)) for name, nodes in imported.node_sets.items()
    }
    groups = {name: group.cells for name, group in mesh.groups.items()}
    groups |= covered_cells(mesh, {name: nodes for name, nodes in sets.items() if len(nodes)}, new)
    groups |= {name: {} for name in (*mesh.detached_groups, *sets) if name not in groups}
    if _has_ungrouped_cells(mesh):
        groups.setdefault("all", mesh.cells_of_dimension(mesh.dimension))
    points = curved_points(mesh, new)
    if not np.array_equal(points, mesh.points):  # a rib on a round wall misses its facets
        check_joined(replace(mesh, points=points), _JOINING)
    return build_mesh(RawMesh(points, mesh.cells, groups), analysis)[0]


def _read(path: Path) -> Imported:
    suffix = path.suffix.lower()
    if suffix in CAD_SUFFIXES:
        raise MeshError(
            "a CAD file has no groups to load and support. Name them in a .geo file that starts "
            f'with `SetFactory("OpenCASCADE"); Merge "{path.name}";`, and give that as `geometry`'
        )
    if suffix not in _READERS:
        raise MeshError(
            f"'{suffix}' files cannot be read. Give a geometry (.geo, or file.py:build) "
            f"or a mesh ({', '.join(_READERS)})"
        )
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise MeshError(f"the file is larger than the limit of {MAX_FILE_BYTES:,} bytes")
        return _READERS[suffix](path)
    except OSError as error:
        raise MeshError(f"cannot read it: {error.strerror}") from None


def _beams(structural: Cells, analysis: str) -> dict[str, Cells]:
    """The lines that carry load in the file's own model. Other lines only mark edges."""
    cells = padded(structural)
    lower = {k: b for k, b in cells.items() if CELL_DIMENSION[k] < ANALYSIS_DIMENSION[analysis]}
    if lower and analysis != "shell" and len(lower) < len(cells):
        raise MeshError(
            f"it gives sections to {sum(map(len, lower.values()))} beam or shell elements, which "
            f"a {analysis} analysis would leave out. Take them out, or use `analysis: shell`"
        )
    return {BEAM_ELEMENTS: lower} if lower else {}


def _has_ungrouped_cells(mesh: Mesh) -> bool:
    return any(
        len({i for group in mesh.groups.values() for i in group.ids.get(kind, ())}) < len(block)
        for kind, block in mesh.cells_of_dimension(mesh.dimension).items()
    )
