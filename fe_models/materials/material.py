"""An isotropic or orthotropic material whose constants depend on the inputs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from fe_models.errors import Key
from fe_models.formulas import Formula, Values, inputs, number
from fe_models.materials.lamination import ply_stiffness
from fe_models.materials.matrices import matrix

STRENGTHS = ("Xt", "Xc", "Yt", "Yc", "S")


@dataclass(frozen=True)
class Requirement:
    """Something that must hold for the analysis to make sense, at each point of a batch."""

    holds: np.ndarray
    found: np.ndarray
    rule: str
    key: Key


def positive(formula: Formula, values: Values, what: str, key: Key) -> Requirement:
    found = number(formula, values)
    return Requirement((found > 0) & (found < np.inf), found, f"{what} must be positive", key)


@dataclass(frozen=True, eq=False)
class Material:
    """`constants` holds E and nu, or E1, E2, G12 and nu12; and any of G13, G23, density and
    the strengths."""

    name: str
    constants: Mapping[str, Formula]

    def __call__(self, constant: str, values: Values) -> np.ndarray:
        return number(self.constants[constant], values)

    @property
    def stiffness_inputs(self) -> frozenset[str]:
        return inputs(f for c, f in self.constants.items() if c not in ("density", *STRENGTHS))

    def shear_modulus(self, values: Values) -> np.ndarray:
        if "E" in self.constants:
            return self("E", values) / (2 + 2 * self("nu", values))
        return self("G12", values)

    def plane_stiffness(self, values: Values) -> np.ndarray:
        """(n, 3, 3), in the material's axes."""
        names = ("E", "E", "nu") if "E" in self.constants else ("E1", "E2", "nu12")
        E1, E2, nu = (self(name, values) for name in names)
        return ply_stiffness(E1, E2, self.shear_modulus(values), nu)

    def transverse_shear_moduli(self, values: Values) -> tuple[np.ndarray, np.ndarray]:
        """G13 and G23. Unless given: G12, and E2 / (2 (1 + 0.4)) but at most G12."""
        G = self.shear_modulus(values)
        if "E" in self.constants:
            return G, G
        G13 = self("G13", values) if "G13" in self.constants else G
        if "G23" in self.constants:
            return G13, self("G23", values)
        return G13, np.minimum(G, self("E2", values) / 2.8)

    def solid_stiffness(self, values: Values) -> np.ndarray:
        """(n, 6, 6), for the strains (xx, yy, zz, xy, yz, xz)."""
        nu, G = self("nu", values), self.shear_modulus(values)
        lame = 2 * G * nu / (1 - 2 * nu)
        volumetric = np.outer([1, 1, 1, 0, 0, 0], [1, 1, 1, 0, 0, 0])
        return matrix([[lame]]) * volumetric + matrix([[G]]) * np.diag([2, 2, 2, 1, 1, 1])

    def requirements(self, values: Values) -> Iterator[Requirement]:
        for constant, formula in self.constants.items():
            key = ("materials", self.name, constant)
            found = number(formula, values)
            if constant == "nu":
                rule = "Poisson's ratio must lie between -1 and 0.5"
                yield Requirement((found > -1) & (found < 0.5), found, rule, key)
            elif constant == "density":
                yield Requirement(found >= 0, found, "the density must not be negative", key)
            elif constant != "nu12":
                yield positive(formula, values, f"{constant} of '{self.name}'", key)
        if "nu12" in self.constants:
            nu = self("nu12", values)
            holds = nu**2 * self("E2", values) < self("E1", values)
            key = ("materials", self.name, "nu12")
            yield Requirement(holds, nu, "nu12 must be smaller than sqrt(E1/E2)", key)
