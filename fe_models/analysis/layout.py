"""A definition laid on a mesh: which cells have which section, and which freedoms are held.

Nothing here changes when the nodes move. Freedom c of node i has the number d i + c.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fe_models.analysis.regions import KINDS_OF_GROUP, Region, place, select
from fe_models.definition import FREEDOMS, FREEDOMS_PER_NODE, Definition
from fe_models.elements.kinematics import dot, unit
from fe_models.elements.reference import shapes
from fe_models.elements.surface import area_vectors
from fe_models.errors import ModelError
from fe_models.formulas import Values, direction
from fe_models.materials.sections import Beam, Section, Wall
from fe_models.meshing.mesh import BEAM_ELEMENTS, CELL_DIMENSION, Mesh

_PART_SIZE = 1000  # cells; it bounds the memory of the temporary arrays
_LEAST_COSINE = 0.02  # of a `normal` with the surface's own: about one degree off the surface


@dataclass(frozen=True, eq=False)
class Part:
    """Some cells of one type and one section, which are processed as one array."""

    section: str
    kind: str
    ids: np.ndarray  # (e,), into the mesh's cells of this kind
    cells: np.ndarray  # (e, nodes)
    freedoms: np.ndarray  # (e, d nodes)
    side: np.ndarray  # (e,): -1 where the top face is opposite to what the node order implies
    rows: np.ndarray  # (e, q): the numbers of its Gauss points among those of its section


class Layout:
    def __init__(self, definition: Definition, mesh: Mesh, start: Values) -> None:
        self.definition = definition
        self.mesh = mesh
        self.node_count = len(mesh.points)
        self.per_node = FREEDOMS_PER_NODE[definition.analysis]
        self.size = self.node_count * self.per_node
        self.regions = {
            name: _region(mesh, name, section) for name, section in definition.sections.items()
        }
        _check_coverage(mesh, self.regions)
        _check_beams(mesh, self.regions)
        self.parts = [part for name in self.regions for part in self._parts(name, start)]
        self.used = np.zeros(self.node_count, dtype=bool)  # a curve without a beam has no stiffness
        for part in self.parts:
            self.used[part.cells] = True
        self.supports = {
            name: select(mesh, [name], ("supports", name)) for name in definition.supports
        }
        self.held = np.zeros((self.node_count, self.per_node), dtype=bool)
        for name, freedoms in definition.supports.items():
            columns = [FREEDOMS.index(freedom) for freedom in freedoms]
            self.held[self.supports[name].nodes[:, None], columns] = True
        self.free = ~self.held & self.used[:, None]

    def parts_of(self, section: str) -> list[Part]:
        return [part for part in self.parts if part.section == section]

    def point_count(self, section: str) -> int:
        return sum(part.rows.size for part in self.parts_of(section))

    def flat_cells(self, points: np.ndarray) -> list[np.ndarray]:
        """For each part's cells, the global axis that a symmetric shell is normal to, or else 3.

        Such a cell does not couple the freedoms in its plane with the others.
        """
        tolerance, found = 1e-14 * np.abs(points).max(), []
        for part in self.parts:
            section = self.definition.sections[part.section]
            plain = (
                isinstance(section, Wall) and section.element == "shell" and section.is_symmetric
            )
            level = plain & (np.ptp(points[part.cells], axis=1) <= tolerance)
            found.append(np.where(level.any(axis=1), level.argmax(axis=1), 3))
        return found

    def check_attached(self, region: Region, key: tuple[str | int, ...]) -> None:
        if not self.used[region.nodes].all():
            raise ModelError(
                f"{region} leaves the elements that have a section. Embed it in a surface, "
                "or give it a `beam` section.",
                key,
            )

    def _parts(self, name: str, start: Values) -> Iterator[Part]:
        first = 0
        for kind, all_ids in self.regions[name].ids.items():
            q = len(shapes(kind, "gauss").points)
            for ids in np.array_split(all_ids, -(-len(all_ids) // _PART_SIZE)):
                cells = self.mesh.cells[kind][ids]
                freedoms = self.per_node * cells[:, None] + np.arange(self.per_node)[:, None]
                side = self._sides(name, kind, cells, start)
                rows = first + np.arange(len(ids) * q).reshape(-1, q)
                yield Part(name, kind, ids, cells, freedoms.reshape(len(ids), -1), side, rows)
                first += rows.size

    def _sides(self, name: str, kind: str, cells: np.ndarray, start: Values) -> np.ndarray:
        section = self.definition.sections[name]
        if not isinstance(section, Wall) or section.normal is None:
            return np.ones(len(cells))
        X, centre = self.mesh.points[cells], shapes(kind, "centre")
        with np.errstate(invalid="ignore", divide="ignore"):
            wanted = unit(direction(section.normal, start, centre.N @ X))
        cosine = dot(unit(area_vectors(centre, X)), wanted)[:, 0]
        if not (clear := np.abs(cosine) > _LEAST_COSINE).all():
            raise ModelError(
                f"`normal` lies in the surface near {place(self.mesh, cells[clear.argmin(), -1])}, "
                "so it names no side. It may vary with the coordinates: [0, y, z] points away "
                "from the x axis.",
                ("sections", name, "normal"),
            )
        return np.sign(cosine)


def _region(mesh: Mesh, name: str, section: Section) -> Region:
    region = select(mesh, [name], ("sections", name))
    needed = 1 if isinstance(section, Beam) else mesh.dimension
    if region.dimension != needed:
        cause = f"this section needs a {KINDS_OF_GROUP[needed]} group, but it is given {region}."
        raise ModelError(cause, ("sections", name))
    return region


def _check_coverage(mesh: Mesh, regions: dict[str, Region]) -> None:
    """Every face or solid has exactly one section. A curve may carry several beams."""
    names = list(regions)
    for kind, block in mesh.cells_of_dimension(mesh.dimension).items():
        owner = np.full(len(block), -1)
        for index, (name, region) in enumerate(regions.items()):
            ids = region.ids.get(kind, np.empty(0, dtype=int))
            if (other := owner[ids].max(initial=-1)) >= 0:
                raise ModelError(
                    f"groups '{names[other]}' and '{name}' overlap, and both have a section. "
                    "An element takes one only.",
                    ("sections", name),
                )
            owner[ids] = index
        if (bare := np.flatnonzero(owner < 0)).size:
            raise ModelError(_without_section(mesh, kind, bare), ("sections",))


def _check_beams(mesh: Mesh, regions: dict[str, Region]) -> None:
    """The beams of an imported mesh must not be dropped in silence."""
    if BEAM_ELEMENTS in mesh.groups:
        given = [
            np.empty(0, dtype=int),
            *(r.ids["line3"] for r in regions.values() if r.dimension == 1),
        ]
        if (bare := np.setdiff1d(mesh.groups[BEAM_ELEMENTS].ids["line3"], np.hstack(given))).size:
            cause = f"the mesh file has beams, but {_without_section(mesh, 'line3', bare)}"
            raise ModelError(cause, ("sections",))


def _without_section(mesh: Mesh, kind: str, bare: np.ndarray) -> str:
    what = KINDS_OF_GROUP[CELL_DIMENSION[kind]]
    shares = {
        name: (np.isin(group.ids[kind], bare).mean(), name != BEAM_ELEMENTS, len(group.ids[kind]))
        for name, group in mesh.groups.items()
        if bare[0] in group.ids.get(kind, ())
    }
    if shares:
        name = max(shares, key=shares.__getitem__)
        some = "" if shares[name][0] == 1 else "a part of "
        return f"{some}the {what} group '{name}' has no section. Give it one."
    near = place(mesh, mesh.cells[kind][bare[0], -1])
    return (
        f"{len(bare)} elements near {near} are in no {what} group, so they have no section. "
        "Put them in a group and give it a section, or remove them from the geometry."
    )
