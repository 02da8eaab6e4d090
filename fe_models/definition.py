"""A structure as its author describes it: by group names and formulas, without a mesh."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fe_models.errors import Key
from fe_models.formulas import Formula, Values, field_inputs, inputs, number
from fe_models.materials.material import Requirement, positive
from fe_models.materials.sections import Beam, Section, Wall

FREEDOMS = ("ux", "uy", "uz", "rx", "ry", "rz")
FREEDOMS_PER_NODE = {"plane_stress": 2, "solid": 3, "shell": 6}

Groups = Sequence[str]  # names, or patterns such as bay_*


@dataclass(frozen=True)
class Load:
    """One component of a load."""

    case: str
    groups: Groups
    kind: str  # force, moment, line_load, traction, acceleration or pressure
    freedom: int | None  # None for a pressure
    size: Formula
    key: Key
    degree: float  # of `size` as a polynomial in x, y and z; infinite for another function


@dataclass(frozen=True)
class Response:
    name: str
    quantity: str
    case: str
    component: str | None = None
    group: Groups | None = None
    gauges: Groups | None = None
    ply: Sequence[int] | None = None
    face: str | None = None
    reduce: str = "max_abs"
    sharpness: Formula | None = None
    weight: Formula | None = None
    mode: int = 1

    @property
    def key(self) -> Key:
        return ("responses", self.name)

    @property
    def is_total(self) -> bool:
        return self.quantity in ("mass", "volume")

    @property
    def is_buckling(self) -> bool:
        return self.quantity == "buckling_factor"

    @property
    def is_extreme(self) -> bool:
        return self.reduce in ("max_abs", "max", "min")


@dataclass(frozen=True)
class Definition:
    analysis: str
    inputs: tuple[str, ...]
    parameters: Mapping[str, Formula]  # of the geometry
    sections: Mapping[str, Section]  # by group
    supports: Mapping[str, Sequence[str]]  # by group
    cases: tuple[str, ...]
    loads: Sequence[Load]
    responses: Mapping[str, Response]

    @cached_property
    def shape_inputs(self) -> frozenset[str]:
        """Those that change the strain operators."""
        return inputs(self.parameters.values()) | self.direction_inputs

    @cached_property
    def direction_inputs(self) -> frozenset[str]:
        directions: list[Formula] = []
        for section in self.sections.values():
            if isinstance(section, Wall):
                directions += section.axis or ()
            elif isinstance(section, Beam) and not isinstance(section.up, str):
                directions += section.up
        return field_inputs(directions)

    @cached_property
    def stiffness_inputs(self) -> frozenset[str]:
        """Those that need a new factorization."""
        return self.shape_inputs.union(*(s.stiffness_inputs for s in self.sections.values()))

    @cached_property
    def solution_inputs(self) -> frozenset[str]:
        """Those that change the displacements. The rest, such as strengths, need no solve."""
        sizes = field_inputs(load.size for load in self.loads)
        if any(load.kind == "acceleration" for load in self.loads):
            constants = (m.constants for s in self.sections.values() for m in s.materials)
            sizes |= inputs(c["density"] for c in constants if "density" in c)
        return self.stiffness_inputs | sizes

    def mode_count(self, case: str) -> int:
        """How many buckling modes the responses need of this load case."""
        modes = (r.mode for r in self.responses.values() if r.is_buckling and r.case == case)
        return max(modes, default=0)

    def is_defined(self, values: Values) -> np.ndarray:
        """Whether each point of a batch meets all the requirements."""
        holds = np.ones(1, dtype=bool)
        with np.errstate(all="ignore"):
            for requirement in self.requirements(values):
                holds = holds & requirement.holds
        return holds

    def shape(self, values: Values) -> dict[str, float]:
        """The geometry's parameters at one point."""
        return {name: float(number(f, values)[0]) for name, f in self.parameters.items()}

    def requirements(self, values: Values) -> Iterator[Requirement]:
        for name, formula in self.parameters.items():
            found, key = number(formula, values), ("parameters", name)
            yield Requirement(np.isfinite(found), found, "it must be a finite number", key)
        for section in self.sections.values():
            yield from section.requirements(values)
        for material in dict.fromkeys(m for s in self.sections.values() for m in s.materials):
            yield from material.requirements(values)
        for response in self.responses.values():
            if response.sharpness:
                yield positive(response.sharpness, values, "it", (*response.key, "sharpness"))
