"""Meshes anew between optimizations, never inside a derivative or a sample set."""

from collections.abc import Callable

import numpy as np

from rbdo.methods.result import Design
from rbdo.models.problem import Problem
from rbdo.models.protocol import Remeshable

_MOST_MESHES = 5


def with_remeshing(
    problem: Problem, optimize: Callable[[np.ndarray], Design], start: np.ndarray
) -> Design:
    """Goes on from the design found, on a new mesh, for as long as the morphed one is poor."""
    found = optimize(start)
    for _ in range(_MOST_MESHES):
        if not remeshed(problem, found.design):
            break
        found = optimize(found.design)
    return found


def remeshed(problem: Problem, design: np.ndarray) -> bool:
    if not isinstance(problem.model, Remeshable):
        return False
    point = problem.model_inputs(problem.mean_point(design)[None])[0]
    if changed := problem.model.remesh_if_poor(point):
        problem.ledger.forget()
    return changed
