"""Gmsh's own mesh files, in the formats 2.2 and 4.1."""

import io
import re
import tempfile
from contextlib import redirect_stderr
from pathlib import Path

import meshio
from meshio.gmsh._gmsh41 import _read_entities

from fe_models.meshing.building import RawMesh
from fe_models.meshing.cells import Cells
from fe_models.meshing.generation import extract, joined, unnamed_group
from fe_models.meshing.gmsh_session import gmsh_session
from fe_models.meshing.importing.deck import Imported
from fe_models.meshing.mesh import MeshError
from fe_models.meshing.sources import decoded
from fe_models.meshing.stored import from_physical_tags

_HEADER = re.compile(rb"\$MeshFormat\s+(\d)\S*\s+([01])\s+(\d)")


def read_msh(path: Path) -> Imported:
    contents = path.read_bytes()
    header = _HEADER.search(contents, 0, 10_000)
    if not header or header[2] == b"0":
        contents = decoded(contents).encode()
    if not (header := _HEADER.search(contents, 0, 10_000)):
        raise MeshError("it is not a gmsh mesh: it has no $MeshFormat. Export it as version 4 or 2")
    if b"$EndElements" not in contents:
        raise MeshError("it ends before its elements do. Is the file cut short?")
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, "mesh.msh")
        plain.write_bytes(contents[header.start() :] + b"\n")
        try:
            raw = _with_meshio(plain, header)
        except Exception:  # such as parametric nodes, partitions, or elements in no group
            with gmsh_session() as gmsh:
                gmsh.merge(str(plain))
                raw = extract(gmsh)
    if raw.groups and not any(raw.groups.values()):
        raise MeshError("its groups are empty. Save it as version 4, or without `Mesh.SaveAll`")
    if any((block < 0).any() for block in raw.cells.values()):
        raise MeshError("an element uses a node that is not defined")
    return Imported(raw)


def _with_meshio(path: Path, header: re.Match[bytes]) -> RawMesh:
    with redirect_stderr(io.StringIO()):
        contents = meshio.gmsh.read(path)
    # Meshio keeps one group of each name, and of each entity in format 4.
    names = re.findall(rb'^\d \d+ +("[^\n]*")\s*$', header.string[:1_000_000], re.M)
    if len(set(names)) < len(names) or b"$PartitionedEntities" in header.string:
        raise NotImplementedError
    if header[1] == b"2":
        return from_physical_tags(contents)
    with path.open("rb") as file:
        next(line for line in file if line.strip() == b"$Entities")
        physical, _ = _read_entities(file, header[2] == b"0", int(header[3]))
    named = {(int(d), int(tag)): name for name, (tag, d) in contents.field_data.items()}
    members: dict[str, list[Cells]] = {}
    for block, entity in zip(contents.cells, contents.cell_data["gmsh:geometrical"], strict=True):
        for tag in map(abs, physical[block.dim][entity[0]]):
            name = named.get((block.dim, tag)) or unnamed_group(block.dim, tag)
            members.setdefault(name, []).append({block.type: block.data})
    cells = joined([{block.type: block.data} for block in contents.cells])
    return RawMesh(contents.points, cells, {name: joined(part) for name, part in members.items()})
