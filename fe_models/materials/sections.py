"""Sections: what turns an element's generalized strains into forces and into stresses.

All kinds answer the same questions, for a batch of n points of the inputs:

    stiffness   C, (n, strains, strains): the energy per unit area, length or volume is e C e / 2
    volume      and mass, (n,), per unit area, length or volume
    layers      the places through the section at which stresses are reported
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fe_models.errors import Key
from fe_models.formulas import Formula, Values, inputs, number
from fe_models.materials import lamination
from fe_models.materials.material import Material, Requirement, positive
from fe_models.materials.matrices import block_diagonal, matrix
from fe_models.materials.profiles import SHAPES, Profile, Real

SHEAR_FACTOR = 5 / 6
# Of the membrane shear stiffness. A hundredth of it moves a curved panel's buckling by 0.06 %.
DRILLING_FACTOR = 1e-3
_ROUNDING = 1e-9

Vector = Sequence[Formula]


@dataclass(frozen=True)
class Layer:
    """A place through a section, such as one face of one ply."""

    recovery: np.ndarray  # (n, stresses, strains)
    share: np.ndarray  # (n,): its weight in a mean, up to a common factor
    material: Material


@dataclass(frozen=True)
class LayerChoice:
    plies: Sequence[int] | None = None  # counted from 1 at the bottom
    face: str | None = None  # top, bottom or middle; None is top and bottom
    ply_axes: bool = True  # otherwise the section's axes


@dataclass(frozen=True)
class Ply:
    material: Material
    thickness: Formula
    angle: Formula
    key: Key


@dataclass(frozen=True, eq=False)
class Wall:
    """Plies from the bottom to the top, centred on the meshed surface.

    A shell's strains are membrane (3), bending (3), transverse shear (2) and drilling (1).
    Plane stress has the first three only.
    """

    element: Literal["plane_stress", "shell"]
    plies: Sequence[Ply]
    axis: Vector | None
    normal: Vector | None

    @property
    def materials(self) -> list[Material]:
        return [ply.material for ply in self.plies]

    @property
    def stiffness_inputs(self) -> frozenset[str]:
        own = inputs(f for ply in self.plies for f in (ply.thickness, ply.angle))
        return own.union(*(material.stiffness_inputs for material in self.materials))

    @property
    def is_symmetric(self) -> bool:
        """Whatever the inputs: its stretching and bending are then uncoupled."""
        stack = [(ply.material, ply.thickness, ply.angle) for ply in self.plies]
        return stack == stack[::-1]

    def stiffness(self, values: Values) -> np.ndarray:
        stack = self._stack(values)
        ABD = lamination.abd_matrix(stack)
        if self.element == "plane_stress":
            return ABD[:, :3, :3]
        moduli = {m: m.transverse_shear_moduli(values) for m in set(self.materials)}
        shear = np.zeros((2, 2))
        for material, (_, t, angle) in zip(self.materials, stack, strict=True):
            G13, G23 = (SHEAR_FACTOR * t * G for G in moduli[material])
            c, s = np.cos(np.radians(angle)), np.sin(np.radians(angle))
            mixed = (G13 - G23) * c * s
            shear = shear + matrix(
                [[G13 * c * c + G23 * s * s, mixed], [mixed, G13 * s * s + G23 * c * c]]
            )
        invariant = (ABD[:, 0, 0] + ABD[:, 1, 1] - 2 * ABD[:, 0, 1] + 4 * ABD[:, 2, 2]) / 8
        return block_diagonal(ABD, shear, matrix([[DRILLING_FACTOR * invariant]]))

    def volume(self, values: Values) -> np.ndarray:
        return np.asarray(sum(number(ply.thickness, values) for ply in self.plies))

    def mass(self, values: Values) -> np.ndarray:
        masses = (number(p.thickness, values) * p.material("density", values) for p in self.plies)
        return np.asarray(sum(masses))

    def layers(self, values: Values, choice: LayerChoice) -> list[Layer]:
        """Stresses (11, 22, 12) from the membrane and bending strains."""
        stack = self._stack(values)
        middles = lamination.ply_middles(stack)
        sides = {"top": [0.5], "bottom": [-0.5], "middle": [0.0], None: [-0.5, 0.5]}[choice.face]
        layers = []
        for i in range(len(stack)) if choice.plies is None else (p - 1 for p in choice.plies):
            Q, t, angle = stack[i]
            T = lamination.strain_rotation(angle)
            Q = Q @ T if choice.ply_axes else T.mT @ Q @ T
            if self.element == "plane_stress":
                faces = [Q]
            else:
                faces = [lamination.stress_recovery(Q, middles[i] + side * t) for side in sides]
            layers += [Layer(face, t, self.plies[i].material) for face in faces]
        return layers

    def requirements(self, values: Values) -> Iterator[Requirement]:
        for ply in self.plies:
            yield positive(ply.thickness, values, f"the thickness in '{ply.key[1]}'", ply.key)
            angle = number(ply.angle, values)
            yield Requirement(np.isfinite(angle), angle, "the angle must be a number", ply.key)
        if self.element == "plane_stress" and not self.is_symmetric:
            yield self.uncoupled(values)

    def uncoupled(self, values: Values) -> Requirement:
        """Plane stress holds the wall flat, which hides the bending stresses that B causes."""
        ABD = np.abs(lamination.abd_matrix(self._stack(values)))
        A, B = ABD[:, :3, :3].max(axis=(1, 2)), ABD[:, :3, 3:].max(axis=(1, 2))
        coupling = B / (A * self.volume(values))
        rule = (
            "these plies bend when they are stretched, which plane stress cannot show. Use "
            "`analysis: shell`, or a layup with `symmetric: true`. The coupling B/(A t) must be 0"
        )
        return Requirement(~(coupling > _ROUNDING), coupling, rule, self.plies[0].key[:-1])

    def _stack(self, values: Values) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        Q = {material: material.plane_stiffness(values) for material in set(self.materials)}
        return [
            (Q[ply.material], number(ply.thickness, values), number(ply.angle, values))
            for ply in self.plies
        ]


@dataclass(frozen=True, eq=False)
class Beam:
    """A profile whose base lies `offset` above the meshed curve, or whose centroid lies on it.

    The strains, all of the meshed curve, are stretch, shear (y, z), twist and curvature (y, z).
    Three more are of second order and enter buckling only: their forces are the integrals of
    the axial stress times y^2, z^2 and y z (Wagner's effect).
    """

    material: Material
    shape: str
    sizes: Mapping[str, Formula]
    up: Vector | Literal["normal", "-normal"]
    offset: Formula | None
    key: Key
    element: Literal["beam"] = "beam"

    @property
    def materials(self) -> list[Material]:
        return [self.material]

    @property
    def stiffness_inputs(self) -> frozenset[str]:
        own = inputs([*self.sizes.values(), *([self.offset] if self.offset else [])])
        return own | self.material.stiffness_inputs

    def stiffness(self, values: Values) -> np.ndarray:
        profile, dy, dz = self._placed(values)
        E, G = self.material("E", values), self.material.shear_modulus(values)
        ys, zs = profile.shear_centre[0] + dy, profile.shear_centre[1] + dz
        rows = [_axial_strain(y + dy, z + dz) for y, z, _ in profile.fibres] + [
            [0, 1, 0, -zs, 0, 0, 0, 0, 0],
            [0, 0, 1, ys, 0, 0, 0, 0, 0],
            [0, 0, 0, 1, 0, 0, 0, 0, 0],
        ]
        rigidities = [E * area for _, _, area in profile.fibres]
        rigidities += [G * size for size in (*profile.shear_areas, profile.J)]
        strains = matrix(rows)
        return (strains.mT * matrix([rigidities])) @ strains

    def volume(self, values: Values) -> np.ndarray:
        return np.asarray(sum(area for _, _, area in self._placed(values)[0].fibres))

    def mass(self, values: Values) -> np.ndarray:
        return self.volume(values) * self.material("density", values)

    def layers(self, values: Values, choice: LayerChoice) -> list[Layer]:
        """(axial stress, 0, torsional shear) at the corners, or at the centroid as `middle`."""
        profile, dy, dz = self._placed(values)
        E, G = self.material("E", values), self.material.shear_modulus(values)
        middle = choice.face == "middle"
        torsion = [0, 0, 0, 0 if middle else G * profile.wall, 0, 0]
        layers = []
        for y, z in [_centroid(profile)] if middle else profile.corners:
            axial = [E * a for a in _axial_strain(y + dy, z + dz)[:6]]
            layers.append(Layer(matrix([axial, [0] * 6, torsion]), np.ones(1), self.material))
        return layers

    def requirements(self, values: Values) -> Iterator[Requirement]:
        for name, size in self.sizes.items():
            yield positive(size, values, f"{name} in '{self.key[1]}'", (*self.key, "beam", name))
        if self.offset:
            offset, key = number(self.offset, values), (*self.key, "offset")
            yield Requirement(np.isfinite(offset), offset, "the offset must be a number", key)

    def _placed(self, values: Values) -> tuple[Profile, Real, Real]:
        """The profile, and where its origin lies from the meshed curve."""
        profile = SHAPES[self.shape](**{k: number(f, values) for k, f in self.sizes.items()})
        if self.offset:
            return profile, 0.0, number(self.offset, values)
        y, z = _centroid(profile)
        return profile, -y, -z


def _axial_strain(y: Real, z: Real) -> list[Real]:
    return [1, 0, 0, 0, z, -y, y * y, z * z, y * z]


def _centroid(profile: Profile) -> tuple[Real, Real]:
    area = sum(a for _, _, a in profile.fibres)
    return (
        sum(y * a for y, _, a in profile.fibres) / area,
        sum(z * a for _, z, a in profile.fibres) / area,
    )


@dataclass(frozen=True, eq=False)
class Solid:
    """Strains and stresses are (xx, yy, zz, xy, yz, xz)."""

    material: Material
    element: Literal["solid"] = "solid"

    @property
    def materials(self) -> list[Material]:
        return [self.material]

    @property
    def stiffness_inputs(self) -> frozenset[str]:
        return self.material.stiffness_inputs

    def stiffness(self, values: Values) -> np.ndarray:
        return self.material.solid_stiffness(values)

    def volume(self, values: Values) -> np.ndarray:
        return np.ones(1)

    def mass(self, values: Values) -> np.ndarray:
        return self.material("density", values)

    def layers(self, values: Values, choice: LayerChoice) -> list[Layer]:
        return [Layer(self.stiffness(values), np.ones(1), self.material)]

    def requirements(self, values: Values) -> Iterator[Requirement]:
        yield from ()


Section = Wall | Beam | Solid
