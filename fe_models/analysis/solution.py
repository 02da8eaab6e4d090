"""The structure solved at one point of its inputs."""

from dataclasses import dataclass, field

import numpy as np

from fe_models.analysis.buckling import Modes
from fe_models.analysis.loads import Applied
from fe_models.analysis.probes import Reader
from fe_models.analysis.shape import Field, Shape


@dataclass(frozen=True, eq=False)
class Placed:
    """All that depends on the shape alone."""

    shape: Shape
    loads: list[Applied]
    readers: dict[str, list[Reader]] = field(default_factory=dict)  # by response
    # The shapes a small step away along each input, for derivatives at several points on this one.
    nearby: dict[str, tuple[float, "Placed"]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Stiffness:
    placed: Placed
    C: Field  # each section's matrix
    K: np.ndarray
    # The last modes of each load case, with its forces: a multiple of them needs no new ones.
    buckled: dict[str, tuple[np.ndarray, Modes]] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Statics:
    """One load case."""

    forces: np.ndarray  # (freedoms,)
    U: np.ndarray  # (freedoms, 1)
    strains: Field


@dataclass(frozen=True, eq=False)
class Solution:
    stiffness: Stiffness
    cases: dict[str, Statics]
