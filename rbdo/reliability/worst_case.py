"""The values of the uncertain parameters at which failure is most likely (Richard and Perreux)."""

from collections.abc import Callable

import numpy as np
from scipy import special

from rbdo.models.problem import Problem
from rbdo.reliability.searches.design_points import design_points
from rbdo.reliability.searches.local import lowest_on_sphere
from rbdo.reliability.searches.surface import Point, Surface, surfaces

Case = dict[str, float]

_FARTHEST = 9.0
_SWEEPS = 3


def worst_cases(problem: Problem, design: np.ndarray, rng: np.random.Generator) -> list[Case]:
    """Cases for `problem.at_case`, among which each limit state and the system find their worst.

    Empty without statistical uncertainty. The search is first-order and goes axis by axis; only
    the choice of the case rests on it.
    """
    if not problem.random_model.axes or not problem.limit_states:
        return []
    nominal = problem.at_case({})
    risks = [_risk(surface, rng) for surface in surfaces(nominal, design)]
    if len(risks) > 1:
        each = list(risks)
        risks.append(lambda case: special.logsumexp([risk(case) for risk in each]))
    cases: list[Case] = []
    for case in (_climb(nominal, risk) for risk in risks):
        # Cases that differ only in axes that one of them ignores are one case.
        for known in cases:
            if all(known.get(axis, position) == position for axis, position in case.items()):
                known.update(case)
                break
        else:
            cases.append(case)
    return cases


def _risk(surface: Surface, rng: np.random.Generator) -> Callable[[Case], float]:
    """The logarithm of the probability of failure, from the margins at the design points."""
    search = "hybrid" if surface.plentiful else "gradient"
    points: list[Point] = design_points(surface, rng, search, _FARTHEST)  # type: ignore[arg-type]
    if not abs(points[0].index) < _FARTHEST:
        points = [lowest_on_sphere(surface, 4.0)]
    u = np.array([point.u for point in points])
    slopes = np.array([point.slope or 1.0 for point in points])
    indices = np.clip([point.index for point in points], -3, _FARTHEST)
    nominal = np.nan_to_num(surface.values(u))

    def risk(case: Case) -> float:
        values = Surface(surface.problem.at_case(case), surface.design, surface.name).values(u)
        shifts = np.nan_to_num((values - nominal) / slopes, nan=-10)
        return float(special.logsumexp(special.log_ndtr(-(indices + shifts))))

    return risk


def _climb(problem: Problem, risk: Callable[[Case], float]) -> Case:
    """The worst position on each axis in turn. An axis that changes nothing is left out."""
    positions = np.linspace(-1, 1, 9 if problem.cost == "cheap" else 3).tolist()
    case: Case = {}
    for _ in range(_SWEEPS):
        before = dict(case)
        for axis in problem.random_model.axes:
            risks = np.array([risk(case | {axis: position}) for position in positions])
            if np.ptp(risks) > 1e-9 * abs(risks.max()):
                case[axis] = positions[int(risks.argmax())]
        if case == before:
            break
    return case
