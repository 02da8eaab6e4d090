"""The elements at one position of the nodes, and the integrals over all of them.

A field at the Gauss points is a mapping from each section to an array (points, strains, k).
"""

from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from fe_models.analysis.layout import Layout, Part
from fe_models.analysis.regions import place
from fe_models.elements.beam import beam
from fe_models.elements.kinematics import Kinematics, dot, unit
from fe_models.elements.reference import shapes
from fe_models.elements.shell import nodal_normals, shell
from fe_models.elements.solid import solid
from fe_models.elements.surface import area_vectors, plane_stress
from fe_models.errors import UndefinedError
from fe_models.formulas import Values, direction
from fe_models.materials.sections import Beam, Solid

Field = Mapping[str, np.ndarray]

_PARALLEL = np.cos(np.radians(0.5))


class Shape:
    """`like` is a shape with the same directions, whose elements serve where nothing moved."""

    def __init__(
        self, layout: Layout, points: np.ndarray, values: Values, like: "Shape | None" = None
    ) -> None:
        self.layout = layout
        self.points = points
        self.elements: list[tuple[Part, Kinematics]] = []
        for index, part in enumerate(layout.parts):
            # A beam may take its direction from a wall that has moved.
            if like and part.kind != "line3" and (points == like.points)[part.cells].all():
                self.elements.append(like.elements[index])
                continue
            with np.errstate(invalid="ignore", divide="ignore"):
                self.elements.append((part, self._kinematics(part, values)))

    @cached_property
    def measure(self) -> Field:
        """(points,)"""
        return self._by_section([k.measure for _, k in self.elements])

    @cached_property
    def positions(self) -> Field:
        """(points, 3)"""
        return self._by_section([k.positions for _, k in self.elements])

    @cached_property
    def axes(self) -> Field:
        """(points, axes, 3)"""
        return self._by_section([k.axes for _, k in self.elements])

    @property
    def nbytes(self) -> int:
        """Roughly, until a stiffness is asked for."""
        return sum(k.strains.nbytes + k.slopes.nbytes + k.axes.nbytes for _, k in self.elements)

    def strains(self, U: np.ndarray) -> Field:
        """Of k displacement fields, (freedoms, k)."""
        return self._by_section([k.strains(U[part.freedoms]) for part, k in self.elements])

    def second_order_strains(self, U: np.ndarray) -> Field:
        return self._by_section([k.second_order_strains(U[p.freedoms]) for p, k in self.elements])

    def nodal_forces(self, weighted: Field) -> np.ndarray:
        """The transpose of `strains`: the sum of B^T `weighted`, (freedoms, k)."""
        count = next(iter(weighted.values())).shape[-1]
        forces = np.zeros(self.layout.size * count)
        for part, k in self.elements:
            if part.section in weighted:
                e, _, _, freedoms = k.B.shape
                here = weighted[part.section][part.rows].reshape(e, -1, count)
                slots = count * part.freedoms[..., None] + np.arange(count)
                np.add.at(forces, slots.ravel(), (k.B.reshape(e, -1, freedoms).mT @ here).ravel())
        return forces.reshape(-1, count)

    def stiffness(self, C: Field) -> Iterator[np.ndarray]:
        """The element matrices of each part, for a matrix C for each section."""
        return (k.stiffness(C[part.section]) for part, k in self.elements)

    def stress_stiffness(self, forces: Field) -> Iterator[np.ndarray]:
        """The same for section forces, (points, strains)."""
        return (k.stress_stiffness(forces[part.section][part.rows]) for part, k in self.elements)

    def _by_section(self, arrays: list[np.ndarray]) -> Field:
        pieces: dict[str, list[np.ndarray]] = {}
        for part, array in zip(self.layout.parts, arrays, strict=True):
            pieces.setdefault(part.section, []).append(array.reshape(-1, *array.shape[2:]))
        return {name: np.concatenate(piece) for name, piece in pieces.items()}

    def _kinematics(self, part: Part, values: Values) -> Kinematics:
        section, X = self.layout.definition.sections[part.section], self.points[part.cells]
        if isinstance(section, Solid):
            return solid(X)
        gauss = shapes(part.kind, "gauss")
        if isinstance(section, Beam):
            if isinstance(section.up, str):
                up = self._wall_normals(part) * (1 if section.up == "normal" else -1)
            else:
                up = direction(section.up, values, X)
            tangents = shapes("line3", "nodes").tangents(X)[:, :, 0]
            self._check_apart(part, up, tangents, "up", "runs along the beam")
            return beam(X, up)
        axis = None if section.axis is None else direction(section.axis, values, X)
        if axis is not None:
            fault = "is at right angles to the surface"
            self._check_apart(part, gauss.N @ axis, area_vectors(gauss, X), "axis", fault)
        element = shell if section.element == "shell" else plane_stress
        return element(part.kind, X, part.side, axis)

    def _check_apart(self, part: Part, a: np.ndarray, b: np.ndarray, key: str, fault: str) -> None:
        apart = (np.abs(dot(unit(a), unit(b))) < _PARALLEL).all(axis=1)
        if not apart.all():
            near = place(self.layout.mesh, part.cells[apart.argmin(), -1])
            raise UndefinedError(
                f"`{key}` is zero or {fault} near {near}, so it gives no direction there. "
                "Choose another; it may vary with x, y and z.",
                ("sections", part.section, key),
            )

    def _wall_normals(self, beams: Part) -> np.ndarray:
        """At the beams' nodes, the mean normal of the wall elements that they run along."""
        total, count = np.zeros_like(self.points), np.zeros(len(self.points))
        middles = beams.cells[:, 2]
        for wall in (part for part in self.layout.parts if part.kind != "line3"):
            if (beside := np.isin(wall.cells, middles).any(axis=1)).any():
                cells, side = wall.cells[beside], wall.side[beside]
                np.add.at(total, cells, nodal_normals(wall.kind, self.points[cells], side))
                np.add.at(count, cells, 1)
        agreed = np.linalg.norm(total[middles], axis=1) > 0.9 * count[middles]
        if not agreed.all():
            raise UndefinedError(
                f"near {place(self.layout.mesh, middles[agreed.argmin()])} the beam lies on no "
                "wall, or on walls whose normals differ. Give `up` as a direction, as [0, 0, 1].",
                ("sections", beams.section, "up"),
            )
        return unit(total[beams.cells])
