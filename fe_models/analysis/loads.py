"""Loads as nodal forces. Each is a fixed operator times its size at the integration points."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from fe_models.analysis.layout import Layout
from fe_models.analysis.regions import KINDS_OF_GROUP, Quadrature, Region, select
from fe_models.definition import Load
from fe_models.errors import ModelError
from fe_models.formulas import Formula, Values, field
from fe_models.materials.sections import Section
from fe_models.meshing.cells import EDGES, TETRA_FACES, find_cells


@dataclass(frozen=True)
class Intensity:
    """A load's size, times a section's `volume` or `mass` per unit measure if it has one."""

    size: Formula
    section: Section | None = None
    per: str = "volume"

    def __call__(self, values: Values, positions: np.ndarray) -> np.ndarray:
        """Shape (n, p)."""
        size = field(self.size, values, positions)
        if self.section is not None:
            size = size * getattr(self.section, self.per)(values)[:, None]
        return np.broadcast_to(size, (len(size), len(positions)))


@dataclass(frozen=True, eq=False)
class Applied:
    """A load on one shape. Each integration point passes `vectors` times the intensity on."""

    load: Load
    intensity: Intensity
    positions: np.ndarray  # (p, 3)
    interpolation: csr_array  # (p, nodes)
    vectors: np.ndarray  # (p, freedoms per node)

    def forces_of(self, intensity: np.ndarray) -> np.ndarray:
        """(freedoms,), for an intensity (p,)."""
        return (self.interpolation.T @ (intensity[:, None] * self.vectors)).ravel()

    def unit_work(self, U: np.ndarray) -> np.ndarray:
        """The work on k fields (freedoms, k) of a unit intensity at each point, (p, k)."""
        p, d = self.vectors.shape
        there = (self.interpolation @ U.reshape(self.interpolation.shape[1], -1)).reshape(p, d, -1)
        return (self.vectors[:, None] @ there)[:, 0]


@dataclass(frozen=True, eq=False)
class Loading:
    """A load on cells of the mesh. A pressure acts along their normals times `sense`."""

    load: Load
    intensity: Intensity
    quadrature: Quadrature
    sense: np.ndarray | None = None

    def on(self, points: np.ndarray, per_node: int) -> Applied:
        elements = self.quadrature.elements(points)
        vectors = np.zeros((len(elements), per_node))
        if self.sense is None:
            measure = np.linalg.norm(elements, axis=1)
            total = self.load.kind in ("force", "moment")
            vectors[:, self.load.freedom] = measure / measure.sum() if total else measure
        elif per_node == 2:
            vectors[:] = self.sense[:, None] * elements[:, 1::-1] * [1, -1]
        else:
            vectors[:, :3] = self.sense[:, None] * elements
        N = self.quadrature.interpolation
        return Applied(self.load, self.intensity, N @ points, N, vectors)


def loadings(layout: Layout, load: Load) -> Iterator[Loading]:
    region = select(layout.mesh, load.groups, (*load.key[:-1], "group"))
    layout.check_attached(region, (*load.key[:-1], "group"))
    _check_dimension(layout, load, region)
    on_edge = layout.per_node == 2 and region.dimension == 1
    if load.kind == "acceleration":
        yield from _inertia(layout, load, region)
    elif load.kind == "pressure" or (load.kind == "traction" and on_edge):
        yield from _on_walls(layout, load, region, on_edge)
    else:
        yield Loading(load, Intensity(load.size), Quadrature(region.cells, layout.node_count))


def _check_dimension(layout: Layout, load: Load, region: Region) -> None:
    plane = layout.per_node == 2
    allowed = {"line_load": [1], "traction": [1, 2] if plane else [2], "pressure": [2 - plane]}
    if region.dimension not in allowed.get(load.kind, [region.dimension]):
        kind = KINDS_OF_GROUP[allowed[load.kind][0]]
        raise ModelError(
            f"a {load.kind} acts on a {kind} group, but it is given {region}. "
            "A total `force` can act on any group.",
            load.key,
        )


def _inertia(layout: Layout, load: Load, region: Region) -> Iterator[Loading]:
    found = False
    for part in layout.parts:
        if (inside := np.isin(part.ids, region.ids.get(part.kind, ()))).any():
            section, found = layout.definition.sections[part.section], True
            require_density(section, "an acceleration", load.key)
            quadrature = Quadrature({part.kind: part.cells[inside]}, layout.node_count)
            yield Loading(load, Intensity(load.size, section, "mass"), quadrature)
    if not found:
        raise ModelError(f"{region} has no section, so it has no mass to accelerate.", load.key)


def require_density(section: Section, user: str, key: tuple[str | int, ...]) -> None:
    for material in section.materials:
        if "density" not in material.constants:
            raise ModelError(f"{user} needs the `density` of material '{material.name}'.", key)


def _on_walls(layout: Layout, load: Load, region: Region, on_edge: bool) -> Iterator[Loading]:
    """Loads that depend on the element beneath: on its thickness, or on which side it lies."""
    count = 0
    for part in layout.parts:
        if layout.definition.analysis == "shell":
            inside = np.isin(part.ids, region.ids.get(part.kind, ()))
            kind, cells, outward = part.kind, part.cells[inside], part.side[inside]
        else:
            kind, sides = ("line3", EDGES[part.kind]) if on_edge else ("triangle6", TETRA_FACES)
            cells = part.cells[:, sides].reshape(-1, len(sides[0]))  # turned outwards
            cells = cells[find_cells(cells, region.cells[kind]) >= 0]
            outward = np.ones(len(cells))
        if len(cells):
            count += len(cells)
            quadrature = Quadrature({kind: cells}, layout.node_count)
            sense = -quadrature.spread({kind: outward}) if load.kind == "pressure" else None
            section = layout.definition.sections[part.section] if on_edge else None
            yield Loading(load, Intensity(load.size, section), quadrature, sense)
    if count > sum(map(len, region.cells.values())):
        cause = f"{region} lies inside the material, so a {load.kind} on it has no side."
        raise ModelError(f"{cause} Use a `force` or a `line_load`.", load.key)
